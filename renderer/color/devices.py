"""Device models: rearrangements of encoded R'G'B' in 0..1. Hues are in degrees."""

import re

import numpy as np
from numpy.typing import ArrayLike, NDArray

from renderer.color.cie import NO_CHROMA, components, hue_degrees, ratio
from renderer.color.gamut import largest, smallest
from renderer.color.spectrum import Floats
from renderer.errors import InputError

_LUMA = np.array([0.299, 0.587, 0.114])  # ITU-R BT.601
_DIFFERENCES = np.array([_LUMA, np.eye(3)[2] - _LUMA, np.eye(3)[0] - _LUMA])  # Y', B' - Y', R' - Y'
_SIN, _COS = np.sin(np.radians(33)), np.cos(np.radians(33))

YUV: Floats = np.diag([1, 0.492111, 0.877283]) @ _DIFFERENCES
YIQ: Floats = np.array([[1, 0, 0], [0, -_SIN, _COS], [0, _COS, _SIN]]) @ YUV
# Both colour differences span -0.5..0.5; Y'CbCr scales and offsets these.
YPBPR: Floats = np.diag([1, 1 / 1.772, 1 / 1.402]) @ _DIFFERENCES


def _hexagon(rgb: Floats) -> tuple[Floats, Floats, Floats]:
    """Hue, the highest channel, and the chroma."""
    red, green, blue = components(rgb)
    high = largest(rgb)
    chroma = high - smallest(rgb)
    chroma = np.where(chroma > NO_CHROMA, chroma, 0.0)
    sixths = np.select(
        [high == red, high == green],
        [ratio(green - blue, chroma), 2 + ratio(blue - red, chroma)],
        4 + ratio(red - green, chroma),
    )
    return hue_degrees(sixths / 6, chroma), high, chroma


def _from_hexagon(degrees: Floats, high: Floats, chroma: Floats) -> Floats:
    sixths_away = np.abs((degrees[..., None] / 60 - np.array([0, 2, 4]) + 3) % 6 - 3)
    return high[..., None] - chroma[..., None] * np.clip(sixths_away - 1, 0, 1)


def rgb_to_hsv(rgb: Floats) -> Floats:
    hue, high, chroma = _hexagon(rgb)
    return np.stack([hue, ratio(chroma, high), high], axis=-1)


def hsv_to_rgb(hsv: Floats) -> Floats:
    hue, saturation, value = components(hsv)
    return _from_hexagon(hue, value, saturation * value)


def rgb_to_hsl(rgb: Floats) -> Floats:
    hue, high, chroma = _hexagon(rgb)
    lightness = high - chroma / 2
    return np.stack([hue, ratio(chroma, 1 - np.abs(2 * lightness - 1)), lightness], axis=-1)


def hsl_to_rgb(hsl: Floats) -> Floats:
    hue, saturation, lightness = components(hsl)
    chroma = saturation * (1 - np.abs(2 * lightness - 1))
    return _from_hexagon(hue, lightness + chroma / 2, chroma)


def rgb_to_cmyk(rgb: Floats) -> Floats:
    """Convert with full black replacement. No printing press is modelled."""
    high = largest(rgb)[..., None]
    return np.concatenate([ratio(high - rgb, high), 1 - high], axis=-1)


def cmyk_to_rgb(cmyk: Floats) -> Floats:
    return (1 - cmyk[..., :3]) * (1 - cmyk[..., 3:])


def rgb_to_hex(rgb: Floats) -> NDArray[np.str_]:
    codes = np.rint(np.clip(rgb, 0, 1) * 255).astype(np.uint8)
    texts = [f"#{color.tobytes().hex()}" for color in codes.reshape(-1, 3)]
    return np.array(texts, dtype=np.str_).reshape(rgb.shape[:-1])


def hex_to_rgb(texts: ArrayLike) -> Floats:
    """From "#rrggbb" or "#rgb". The # may be left out, since shells take it for a comment."""
    array = np.asarray(texts)
    codes = []
    for text in array.ravel().tolist():
        found = isinstance(text, str) and re.fullmatch(r"#?((?:[0-9a-fA-F]{3}){1,2})", text.strip())
        if not found:
            raise InputError(f"{text!r} is not a hex colour. Write six digits or three, such as '#ff8000'.")
        digits = found[1] if len(found[1]) == 6 else "".join(2 * digit for digit in found[1])
        codes.append(list(bytes.fromhex(digits)))
    return np.reshape(codes, (*array.shape, 3)) / 255.0

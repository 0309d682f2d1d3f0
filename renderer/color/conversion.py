"""Colour values from any space to any other, and the difference between two of them."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from renderer.color.curves import linear
from renderer.color.devices import hex_to_rgb
from renderer.color.difference import delta_e_76, delta_e_2000
from renderer.color.encodings import Encoding, find_encoding, white_xyz
from renderer.color.gamut import into_gamut, largest, smallest
from renderer.color.spaces import WHITES, Chromaticity, RgbSpace, bradford, find_rgb_space, find_white
from renderer.color.spectrum import Floats
from renderer.errors import InputError, InputWarning, suggest

GAMUT_MAPPINGS: dict[str, Callable[[Floats], Floats]] = {
    "white": lambda rgb: into_gamut(rgb, "toward-white"),
    "clip": lambda rgb: np.clip(rgb, 0, 1),
    "none": linear,
}
ADAPTATIONS = ("bradford", "none")

_FORMULAS = {"2000": delta_e_2000, "76": delta_e_76}
# Wide enough that a colour on the gamut's edge, typed back as it was printed, is not reported.
_GAMUT_TOLERANCE = 1e-5
# Far beyond any colour, and short of where the formulas' powers overflow.
_LARGEST_VALUE = 1e12


@dataclass(frozen=True)
class Conversion:
    """Converted colours and the whites used. `out_of_gamut` has one flag for each colour."""

    values: NDArray[Any]
    channels: tuple[str, ...]
    out_of_gamut: NDArray[np.bool_]
    source_white: Chromaticity
    target_white: Chromaticity


def convert(
    values: ArrayLike,
    source: str | RgbSpace,
    target: str | RgbSpace,
    *,
    white: ArrayLike | None = None,
    to_white: ArrayLike | None = None,
    adaptation: str = "bradford",
    gamut: str = "white",
    rgb: str | RgbSpace = "srgb",
) -> NDArray[Any]:
    """Convert colours, which lie along the last axis, and return them as an array in the space `target`.

    RGB runs from 0 to 1, "xyz" has Y = 1 for white, and hues are in degrees. "hex" takes and gives strings.

    An RGB space has its own white. A CIE space has `white`, else that of the RGB space on the other side,
    else D65. `to_white` gives a CIE target a different one. `adaptation` between whites is "bradford" or
    "none".

    `gamut` handles colours that the target cannot show: "white" moves them toward white and "clip" clips
    them, both with an InputWarning, and "none" leaves them. Device models such as HSV are based on the space
    `rgb`.
    """
    result = conversion(
        values, source, target, white=white, to_white=to_white, adaptation=adaptation, gamut=gamut, rgb=rgb
    )
    outside = result.out_of_gamut
    if outside.any() and (gamut != "none" or result.channels == ("hex",)):
        message = f"{outside.sum()} of {outside.size} colours were out of gamut, and were brought inside."
        warnings.warn(message, InputWarning, stacklevel=2)
    return result.values


def conversion(
    values: ArrayLike,
    source: str | RgbSpace,
    target: str | RgbSpace,
    *,
    white: ArrayLike | None = None,
    to_white: ArrayLike | None = None,
    adaptation: str = "bradford",
    gamut: str = "white",
    rgb: str | RgbSpace = "srgb",
) -> Conversion:
    """As `convert`, with the whites that were used and which colours were out of gamut."""
    for option, given, valid in (("gamut", gamut, GAMUT_MAPPINGS), ("adaptation", adaptation, ADAPTATIONS)):
        if given not in valid:
            raise InputError(f"'{given}' is not a choice of {option}. {suggest(str(given), valid)}")
    device_rgb = rgb if isinstance(rgb, RgbSpace) else find_rgb_space(rgb)
    start, end = find_encoding(source, device_rgb), find_encoding(target, device_rgb)
    start_white, end_white = _whites(start.rgb, end.rgb, white, to_white)

    matrix = start.rgb.to_xyz if start.rgb else np.eye(3)
    if adaptation == "bradford" and start_white != end_white:
        matrix = bradford(white_xyz(start_white), white_xyz(end_white)) @ matrix
    if end.rgb:
        matrix = end.rgb.from_xyz @ matrix

    stored = start.read(_checked(values, start), white_xyz(start_white))
    if not (np.abs(stored) < _LARGEST_VALUE**4).all():  # only a division by y or v' gets this far
        raise InputError(f"No colour has {start.channels[1]} = 0 unless its Y is 0 too.")
    light = (start.rgb.decode(stored) if start.rgb else stored) @ matrix.T
    # A power law would blow a zero's rounding error up into the sixth decimal.
    light[np.abs(light) < 1e-14 * largest(np.abs(light))[..., None]] = 0.0

    outside = np.zeros(light.shape[:-1], dtype=np.bool_)
    if end.rgb:
        outside = np.asarray((smallest(light) < -_GAMUT_TOLERANCE) | (largest(light) > 1 + _GAMUT_TOLERANCE))
        encoded = end.rgb.encode(GAMUT_MAPPINGS[gamut](light))
        if start.rgb == end.rgb:
            # Within one space the values pass untouched: the standards' curves have small gaps.
            inside = (smallest(stored) >= 0) & (largest(stored) <= 1)
            encoded = np.where(inside[..., None], stored, encoded)
    written = end.write(encoded if end.rgb else light, white_xyz(end_white))
    return Conversion(written, end.channels, outside, start_white, end_white)


def delta_e(
    first: ArrayLike,
    second: ArrayLike,
    space: str | RgbSpace = "lab",
    *,
    formula: str | int = "2000",
    white: ArrayLike | None = None,
    adaptation: str = "bradford",
    rgb: str | RgbSpace = "srgb",
) -> Floats:
    """Return the CIE colour difference of each pair of colours in `space`. The two arrays broadcast.

    `formula` is "2000" for CIEDE2000 or "76" for CIE 1976. The other keywords are as for `convert`.
    """
    if str(formula) not in _FORMULAS:
        raise InputError(f"'{formula}' is not a difference formula. Valid: {', '.join(_FORMULAS)}.")
    encoding = find_encoding(space)
    if encoding is find_encoding("lab"):
        # dE2000 jumps where hues are opposite, so a trip through XYZ could change it.
        labs = [_checked(colors, encoding) for colors in (first, second)]
    else:
        labs = [
            convert(c, space, "lab", white=white, adaptation=adaptation, rgb=rgb) for c in (first, second)
        ]
    try:
        np.broadcast_shapes(labs[0].shape, labs[1].shape)
    except ValueError:
        raise InputError(f"Colours of shapes {labs[0].shape} and {labs[1].shape} do not pair up.") from None
    return _FORMULAS[str(formula)](*labs)


def _whites(
    start: RgbSpace | None, end: RgbSpace | None, white: ArrayLike | None, to_white: ArrayLike | None
) -> tuple[Chromaticity, Chromaticity]:
    if (white is not None and start and end) or (to_white is not None and end):
        raise InputError(
            "An RGB space or device model has its own white. Only a CIE space, such as xyz or lab, "
            "can be given one."
        )
    rgb = start or end
    cie_white = find_white(white) if white is not None else rgb.white if rgb else WHITES["D65"]
    end_white = end.white if end else cie_white if to_white is None else find_white(to_white)
    return start.white if start else cie_white, end_white


def _checked(values: ArrayLike, encoding: Encoding) -> Floats:
    if encoding.channels == ("hex",):
        return hex_to_rgb(values)
    wanted = f"A colour in this space is {len(encoding.channels)} numbers ({' '.join(encoding.channels)})"
    try:
        colors = linear(values)
    except (TypeError, ValueError):
        raise InputError(f"{wanted}. For text such as '#ff8000', the space is hex.") from None
    if colors.shape[-1:] != (len(encoding.channels),):
        raise InputError(f"{wanted}, not {colors.shape[-1] if colors.ndim else 1}.")
    if not (np.abs(colors) <= _LARGEST_VALUE).all():
        raise InputError(f"{wanted}, each finite and within {_LARGEST_VALUE:g} of zero.")
    beyond = colors > 2 * linear(encoding.full_scale)
    if beyond.any():
        top = np.broadcast_to(encoding.full_scale, colors.shape)[beyond][0]
        advice = " Divide percentages by 100; for RGB from 0 to 255, the space is rgb255." if top == 1 else ""
        message = f"{colors[beyond][0]:g} is far beyond this space's full scale of {top:g}.{advice}"
        warnings.warn(message, InputWarning, stacklevel=4)
    return colors

"""RGB spaces, whites and chromatic adaptation. Colours lie along the last axis; matrices act on columns."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from renderer.color.cie import xyz_to_lab as xyz_to_lab
from renderer.color.curves import CURVES, Transfer, find_curve, linear, power_law
from renderer.color.spectrum import Floats
from renderer.errors import InputError, suggest

Chromaticity = tuple[float, float]

ICC_D50: Floats = np.array([0.9642, 1.0, 0.8249])
ICC_D50.setflags(write=False)

# XYZ to sharpened cone responses (Lam 1985; ICC.1, annex E).
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])


def bradford(source_white_xyz: ArrayLike, target_white_xyz: ArrayLike) -> Floats:
    """The matrix that takes XYZ under one white to XYZ under another, and the first white onto the second."""
    source, target = _BRADFORD @ np.asarray(source_white_xyz), _BRADFORD @ np.asarray(target_white_xyz)
    if not (np.all(source > 0) and np.all(target > 0)):
        raise InputError(
            "This white is black, or too strongly coloured to adapt to. "
            "Use a broad spectrum, such as D65, A or a black body above 1500 K."
        )
    return np.linalg.solve(_BRADFORD, (target / source)[:, None] * _BRADFORD)


@dataclass(frozen=True)
class RgbSpace:
    """An additive space, from the xy of its red, green, blue and white, and its transfer curve both ways."""

    primaries: tuple[Chromaticity, Chromaticity, Chromaticity]
    white: Chromaticity
    encode: Transfer = linear
    decode: Transfer = linear

    @property
    def white_xyz(self) -> Floats:
        """The white, with Y = 1."""
        x, y = self.white
        return np.array([x / y, 1.0, (1 - x - y) / y])

    @cached_property
    def to_xyz(self) -> Floats:
        """Linear RGB to XYZ under the space's own white (SMPTE RP 177)."""
        directions = np.array([[x, y, 1 - x - y] for x, y in self.primaries]).T
        return directions * np.linalg.solve(directions, self.white_xyz)

    @cached_property
    def from_xyz(self) -> Floats:
        return np.linalg.inv(self.to_xyz).astype(np.float64)


# As the standards round them, so that a space's white is exactly the white of that name.
WHITES: dict[str, Chromaticity] = {
    "A": (0.44758, 0.40745),
    "B": (0.34842, 0.35161),
    "C": (0.31006, 0.31616),
    "D50": (0.3457, 0.3585),
    "D55": (0.33243, 0.34744),
    "D65": (0.3127, 0.3290),
    "D75": (0.29903, 0.31488),
    "E": (1 / 3, 1 / 3),
    "ICC": (float(ICC_D50[0] / ICC_D50.sum()), float(ICC_D50[1] / ICC_D50.sum())),
}
_D65 = WHITES["D65"]

SRGB = RgbSpace(((0.64, 0.33), (0.30, 0.60), (0.15, 0.06)), _D65, *CURVES["srgb"])

RGB_SPACES: dict[str, RgbSpace] = {
    "srgb": SRGB,
    "display-p3": RgbSpace(((0.680, 0.320), (0.265, 0.690), (0.150, 0.060)), _D65, *CURVES["srgb"]),
    "rec709": RgbSpace(SRGB.primaries, _D65, *CURVES["rec709"]),
    "rec2020": RgbSpace(((0.708, 0.292), (0.170, 0.797), (0.131, 0.046)), _D65, *CURVES["rec709"]),
    "adobe-rgb": RgbSpace(((0.64, 0.33), (0.21, 0.71), (0.15, 0.06)), _D65, *power_law(563 / 256)),
    "ntsc": RgbSpace(((0.67, 0.33), (0.21, 0.71), (0.14, 0.08)), WHITES["C"], *power_law(2.2)),
    "smpte": RgbSpace(((0.630, 0.340), (0.310, 0.595), (0.155, 0.070)), _D65, *power_law(2.2)),
    "ebu": RgbSpace(((0.64, 0.33), (0.29, 0.60), (0.15, 0.06)), _D65, *power_law(2.8)),
}


def name_key(name: str) -> str:
    """What is left of a name without the case and punctuation that people vary."""
    return re.sub(r"[\s_.'*-]", "", name.casefold())


_BY_KEY = {name_key(name): name for name in RGB_SPACES} | {
    "p3": "display-p3",
    "bt709": "rec709",
    "bt2020": "rec2020",
    "adobe": "adobe-rgb",
    "adobergb1998": "adobe-rgb",
    "ntsc1953": "ntsc",
    "smptec": "smpte",
    "pal": "ebu",
}


def is_rgb_space(text: str) -> bool:
    """Whether the text is meant for `find_rgb_space`, which may still find fault with it."""
    return "," in text or name_key(text.partition(":")[0]).replace("linear", "") in _BY_KEY


def find_rgb_space(text: str) -> RgbSpace:
    """Return the `RgbSpace` for a name such as "display-p3", or for "xr,yr,xg,yg,xb,yb,WHITE".

    The second form gives the CIE 1931 xy of the primaries, and is linear. A suffix such as ":srgb", ":linear"
    or ":2.2" sets the transfer curve of either form.
    """
    if not is_rgb_space(text):
        raise InputError(
            f"'{text}' is not an RGB space. {suggest(text, RGB_SPACES)} "
            "For your own, write xr,yr,xg,yg,xb,yb,xw,yw."
        )
    name, colon, curve = text.partition(":")
    key = name_key(name)
    space = _own_space(name) if "," in name else RGB_SPACES[_BY_KEY[key.replace("linear", "")]]
    if not colon and "linear" not in key:
        return space
    encode, decode = find_curve(curve if colon else "linear")
    return replace(space, encode=encode, decode=decode)


def _own_space(text: str) -> RgbSpace:
    words = text.split(",")
    numbers = _numbers(words[:6])
    if len(numbers) != 6 or len(words) == 6:
        raise InputError(
            f"'{text}' is not an RGB space. Write the x,y of red, green and blue, and then the white, "
            "as in 0.64,0.33,0.3,0.6,0.15,0.06,0.3127,0.329 or 0.64,0.33,0.3,0.6,0.15,0.06,D65."
        )
    xr, yr, xg, yg, xb, yb = numbers
    white = find_white(",".join(words[6:]))
    corners = np.array([[xr, xg, xb], [yr, yg, yb], [1, 1, 1]])
    if np.linalg.cond(corners) > 1e8:
        raise InputError(f"The primaries of '{text}' lie on one line. They must make a triangle.")
    if np.linalg.solve(corners, [*white, 1]).min() < 1e-9:
        raise InputError(f"The white of '{text}' must lie inside the triangle of its primaries.")
    return RgbSpace(((xr, yr), (xg, yg), (xb, yb)), white)


def find_white(white: ArrayLike) -> Chromaticity:
    """The xy of a standard white, of a bundled light, or of two numbers (xy) or three (XYZ)."""
    if isinstance(white, str) and "," not in white:
        return WHITES.get(name_key(white).upper()) or _white_of_light(white)
    numbers = _numbers(white.split(",") if isinstance(white, str) else white)
    xyz = [*numbers, 1 - sum(numbers)] if len(numbers) == 2 else numbers
    if len(xyz) != 3 or min(xyz) <= 0:
        raise InputError(
            f"'{white!s}' is not a white. Give a name such as D65, x,y with x + y below 1, or X,Y,Z; "
            "all numbers above 0."
        )
    return (xyz[0], xyz[1]) if len(numbers) == 2 else (xyz[0] / sum(xyz), xyz[1] / sum(xyz))


def _white_of_light(name: str) -> Chromaticity:
    from renderer.color.bundled import find_spectrum, spectrum_kind
    from renderer.color.observer import tristimulus

    try:
        if spectrum_kind(name) == "light":
            return find_white(tristimulus(find_spectrum(name)))
    except InputError:
        pass
    raise InputError(
        f"'{name}' is not a white. {suggest(name, WHITES)} Or give a bundled light, x,y or X,Y,Z."
    )


def _numbers(words: ArrayLike) -> list[float]:
    """Empty unless all are finite numbers."""
    try:
        numbers = linear(words).ravel()
    except (TypeError, ValueError):
        return []
    return numbers.tolist() if np.isfinite(numbers).all() else []

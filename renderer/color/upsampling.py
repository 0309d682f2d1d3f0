"""From linear sRGB to a smooth spectrum: the sigmoid of a quadratic in wavelength.

Jakob and Hanika, "A Low-Dimensional Function Space for Efficient Spectral Upsampling", Eurographics 2019.
The fit is made on the very table that is returned, so tabulating adds nothing to the round trip's error.
"""

import re
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from renderer.color.bundled import find_spectrum
from renderer.color.observer import cie_1931, triangle_integrals, tristimulus
from renderer.color.spaces import SRGB
from renderer.color.spectrum import Floats, Spectrum
from renderer.errors import InputError

NODES_NM: Floats = np.linspace(360.0, 830.0, 95)
NODES_NM.setflags(write=False)

# Powers of the wavelength, centred and scaled so that the coefficients are of one size.
CENTER_NM, HALF_WIDTH_NM = 560.0, 150.0
_POWERS = ((NODES_NM - CENTER_NM) / HALF_WIDTH_NM) ** np.arange(3)[:, None]
_TOLERANCE = 1e-7  # of a channel, relative to the largest
_MOST_STEPS = 200
# Black and white lie at infinite coefficients, so colours are fitted no nearer to them than this.
_NEAREST = 1e-12


def upsample_reflectance(rgb: ArrayLike) -> Spectrum:
    """A reflectance within 0..1 that has this linear sRGB colour under D65. Greys are exactly flat."""
    color = _checked(rgb)
    if color.max() > 1:
        raise InputError(
            f"An rgb reflectance has channels from 0 to 1, not {color.max():g}. "
            'For values from 0 to 255, write "#rrggbb".'
        )
    if color.min() == color.max():
        return Spectrum.flat(color[0])
    return Spectrum(NODES_NM, evaluate(fit(color)))


def upsample_unbounded(rgb: ArrayLike) -> Spectrum:
    """Upsample a quantity that may exceed 1, such as absorption. The result scales with `rgb`."""
    color = _checked(rgb)
    peak = float(color.max())
    if color.min() == peak:
        return Spectrum.flat(peak)
    # At half height the sigmoid has room both ways, and so is smoothest.
    return upsample_reflectance(color / peak / 2).scaled(2 * peak)


def upsample_light(rgb: ArrayLike) -> Spectrum:
    """Light of this linear sRGB colour, in W/m2/sr/nm: (1, 1, 1) is D65 of 1 cd/m2."""
    d65 = find_spectrum("D65")
    nm = np.arange(d65.nm[0], d65.nm[-1] + 1)
    values = upsample_unbounded(rgb).at(nm) * (d65.at(nm) / tristimulus(d65)[1])
    return Spectrum(nm, values, zero_outside=True)


def parse_hex(text: str) -> Floats:
    """Linear sRGB from an encoded colour written "#rrggbb"."""
    if not re.fullmatch(r"#[0-9a-fA-F]{6}", text.strip()):
        raise InputError(
            f"'{text}' is not a colour. Write # and six hexadecimal digits, such as \"#ff8000\"."
        )
    return SRGB.decode(np.array(list(bytes.fromhex(text.strip()[1:]))) / 255)


def evaluate(coefficients: Floats) -> Floats:
    """Reflectances at `NODES_NM`, (..., 95), from coefficients, (..., 3)."""
    return _sigmoid(coefficients @ _POWERS)


def fit(rgb: ArrayLike) -> Floats:
    """The coefficients, (..., 3), for any number of linear sRGB colours within 0..1."""
    colors = np.asarray(rgb, dtype=np.float64).reshape(-1, 3)
    # Negating the coefficients gives the complement, so light colours can share the dark ones' precision.
    light = colors.mean(axis=1, keepdims=True) > 0.5
    dark = np.where(light, 1 - colors, colors)
    dark = np.where(dark.max(axis=1, keepdims=True) < _NEAREST, _NEAREST, dark)
    return (_solve(dark) * np.where(light, -1, 1)).reshape(np.shape(rgb))


def _checked(rgb: ArrayLike) -> Floats:
    color = np.asarray(rgb, dtype=np.float64)
    if color.shape != (3,) or not np.all((color >= 0) & (color < 1e300)):
        raise InputError(f"rgb is {color.tolist()}. Give three finite numbers, none of them negative.")
    return color


def _sigmoid(x: Floats) -> Floats:
    """1/2 + x / (2 sqrt(1 + x^2)), in a form that keeps its digits in the tails."""
    root = np.sqrt(1 + x * x)
    tail = 0.5 / (root * (root + np.abs(x)))
    return np.where(x < 0, tail, 1 - tail)


@cache
def _node_colors() -> Floats:
    """The linear RGB under D65 of each node's triangle. They sum to (1, 1, 1)."""
    xyz = triangle_integrals(NODES_NM, cie_1931(), find_spectrum("D65"))
    white = xyz.sum(axis=0)
    # sRGB's white is D65 rounded to four digits. With the unrounded one, greys are the limit of near-greys.
    space = replace(SRGB, white=(white[0] / white.sum(), white[1] / white.sum()))
    return xyz @ space.from_xyz.T / white[1]


def _solve(targets: Floats) -> Floats:
    """Damped Newton steps, which carry each colour from the grey of its mean along a line to its target."""
    node_colors = _node_colors()
    node_gradients = (node_colors[:, :, None] * _POWERS.T[:, None, :]).reshape(-1, 9)
    grey = targets.mean(axis=1)
    coefficients = np.zeros_like(targets)
    coefficients[:, 0] = (grey - 0.5) / np.sqrt(grey * (1 - grey))
    residuals = targets - grey[:, None]
    strides = np.full(len(targets), 0.5)
    allowed = _TOLERANCE * targets.max(axis=1)
    for _ in range(_MOST_STEPS):
        (todo,) = np.nonzero(np.abs(residuals).max(axis=1) > allowed)
        if not todo.size:
            break
        current, residual, stride = coefficients[todo], residuals[todo], strides[todo, None]
        slopes = 0.5 * (1 + (current @ _POWERS) ** 2) ** -1.5
        jacobians = (slopes @ node_gradients).reshape(-1, 3, 3)
        candidate = current + stride * np.linalg.solve(jacobians, residual[:, :, None])[:, :, 0]
        candidate_residual = targets[todo] - evaluate(candidate) @ node_colors
        # A step counts only if it lands near where the linear model said, which keeps to one branch.
        model_error = np.linalg.norm(candidate_residual - (1 - stride) * residual, axis=1)
        good = model_error < 0.5 * np.linalg.norm(stride * residual, axis=1)
        coefficients[todo[good]], residuals[todo[good]] = candidate[good], candidate_residual[good]
        strides[todo] = np.where(good, np.minimum(2 * strides[todo], 1), strides[todo] / 4)
    return coefficients

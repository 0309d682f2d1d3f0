"""From exposed D50 XYZ, where white is Y = 1, to what a file and a screen can hold."""

from functools import lru_cache

import numpy as np

from renderer.color.gamut import DEFAULT_GAMUT, Gamut, into_gamut, largest, smallest, toward_white
from renderer.color.spaces import ICC_D50, SRGB, RgbSpace, bradford
from renderer.color.spectrum import Floats

D50_TO_SRGB = SRGB.from_xyz @ bradford(ICC_D50, SRGB.white_xyz)

_KNEE = 0.6
# Even a pure spectral colour is half way to white at this many times the brightness of white.
_BLEACHING_LEVEL = 500.0


def transformed(matrix: Floats, colors: Floats) -> Floats:
    """(n, 3) colours times a matrix, laid out a channel at a time, on which numpy is much quicker."""
    return (matrix @ colors.T).T


def brightness(xyz: Floats) -> Floats:
    """The highest sRGB channel. It is Y for a grey, and for no real colour is X, Y or Z above it."""
    return largest(transformed(D50_TO_SRGB, xyz))


def _shoulder(level: Floats) -> Floats:
    """The identity up to the knee, then a hyperbola that leaves it at the same slope and tends to 1."""
    excess = np.maximum(level - _KNEE, 0.0)
    return np.minimum(level, _KNEE) + (1 - _KNEE) * excess / (1 - _KNEE + excess)


def soft(xyz: Floats) -> Floats:
    """Roll off a colour's highest and lowest channels, and keep the third in proportion between them.

    The result is a mix of the colour and white, so its dominant wavelength stays. A lamp has much light in
    its lowest channel, and turns white; a rainbow has none, and keeps its colours.
    """
    # Adaptation can leave spectral violet with a negative Y, which the PNG could only clip.
    xyz = ICC_D50 * toward_white(xyz / ICC_D50)
    rgb = transformed(D50_TO_SRGB, xyz)
    low, high = np.maximum(smallest(rgb), 0.0), largest(rgb)
    if high.max() <= _KNEE:
        return xyz
    new_low, new_high = _shoulder(low), _shoulder(high)
    excess = np.maximum(high - 1, 0.0)
    new_low += (new_high - new_low) * excess**2 / (excess**2 + _BLEACHING_LEVEL**2)
    gain = np.divide(new_high - new_low, high - low, out=np.zeros_like(high), where=high > low)
    return (xyz.T * gain + np.outer(ICC_D50, new_low - gain * low)).T


@lru_cache(maxsize=8)
def _from_d50(space: RgbSpace) -> Floats:
    return space.from_xyz @ bradford(ICC_D50, space.white_xyz)


def encoded(xyz: Floats, space: RgbSpace = SRGB, gamut: Gamut = DEFAULT_GAMUT) -> Floats:
    return space.encode(into_gamut(transformed(_from_d50(space), xyz), gamut, space))

"""Differences between CIELAB colours, which lie along the last axis and broadcast."""

import numpy as np
from numpy.typing import ArrayLike

from renderer.color.cie import components
from renderer.color.curves import linear
from renderer.color.spectrum import Floats


def delta_e_76(lab1: ArrayLike, lab2: ArrayLike) -> Floats:
    return np.linalg.norm(linear(lab1) - linear(lab2), axis=-1)


def delta_e_2000(lab1: ArrayLike, lab2: ArrayLike) -> Floats:
    """CIEDE2000 (CIE 142), with kL = kC = kH = 1."""
    (l1, a1, b1), (l2, a2, b2) = components(lab1), components(lab2)
    stretch = 1.5 - _chroma_weight((np.hypot(a1, b1) + np.hypot(a2, b2)) / 2) / 2
    c1, c2 = np.hypot(a1 * stretch, b1), np.hypot(a2 * stretch, b2)
    h1, h2 = np.degrees(np.arctan2(b1, a1 * stretch)) % 360, np.degrees(np.arctan2(b2, a2 * stretch)) % 360

    # The short way round. Opposite hues must not be tipped over 180 degrees by rounding.
    turn = h2 - h1
    turn = np.where(np.abs(turn) > 180 + 1e-11, turn - np.copysign(360, turn), turn)
    # If one colour is grey the mean hue is arbitrary, but the terms that it weights are then zero.
    hue, chroma, off_middle = (h1 + turn / 2) % 360, (c1 + c2) / 2, ((l1 + l2) / 2 - 50) ** 2
    terms = ((-0.17, 1, -30), (0.24, 2, 0), (0.32, 3, 6), (-0.20, 4, -63))
    hue_weight = 1 + sum(size * np.cos(np.radians(order * hue + phase)) for size, order, phase in terms)

    d_lightness = (l2 - l1) / (1 + 0.015 * off_middle / np.sqrt(20 + off_middle))
    d_chroma = (c2 - c1) / (1 + 0.045 * chroma)
    d_hue = 2 * np.sqrt(c1 * c2) * np.sin(np.radians(turn / 2)) / (1 + 0.015 * chroma * hue_weight)
    rotation_term = -2 * _chroma_weight(chroma) * np.sin(np.radians(60 * np.exp(-(((hue - 275) / 25) ** 2))))
    return np.sqrt(d_lightness**2 + d_chroma**2 + d_hue**2 + rotation_term * d_chroma * d_hue)


def _chroma_weight(chroma: Floats) -> Floats:
    return np.sqrt(chroma**7 / (chroma**7 + 25.0**7))

"""Integrates a latitude-longitude image over the sphere."""

import math

import numpy as np

from renderer.color.spectrum import Floats

_FEWEST_ROWS = 256  # for a midpoint sum that is good to 1e-4


def _stretched(rows: Floats, fewest: int, *, wraps: bool) -> Floats:
    """Resample to at least `fewest` rows, by the same linear interpolation as the kernel's."""
    if len(rows) >= fewest:
        return rows
    below, share = np.divmod((np.arange(fewest) + 0.5) * len(rows) / fewest - 0.5, 1)
    first, second = (
        rows.take(below.astype(int) + k, axis=0, mode="wrap" if wraps else "clip") for k in (0, 1)
    )
    return first + share[:, None] * (second - first)


def sky_integral(values: Floats, normal: Floats | None = None) -> float:
    """Integrate (height, width) values over solid angle, times the cosine to `normal` if one is given.

    `normal` is in the image's frame.
    """
    values = _stretched(_stretched(values, _FEWEST_ROWS, wraps=False).T, 2 * _FEWEST_ROWS, wraps=True).T
    height, width = values.shape
    texels_sr = -np.diff(np.cos(np.linspace(0, math.pi, height + 1))) * 2 * math.pi / width
    if normal is None:
        return float(texels_sr @ values.sum(axis=1, dtype=np.float64))
    polar = (np.arange(height) + 0.5) * math.pi / height
    longitude = (np.arange(width) + 0.5) * 2 * math.pi / width - math.pi
    sideways = normal[0] * np.sin(longitude) - normal[2] * np.cos(longitude)
    sums = [
        row @ np.maximum(math.sin(angle) * sideways + math.cos(angle) * normal[1], 0)
        for row, angle in zip(values, polar, strict=True)
    ]
    return float(texels_sr @ sums)

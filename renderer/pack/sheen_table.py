"""Tabulates the projected area and the albedo of a sheen's fibres."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from renderer.kernel.materials.sheen import LEAST_SHEEN_ROUGHNESS, SHEEN_LEVELS, SHEEN_STEPS

_HEIGHTS, _TURNS = 96, 48


@cache
def sheen_table() -> NDArray[np.float32]:
    nodes = np.linspace(0, 1, SHEEN_STEPS + 1)
    # Fibres and their light both lie near the horizon, so the quadrature is densest there.
    roots = (np.arange(_HEIGHTS)[:, None] + 0.5) / _HEIGHTS
    z, solid_angles = roots**2, 2 * roots / _HEIGHTS * 2 * np.pi / _TURNS
    cosine = np.maximum(nodes**2, 1e-4)[:, None, None]
    sideways = np.sqrt((1 - cosine**2) * (1 - z**2)) * np.cos((np.arange(_TURNS) + 0.5) * np.pi / _TURNS)
    between = cosine * z + sideways
    half_sine_squared = (1 - (cosine + z) ** 2 / (2 + 2 * between)).clip(0)
    table = np.zeros((SHEEN_LEVELS + 1, SHEEN_STEPS + 1, 4), np.float32)
    for level, roughness in zip(table, np.linspace(LEAST_SHEEN_ROUGHNESS, 1, len(table)), strict=True):
        exponent = 0.5 / roughness**2
        peak = (1 + exponent) / np.pi
        area = (peak * (1 - z**2) ** exponent * between.clip(0) * solid_angles).sum(axis=(1, 2))
        area = np.maximum(area, cosine.ravel())
        shadowing = area[:, None, None] * z + (np.interp(roots, nodes, area) - z) * cosine
        lobe = peak * half_sine_squared**exponent * z / (4 * shadowing)
        level[:, 0], level[:, 1] = area, (lobe * solid_angles).sum(axis=(1, 2))
    return table

"""Helpers shared by the sphere and the cylinder."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from renderer.color.spectrum import Floats
from renderer.jit.language import Vec3, copysign, dot, inline, sqrt
from renderer.kernel.maths import INFINITY, INVERSE_PI, atan2
from renderer.scene.geometry.solids import upright_frame


@cache
def quarter_turn() -> tuple[Floats, Floats, Floats]:
    """Cosines, sines and weights of Gauss-Legendre quadrature over 0..pi/2."""
    nodes, weights = np.polynomial.legendre.leggauss(64)
    angles = (nodes + 1) * math.pi / 4
    return np.cos(angles), np.sin(angles), weights * math.pi / 4


def frame_around(axis: ArrayLike) -> Floats:
    """A frame for wrapping an image around `axis`. If that is +y, the middle of the image faces +z."""
    right, up, normal = upright_frame(axis).T
    return np.column_stack([-up, right, normal])


@inline
def unit_roots(origin: Vec3, direction: Vec3) -> tuple[float, float]:
    """Where |origin + t direction| = 1; infinite if nowhere (Haines et al. 2019)."""
    inverse_a = 1.0 / dot(direction, direction)
    closest = -dot(origin, direction) * inverse_a
    miss = origin + direction * closest
    room = 1.0 - dot(miss, miss)
    if not room > 0.0:
        return INFINITY, INFINITY
    larger = closest + copysign(sqrt(room * inverse_a), closest)
    smaller = (dot(origin, origin) - 1.0) * inverse_a / larger
    return smaller, larger


@inline
def longitude(point: Vec3) -> float:
    """From 0 to 1, anticlockwise about z from -x."""
    return 0.5 + 0.5 * INVERSE_PI * atan2(point.y, point.x)

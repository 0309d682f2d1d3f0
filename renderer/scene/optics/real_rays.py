"""Traces exact rays through a prescription. `kernel/lens_trace.py` does the same in a render."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from renderer.color.dispersion import D_LINE_NM
from renderer.color.spectrum import Floats
from renderer.scene.optics.prescription import FocusedLens, LensSurface, Prescription

_NEWTON_STEPS = 16


class TracedRays(NamedTuple):
    """Rays as they leave the lens. The first axis of a vector is x, y, z. A lost ray is NaN."""

    points: Floats
    directions: Floats
    fill: Floats  # the largest of its heights over the semi-diameters: it is blocked above 1
    at_stop: Floats  # where it crosses the stop

    def at(self, z_m: float) -> Floats:
        return self.points + self.directions * ((z_m - self.points[2]) / self.directions[2])


def vectors(x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Floats:
    return np.array(np.broadcast_arrays(x, y, z), np.float64)


def _meet(surface: LensSurface, points: Floats, directions: Floats, sense: int) -> tuple[Floats, Floats]:
    """The point, relative to the vertex, and the unit normal that points towards the sensor."""
    (x, y, z), (dx, dy, dz) = points, directions
    curvature, stretch = surface.curvature_per_m, 1 + surface.conic
    a = curvature * (1 + surface.conic * dz * dz)
    b = curvature * (x * dx + y * dy + stretch * z * dz) - dz
    c = curvature * (x * x + y * y + stretch * z * z) - 2 * z
    root = sense * np.sqrt(b * b - a * c)
    met = points + directions * np.where(sense * b <= 0, c / (root - b), -(root + b) / a)
    if not surface.aspheric:
        along = 1 - curvature * stretch * met[2]
        normal = np.array([-curvature * met[0], -curvature * met[1], np.where(along > 0, along, np.nan)])
        return met, normal / np.sqrt(np.square(normal).sum(axis=0))
    is_inside = met[0] ** 2 + met[1] ** 2 < surface.semi_diameter_m**2
    met = np.where(is_inside, met, points - directions * (z / dz))
    for _ in range(_NEWTON_STEPS):
        sag, slope = surface.sag(met[0] ** 2 + met[1] ** 2)
        error = met[2] - sag
        is_open = np.abs(error) > 1e-10 * surface.semi_diameter_m
        if not is_open.any():
            break
        met = met - directions * (error / (dz - 2 * slope * (met[0] * dx + met[1] * dy)))
    normal = np.array([-2 * slope * met[0], -2 * slope * met[1], np.where(is_open, np.nan, 1)])
    return met, normal / np.sqrt(np.square(normal).sum(axis=0))


def trace(
    lens: Prescription, points: Floats, directions: Floats, nm: ArrayLike = D_LINE_NM, outward: bool = False
) -> TracedRays:
    """Trace from the object's side, or `outward` from the sensor's. `nm` broadcasts against the rays."""
    indices, vertices_m = [ior.at(nm) for ior in lens.media()], lens.vertices_m()
    shape = np.broadcast_shapes(points.shape[1:], directions.shape[1:], np.shape(nm))
    points, directions = (
        np.array([np.broadcast_to(c, shape) for c in each]) for each in (points, directions)
    )
    sense, fill, at_stop = -1 if outward else 1, np.zeros(shape), points
    with np.errstate(all="ignore"):
        for index, surface in list(enumerate(lens.surfaces))[::sense]:
            points[2] -= vertices_m[index]
            points, normal = _meet(surface, points, directions, sense)
            points[2] += vertices_m[index]
            fill = np.maximum(fill, np.hypot(points[0], points[1]) / surface.semi_diameter_m)
            if index == lens.stop:
                at_stop = points.copy()
            ratio = (indices[index] / indices[index + 1]) ** sense
            cosine = (normal * directions).sum(axis=0)
            cosine = np.where(sense * cosine > 0, cosine, np.nan)
            refracted = sense * np.sqrt(1 - ratio**2 * (1 - cosine**2))
            directions = ratio * directions + (refracted - ratio * cosine) * normal
    return TracedRays(points, directions, np.where(np.isnan(directions[2]), np.inf, fill), at_stop)


def from_axis(lens: Prescription, object_distance_m: float, heights_m: ArrayLike) -> TracedRays:
    """Rays from the axial object point, which cross the plane of the first vertex at these x."""
    slopes = np.divide(heights_m, object_distance_m)
    return trace(lens, vectors(heights_m, 0, 0), vectors(slopes, 0, 1) / np.hypot(slopes, 1))


def from_sensor(
    focused: FocusedLens, height_m: ArrayLike, radial: ArrayLike, tangential: ArrayLike, nm: ArrayLike
) -> TracedRays:
    """Rays from the sensor at x = `height_m`, with these direction cosines along x and y."""
    squared = 1 - np.square(radial) - np.square(tangential)
    directions = vectors(radial, tangential, -np.sqrt(np.where(squared > 0, squared, np.nan)))
    return trace(focused.prescription, vectors(height_m, 0, focused.sensor_z_m()), directions, nm, True)

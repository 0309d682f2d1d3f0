"""Finds which rays pass a lens: the exit pupil from each point of the sensor, and bounds to sample within.

A pupil is given in direction cosines, radial and tangential, in which area is projected solid angle. It is
taken to be convex, as the overlap of round apertures is.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from renderer.color.dispersion import D_LINE_NM
from renderer.color.spectrum import Floats
from renderer.scene.optics.prescription import FocusedLens
from renderer.scene.optics.real_rays import TracedRays, from_sensor

_ZONES = 48  # rings of the sensor, and at most as many ranges of the field angle
_ELLIPSE_MARGIN, _SPHERE_MARGIN = 1.015, 1.04


def best_meridional_ray(
    focused: FocusedLens,
    heights_m: ArrayLike,
    nm: ArrayLike,
    cost: Callable[[TracedRays], Floats],
    rounds: int = 5,
) -> tuple[Floats, Floats]:
    """The radial cosine of least cost from each height on the sensor, and that cost."""
    heights_m, nm = (each[..., None] for each in np.broadcast_arrays(heights_m, nm))
    last = focused.prescription.surfaces[-1]
    across_m = 1.1 * last.semi_diameter_m * np.array([-1, 1]) - heights_m
    rims = across_m / np.hypot(across_m, focused.sensor_distance_m - last.rim_sag_m())
    best, half = rims.mean(axis=-1, keepdims=True), np.diff(rims) / 2
    for steps in (32, *[8] * (rounds - 1)):
        tried = best + half * np.linspace(-1, 1, 2 * steps + 1)
        costs = np.nan_to_num(cost(from_sensor(focused, heights_m, tried, 0, nm)), nan=np.inf, posinf=np.inf)
        best, half = np.take_along_axis(tried, costs.argmin(axis=-1, keepdims=True), -1), half / steps
    return best[..., 0], costs.min(axis=-1)


def image_circle_m(focused: FocusedLens, most_m: float) -> float:
    """The radius out to which the sensor gets light, up to `most_m`."""
    lit_m, dark_m = 0.0, most_m
    for _ in range(3):
        heights_m = np.linspace(lit_m, dark_m, 17)
        is_dark = best_meridional_ray(focused, heights_m[1:], D_LINE_NM, lambda rays: rays.fill)[1] > 1
        if not is_dark.any():
            return dark_m
        lit_m, dark_m = heights_m[is_dark.argmax() :][:2]
    return float(lit_m)


class PupilOutline(NamedTuple):
    """Points just inside the edge of one half of each pupil, along the last axis. NaN where there is none."""

    radial: Floats
    tangential: Floats

    def solid_angle_sr(self) -> Floats:
        return np.nan_to_num(2 * np.abs(np.trapezoid(self.tangential, self.radial)))


def pupil_outline(focused: FocusedLens, heights_m: ArrayLike, nm: ArrayLike, points: int) -> PupilOutline:
    inside, fill = best_meridional_ray(focused, heights_m, nm, lambda rays: rays.fill)
    heights_m, nm = (each[..., None] for each in np.broadcast_arrays(heights_m, nm))

    def reach(start: Floats, radial: ArrayLike, tangential: ArrayLike, least: float, most: float) -> Floats:
        """How many times this step the edge lies from `start`, to 0.1%. It bisects the logarithm."""
        passing, ratio = np.full(start.shape, least), most / least
        while ratio > 1.001:
            ratio **= 0.5
            tried = passing * ratio
            rays = from_sensor(focused, heights_m, start + tried * radial, tried * tangential, nm)
            passing = np.where(rays.fill <= 1, tried, passing)
        return passing

    sides = np.array([-1.0, 1.0])
    inside = np.where(fill <= 1, inside, np.nan)[..., None]
    ends = inside + sides * reach(inside, sides, 0, 1e-7, 2)
    middle, half_length = ends.mean(axis=-1, keepdims=True), np.diff(ends) / 2
    half_width = reach(middle, 0, 1, 1e-7, 1)
    azimuths = np.linspace(0, np.pi, points)
    radial, tangential = half_length * np.cos(azimuths), half_width * np.sin(azimuths)
    scale = reach(middle, radial, tangential, 0.5, 3)
    return PupilOutline(middle + scale * radial, np.where(np.isnan(middle), np.nan, scale * tangential))


@dataclass(frozen=True, eq=False)
class PupilBounds:
    """Bounds on all the rays that reach the sensor, at any wavelength."""

    # For each ring of the sensor, an ellipse around the exit pupil: its radial centre at the ring's inner
    # edge, how far that drifts across the ring, and its radial and tangential half-axes.
    ellipses: Floats
    ring_m: float  # the width of each
    # Spheres on the axis, as z and radius, that the rays pass through before they are refracted.
    whole_sphere: Floats
    spheres: Floats  # for each step of the field angle. Each holds for a step to either side too
    step_rad: float


def _ellipses(outline: PupilOutline) -> Floats:
    """`outline` is by height, wavelength and point. Its heights are the edges and middles of the rings."""
    middles = np.fmax.reduce(outline.radial[..., 0] + outline.radial[..., -1], axis=1) / 2
    drifts = np.diff(middles[::2])
    known = np.flatnonzero(np.isfinite(drifts))
    drifts = np.interp(np.arange(_ZONES), known, drifts[known]) if known.size else np.zeros(_ZONES)
    nodes = 2 * np.arange(_ZONES)[:, None] + np.arange(3)
    radial = (outline.radial[nodes] - np.outer(drifts, [0, 0.5, 1])[..., None, None]).reshape(_ZONES, -1)
    tangential = outline.tangential[nodes].reshape(_ZONES, -1)
    low, high = np.fmin.reduce(radial, axis=1), np.fmax.reduce(radial, axis=1)
    centre, axes = (low + high) / 2, np.array([(high - low) / 2, np.fmax.reduce(tangential, axis=1)])
    scale = np.fmax.reduce(np.hypot((radial.T - centre) / axes[0], tangential.T / axes[1]))
    return np.nan_to_num(np.column_stack([centre, drifts, *(axes * scale * _ELLIPSE_MARGIN)]))


def _sphere(points: Floats, directions: Floats, farthest_m: float) -> Floats:
    """Its centre is the point of the axis that is nearest to the rays, by least squares."""
    along = (points * directions).sum(axis=0)
    z_m = (points[2] - directions[2] * along).sum() / (np.square(directions[:2]).sum() + 1e-12)
    z_m = np.clip(z_m, -farthest_m, farthest_m)
    misses_m = np.linalg.norm(np.cross(points.T - (0, 0, z_m), directions.T), axis=1)
    return np.array([z_m, _SPHERE_MARGIN * misses_m.max()])


@lru_cache(maxsize=4)
def pupil_bounds(focused: FocusedLens, sensor_radius_m: float, range_nm: tuple[float, float]) -> PupilBounds:
    sensor_radius_m = min(sensor_radius_m, 1.05 * image_circle_m(focused, sensor_radius_m))
    heights_m = np.linspace(0, sensor_radius_m, 2 * _ZONES + 1)[:, None]
    nm = np.array([range_nm[0], np.clip(D_LINE_NM, *range_nm), range_nm[1]])
    outline = pupil_outline(focused, heights_m, nm, 13)
    rays = from_sensor(focused, heights_m[..., None], *outline, nm[:, None])
    passes = rays.fill <= 1
    angles = np.where(passes, np.arctan2(np.hypot(*rays.directions[:2]), -rays.directions[2]), np.nan)
    # A step is no less than the spread of one pupil's rays, so that its outline stands for its inside.
    spreads = np.fmax.reduce(angles, axis=(1, 2)) - np.fmin.reduce(angles, axis=(1, 2))
    points, directions, angles = rays.points[:, passes], rays.directions[:, passes], angles[passes]
    step_rad = float(max(angles.max() / _ZONES, np.fmax.reduce(spreads), 1e-6))
    farthest_m = 10 * abs(focused.sensor_z_m())
    whole = _sphere(points, directions, farthest_m)
    nearby = (
        np.abs(angles / step_rad - step - 0.5) <= 2.5 for step in range(int(angles.max() / step_rad) + 1)
    )
    spheres = [
        _sphere(points[:, near], directions[:, near], farthest_m) if near.any() else whole for near in nearby
    ]
    return PupilBounds(_ellipses(outline), sensor_radius_m / _ZONES, whole, np.array(spheres), step_rad)

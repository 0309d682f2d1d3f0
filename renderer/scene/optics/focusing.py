"""The axial beam of a lens: its f-number, its best focus, and its solid angle at the sensor."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from renderer.color.dispersion import D_LINE_NM
from renderer.color.spectrum import Floats
from renderer.errors import InputError
from renderer.scene.optics.prescription import FocusedLens, Prescription
from renderer.scene.optics.real_rays import TracedRays, from_axis, from_sensor

_NOMINAL = 0.98  # a lens that is sold as f/2 may be f/2.04
_LONGEST_M = 1e3  # a longer focus is only the rounding of an afocal system


def _last_to_pass(rays_at: Callable[[Floats], TracedRays], blocked: float) -> float:
    """The value between 0 and `blocked` at which rays are first cut off."""
    passing = 0.0
    for _ in range(6):
        tried = np.linspace(passing, blocked, 65)
        first = 1 + int(np.argmax(np.append(rays_at(tried[1:-1]).fill > 1, True)))
        passing, blocked = tried[first - 1 : first + 1]
    return float(passing)


def marginal_height_m(lens: Prescription, object_distance_m: float = math.inf) -> float:
    """The radius of the axial beam, in the plane of the first vertex."""
    widest_m = 4 * lens.surfaces[0].semi_diameter_m
    return _last_to_pass(lambda heights_m: from_axis(lens, object_distance_m, heights_m), widest_m)


def f_number_of(lens: Prescription) -> float:
    """The focal length over the diameter of the widest collimated beam that passes."""
    return abs(lens.focal_length_m()) / (2 * marginal_height_m(lens))


def limiting_surface(lens: Prescription) -> int:
    """The surface that the axial beam fills most."""
    height_m = marginal_height_m(lens)
    fills = [
        abs(float(from_axis(replace(lens, stop=index), math.inf, height_m).at_stop[0])) / each.semi_diameter_m
        for index, each in enumerate(lens.surfaces)
    ]
    return int(np.argmax(fills))


def stopped_down(lens: Prescription, f_number: float) -> Prescription:
    widest = f_number_of(lens)
    if not widest < math.inf:
        raise InputError("this lens has no focal length, so it has no f-number.")
    if f_number < _NOMINAL * widest:
        raise InputError(f"this lens opens no wider than f/{widest:.3g}. Give that f-number or a higher one.")
    if f_number <= widest:
        return lens
    marginal = from_axis(lens, math.inf, abs(lens.focal_length_m()) / (2 * f_number))
    return lens.with_stop_radius(abs(float(marginal.at_stop[0])))


def focused_on(lens: Prescription, object_distance_m: float) -> FocusedLens:
    """Put the sensor where the axial spot of the d line has its least RMS radius."""
    distance_m = lens.image_distance_m(object_distance_m)
    if 0 < distance_m < _LONGEST_M:
        zones = np.sqrt((np.arange(256) + 0.5) / 256)  # of equal area
        rays = from_axis(lens, object_distance_m, marginal_height_m(lens, object_distance_m) * zones)
        heights_m, slopes = rays.at(lens.vertices_m()[-1])[0], rays.directions[0] / rays.directions[2]
        distance_m = -float(heights_m @ slopes / (slopes @ slopes))
    if 0 < distance_m < _LONGEST_M:
        return FocusedLens(lens, object_distance_m, distance_m)
    focal_length_m = lens.focal_length_m()
    if not abs(focal_length_m) < _LONGEST_M:
        raise InputError("this lens is afocal, so it forms no image on a sensor.")
    where = "infinity" if object_distance_m == math.inf else f"{object_distance_m:.4g} m"
    advice = "A radius is positive if its centre lies towards the sensor."
    if focal_length_m > 0 and (nearest_m := lens.matrix()[1, 1] * focal_length_m) >= 0.99 * object_distance_m:
        advice = f"It focuses only beyond {nearest_m:.4g} m."
    elif -0.1 * focal_length_m < distance_m <= 0:  # as under a cover glass that lies on the sensor
        advice = f"The focus is {-1000 * distance_m:.3g} mm before that face. Give a `sensor_distance`."
    raise InputError(
        f"this lens, whose focal length is {1000 * focal_length_m:.5g} mm, forms no image behind its last "
        f"face of an object at {where}. {advice}"
    )


def axial_solid_angle_sr(focused: FocusedLens) -> float:
    """The projected solid angle of the exit pupil from the middle of the sensor, at the d line."""
    return math.pi * _last_to_pass(lambda sines: from_sensor(focused, 0, sines, 0, D_LINE_NM), 1) ** 2

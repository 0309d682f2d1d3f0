"""Validates photon merging: a lamp's caustic on a bed under water, seen from the air."""

import numpy as np

from renderer.color.spectrum import Floats
from renderer.validation.optics import fresnel_reflectance
from renderer.validation.results import Check, Section
from renderer.validation.rig import block, film_of, line, line_radiance, plane, slanted_view

_IOR, _HEIGHT_M, _DEPTH_M = 1.33, 0.25, 0.5
_REFLECTANCE = 0.0005  # so dark that what the surface sends back to the bed adds under 0.03%
_LINE_NM = 555
_PIXELS, _VIEW_M = 64, 2.0
_RINGS_M = ((0, 0.3), (0.3, 0.5), (0.5, 0.7), (0.7, 1))


def _exact_radiance(radii_m: Floats) -> Floats:
    """The radiance in W/m2/sr seen from straight above, for a lamp of 1 W/sr.

    Each cone of the lamp's rays lands on a ring of the bed.
    """
    incidence = np.radians(np.linspace(0.01, 85, 2000))
    refraction = np.arcsin(np.sin(incidence) / _IOR)
    landed_m = _HEIGHT_M * np.tan(incidence) + _DEPTH_M * np.tan(refraction)
    spread_m_per_rad = _HEIGHT_M / np.cos(incidence) ** 2
    spread_m_per_rad += _DEPTH_M * np.cos(incidence) / (_IOR * np.cos(refraction) ** 3)
    entering = 1 - fresnel_reflectance(_IOR, np.cos(incidence))
    irradiance = entering * np.sin(incidence) / (landed_m * spread_m_per_rad)
    leaving = 4 * _IOR / (_IOR + 1) ** 2 / _IOR**2
    return np.interp(radii_m, landed_m, irradiance) * _REFLECTANCE / np.pi * leaving


def under_water() -> Section:
    method = (
        f"A point lamp {_HEIGHT_M:g} m above still water lights a matte bed {_DEPTH_M:g} m deep. "
        "The camera is in the air, so only merging finds this light. Its mean radiance in rings about the "
        "lamp, in W/m2/sr, is compared with Snell's law and Fresnel's equations."
    )
    section = Section("A caustic seen through water", method)
    objects = [
        block({"type": "dielectric", "ior": _IOR}, 4, 2 * _DEPTH_M),
        plane(-_DEPTH_M, 4, material={"type": "diffuse", "reflectance": _REFLECTANCE}),
    ]
    # A cone just wider than the rings wastes fewer photons than a bare point.
    lamp = {"type": "spot", "angle": 70, "position": [0, 0, _HEIGHT_M], "spectrum": line(_LINE_NM)}
    camera, size = slanted_view(0, _VIEW_M), (_PIXELS, _PIXELS)
    film = film_of(objects, [lamp], camera=camera, size=size, samples=192, integrator="vcm")
    offsets_m = ((np.arange(_PIXELS) + 0.5) / _PIXELS - 0.5) * _VIEW_M
    radii_m = np.hypot(offsets_m[:, None], offsets_m)
    exact, rendered = _exact_radiance(radii_m), line_radiance(film, _LINE_NM)
    for inner_m, outer_m in _RINGS_M:
        ring = (inner_m <= radii_m) & (radii_m < outer_m)
        name = f"{inner_m:g} to {outer_m:g} m from the axis"
        section.checks.append(Check(name, exact[ring].mean(), rendered[ring].mean(), 0.01, "relative"))
    return section

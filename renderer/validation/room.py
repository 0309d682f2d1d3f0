"""Validates diffuse interreflection with test case 5.8 of CIE 171:2006."""

import numpy as np

from renderer.validation.results import Check, Section
from renderer.validation.rig import film_of, flat_view

_SIDE_M, _FLUX_LM = 4, 10000


def _mean_illuminance_lx(reflectance: float) -> float:
    """Measure one whole wall, which stands for all six by symmetry."""
    room = {"shape": "box", "size": _SIDE_M, "material": {"type": "diffuse", "reflectance": reflectance}}
    lamp = {"type": "point", "position": [0, 0, 0], "spectrum": "D65", "lumens": _FLUX_LM}
    camera = flat_view([0, 0, -1], [0, 0, -2], _SIDE_M)
    film = film_of([room], [lamp], camera=camera, size=(4, 4), samples=1 << 13)
    return float(np.pi * film.xyz()[..., 1].mean(dtype=np.float64) / reflectance)


def white_room() -> Section:
    method = (
        f"CIE 171:2006, case 5.8: a point source of {_FLUX_LM} lm in the middle of a matte {_SIDE_M} m cube. "
        "The mean indirect illuminance is the mean direct one times rho / (1 - rho)."
    )
    section = Section("Interreflection in a room", method)
    direct_lx = _FLUX_LM / (6 * _SIDE_M**2)
    for reflectance in (0.2, 0.5, 0.8, 0.9, 0.95):
        expected_lx = direct_lx * reflectance / (1 - reflectance)
        measured_lx = _mean_illuminance_lx(reflectance) - direct_lx
        name = f"reflectance {reflectance:g}, indirect lx"
        section.checks.append(Check(name, expected_lx, measured_lx, 0.005, "relative"))
    return section

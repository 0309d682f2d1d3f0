"""Validates multiple scattering in slabs against the adding-doubling method."""

from typing import NamedTuple

from renderer.validation.results import Check, Section
from renderer.validation.rig import block, film_of, line, line_radiance, plane, sky, slanted_view

_ABOVE_NM, _BELOW_NM = 500, 600
_HALF_WIDTH_M = 1000  # of a slab 1 m thick
_ENDLESS = 100  # an optical depth that passes no light


class _Slab(NamedTuple):
    albedo: float
    optical_depth: float
    g: float
    ior: float
    reflectance: float
    transmittance: float
    samples: int  # for a deviation of about 0.25% in R


# Henyey-Greenstein scattering, in air, under a normal beam; the totals include specular and unscattered
# light. The first reflectance is van de Hulst's (Multiple Light Scattering, 1980). The rest are by
# adding-doubling: Prahl's iadpython 0.5.3 gives them within 0.0005 with 16 or 32 quadrature points.
_SLABS = (
    _Slab(0.9, 2, 0.75, 1, 0.09739, 0.66096, 1 << 18),
    _Slab(0.9, _ENDLESS, 0, 1.5, 0.25997, 0, 1 << 18),
    _Slab(0.9, 2, 0.75, 1.5, 0.12683, 0.49319, 1 << 19),
    _Slab(0.99, 10, 0.9, 1.33, 0.25495, 0.48774, 1 << 18),
)


def _measure(slab: _Slab) -> list[float]:
    """By reciprocity, a slab seen head on shows R of an even radiance above it, and T of one below."""
    medium = {
        "scattering": slab.albedo * slab.optical_depth,
        "absorption": (1 - slab.albedo) * slab.optical_depth,
        "g": slab.g,
    }
    objects = [
        block({"type": "dielectric", "ior": slab.ior, "medium": medium}, _HALF_WIDTH_M, 1),
        plane(-1.1, _HALF_WIDTH_M, emission={"spectrum": line(_BELOW_NM)}),
    ]
    film = film_of(
        objects, [sky(line(_ABOVE_NM))], camera=slanted_view(0, 0.1), size=(2, 1), samples=slab.samples
    )
    return [line_radiance(film, nm).mean() for nm in (_ABOVE_NM, _BELOW_NM)]


def scattering_slabs() -> Section:
    method = (
        "The total reflectance R and transmittance T of a scattering slab under a normal beam, "
        "against van de Hulst's table and the adding-doubling method."
    )
    section = Section("Scattering slabs", method)
    for slab in _SLABS:
        reflectance, transmittance = _measure(slab)
        is_endless = slab.optical_depth == _ENDLESS
        depth = "endless" if is_endless else f"depth {slab.optical_depth:g}"
        name = f"albedo {slab.albedo:g}, {depth}, g {slab.g:g}, index {slab.ior:g}"
        section.checks.append(Check(f"{name}: R", slab.reflectance, reflectance, 0.01, "relative"))
        if not is_endless:
            section.checks.append(Check(f"{name}: T", slab.transmittance, transmittance, 0.006, "relative"))
    return section

"""Validates the lobe shapes and albedos of rough metal and glass."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from renderer.validation.microfacets import radiance_under_cone
from renderer.validation.results import Check, Section
from renderer.validation.rig import BLACK, SceneKeys, block, film_of, line, line_radiance, plane, slanted_view

_ROUGHNESS = 0.5
_ALPHA = _ROUGHNESS**2
_LAMP_RADIUS_DEG = 8
_LINES_NM = (500, 530, 560, 590)  # one for each lamp of a scene
_HALF_WIDTH_M = 1000

_METAL: SceneKeys = {"type": "conductor", "eta": 0.2, "k": 3}
_GLASS: SceneKeys = {"type": "dielectric", "ior": 1.5}


class _View(NamedTuple):
    """Angles run from the normal on the camera's side towards the camera. Past 90, light passes through."""

    name: str
    material: SceneKeys
    ior: complex  # the far side's over the camera's
    angle_deg: float
    lamps_deg: tuple[float, ...]  # at each lobe's peak, and on its flanks
    side: int = 1  # the sign of the camera's z


_VIEWS = (
    _View("metal", _METAL, 0.2 + 3j, 0, (0, -25, -60)),
    _View("metal", _METAL, 0.2 + 3j, 45, (-45, -70, -15, 30)),
    _View("metal", _METAL, 0.2 + 3j, 75, (-75, -50, 0)),
    _View("glass", _GLASS, 1.5, 0, (0, -30, 180, 200)),
    _View("glass", _GLASS, 1.5, 60, (-60, -30, 215, 235)),
    _View("within glass", _GLASS, 1 / 1.5, 30, (-30, -60, 229, 205), side=-1),
)


def _radiances(view: _View, surroundings: Sequence[SceneKeys], count: int, samples: int) -> list[float]:
    """Render the view, and return the radiance in each of the first `count` spectral lines."""
    material = view.material | {"roughness": _ROUGHNESS, "multiscatter": False}  # as in the formula
    camera = slanted_view(90 + view.side * (view.angle_deg - 90), 1e-4)
    objects = [block(material, _HALF_WIDTH_M, 10), *surroundings]
    film = film_of(objects, camera=camera, size=(2, 1), samples=samples)
    return [line_radiance(film, nm).mean() for nm in _LINES_NM[:count]]


def _shape(view: _View) -> Check:
    """Check the lobe's shape under spherical lamps. A black enclosure hides the block's other faces."""
    lamps = [
        {
            "shape": "sphere",
            "center": [np.sin(angle), 0, view.side * np.cos(angle)],
            "radius": np.sin(np.radians(_LAMP_RADIUS_DEG)),
            "emission": {"spectrum": line(nm)},
        }
        for angle, nm in zip(np.radians(view.lamps_deg), _LINES_NM, strict=False)
    ]
    enclosure = {"shape": "sphere", "radius": 2, "material": BLACK}
    measured = _radiances(view, [*lamps, enclosure], len(lamps), 1 << 15)
    expected = [
        radiance_under_cone(view.ior, _ALPHA, view.angle_deg, lamp_deg, _LAMP_RADIUS_DEG)
        for lamp_deg in view.lamps_deg
    ]
    name = f"{view.name} at {view.angle_deg:g} degrees, lobe"
    return Check(name, expected, measured, 0.01, "relative")


def _albedo(view: _View) -> Check:
    """Check the albedo under wide emissive planes, each of which fills a hemisphere."""
    # Glass seldom reflects, so its R takes more samples.
    count, samples = (1, 1 << 13) if view.material is _METAL else (2, 1 << 17)
    planes = [
        plane(side, _HALF_WIDTH_M, facing=-side, emission={"spectrum": line(nm)})
        for side, nm in zip((view.side, -view.side), _LINES_NM[:count], strict=False)
    ]
    expected = [radiance_under_cone(view.ior, _ALPHA, view.angle_deg, axis, 90) for axis in (0, 180)[:count]]
    # Radiance changes with the square of the index as it crosses, and power does not.
    to_power = np.array([1, view.ior.real**2])[:count]
    name = f"{view.name} at {view.angle_deg:g} degrees, {' and '.join('RT'[:count])}"
    return Check(
        name, to_power * expected, to_power * _radiances(view, planes, count, samples), 0.01, "relative"
    )


def rough_lobes() -> Section:
    method = (
        f"Facets that scatter once, at a GGX alpha of {_ALPHA:g}, against a quadrature of the formulas of "
        f"Walter et al. 2007. A lobe is the radiance under lamps of {_LAMP_RADIUS_DEG} degrees' radius, "
        "at its peak and on its flanks. R and T are the shares of the light reflected and transmitted."
    )
    checks = [check(view) for view in _VIEWS for check in (_shape, _albedo)]
    return Section("Rough surfaces", method, checks)

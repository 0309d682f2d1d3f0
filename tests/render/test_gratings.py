"""Gratings against the grating equation. Each lies in the plane z = 0."""

from functools import cache

import numpy as np
import pytest

from renderer import render
from tests.render.kit import SKY, WHITE, estimate, flat_view, floor, level, quadrants, scene

EFFICIENCY = {-1: 0.1, 0: 0.2, 1: 0.4, 2: 0.15}  # lopsided, so that a wrong sign shows
LINE_NM, LINES_PER_MM = 532, 500
# The keys, and the unit vector across the grooves at the origin.
GROOVES = {
    "straight": ({}, [1, 0]),
    "slanted": ({"direction": [-3, 4, 2]}, [-0.6, 0.8]),
    "circular": ({"center": [-8, 6, 1]}, [0.8, -0.6]),
}
SIDES = pytest.mark.parametrize("transmissive", [False, True], ids=["reflecting", "transmitting"])


def grating(**keys):
    efficiency = {str(order): share for order, share in EFFICIENCY.items()}
    return {"type": "grating", "lines_per_mm": LINES_PER_MM, "efficiency": efficiency, **keys}


def sheet(material, half=0.05, z=0.0):
    corner, u, v = [-half, -half, z], [2 * half, 0, 0], [0, 2 * half, 0]
    return {"shape": "quad", "corner": corner, "u": u, "v": v, "material": material}


def unit(along_sheet, z_sign):
    return np.append(along_sheet, z_sign * np.sqrt(1 - np.dot(along_sheet, along_sheet)))


def kick(order, across):
    return order * LINE_NM * LINES_PER_MM * 1e-6 * np.array(across)


@SIDES
@pytest.mark.parametrize(
    ("grooves", "arriving"),
    [("straight", [0, 0]), ("straight", [-0.3, 0.5]), ("slanted", [0.2, 0.1]), ("circular", [0.1, 0.3])],
    ids=["head on", "conical", "slanted", "circular"],
)
def test_a_beams_orders_land_where_the_equation_says_with_their_efficiencies(grooves, arriving, transmissive):
    keys, across = GROOVES[grooves]
    objects = [sheet(grating(transmissive=transmissive, **keys)), sheet(WHITE, 20, z=-5)]
    beam = {"type": "beam", "position": -unit(arriving, -1 if transmissive else 1), "radius": 0.01}
    beam |= {"spectrum": {"lines": [[LINE_NM, 1]]}, "watts": 1}
    offsets_m = (np.arange(32) - 15.5) / 32 * 0.1
    for order, share in EFFICIENCY.items():
        leaving = unit(arriving + kick(order, across), -1)
        spot = leaving * 5 / -leaving[2]
        camera = flat_view(np.add(spot, [0, 0, 1e-3]), spot, 0.1)
        film = render(scene(objects, [beam], camera=camera, size=(32, 32), samples=32, bounces=2))
        watts = np.trapezoid(film.radiance, film.wavelengths_nm) * np.pi * (0.1 / 32) ** 2
        assert watts.sum() == pytest.approx(share, rel=0.01), order
        landed = spot + np.array([watts.sum(0) @ offsets_m, -watts.sum(1) @ offsets_m, 0]) / watts.sum()
        assert np.degrees(np.linalg.norm(np.cross(landed / np.linalg.norm(landed), leaving))) < 0.002, order


@SIDES
@pytest.mark.parametrize("grooves", GROOVES)
def test_the_camera_sees_each_order_within_0_02_degree(integrator, grooves, transmissive):
    keys, across = GROOVES[grooves]
    leaving, strengths = np.array([0.2, 0.3]), {-1: 1, 0: 2, 1: 3, 2: 5}
    lamps = [
        {
            "shape": "sphere",
            "center": -unit(leaving - kick(order, across), 1 if transmissive else -1),
            "radius": np.radians(0.02),
            "emission": {"spectrum": {"lines": [[LINE_NM, 400 * strength]]}},
        }
        for order, strength in strengths.items()
    ]
    objects = [sheet(grating(transmissive=transmissive, **keys)), *lamps]
    view = scene(objects, camera=flat_view(unit(leaving, 1) / 2, height=1e-4), size=(8, 8), samples=256)
    expected = sum(EFFICIENCY[order] * strength for order, strength in strengths.items())
    assert level(render(view, integrator=integrator)) == pytest.approx(expected, rel=0.005)


@SIDES
def test_evanescent_orders_add_no_energy(measure, transmissive):
    """Head on, order m runs along the sheet at 1/m of the pitch: 500 nm for the first, 250 for the second."""
    material = grating(lines_per_mm=2000, transmissive=transmissive)
    keys = {"size": (2, 2), "samples": 4096, "film": {"range_nm": [200, 600], "step_nm": 1}}
    view = scene([sheet(material)], [SKY], camera=flat_view([0, 0, 1], height=0.01), **keys)

    def between_the_steps(film):
        spectrum = film.radiance.mean(axis=(0, 1), dtype=np.float64)
        return [spectrum[:50].mean(), spectrum[51:300].mean(), spectrum[301:].mean()]

    measure(view, between_the_steps).assert_is([0.85, 0.7, 0.2], np.array([0.12, 0.03, 0.02]))


def over_a_floor(roughness, transmissive, integrator):
    material = grating(roughness=roughness, transmissive=transmissive, center=[0.2, 0.5, 0], lines_per_mm=900)
    lamp = {"shape": "sphere", "center": [-1, 1, -1.2 if transmissive else 1.2], "radius": 0.7}
    objects = [sheet(material, 1), floor(2, y=-0.6), lamp | {"emission": {"spectrum": 5}}]
    camera = {"position": [1, 1, 3], "look_at": [0, -0.3, 0], "fov": 25}

    def two_bands_above_and_below(film):
        return quadrants(film.radiance)[..., :80].reshape(2, 2, 2, 40).mean(axis=(1, 3))

    view = scene(
        objects, camera=camera, size=(6, 6), samples=4096 if integrator == "path" else 1024, bounces=4
    )
    return estimate(view, two_bands_above_and_below, integrator=integrator)


by_path_tracing = cache(lambda *case: over_a_floor(*case, "path"))


@pytest.mark.parametrize(("roughness", "transmissive"), [(0, False), (0.4, False), (0.4, True)])
@pytest.mark.parametrize("integrator", ["bdpt", "vcm"])
@pytest.mark.thorough
def test_integrators_agree(integrator, roughness, transmissive):
    found = over_a_floor(roughness, transmissive, integrator)
    found.assert_is(by_path_tracing(roughness, transmissive), 0.15, bias=0.003)

"""Whole pictures against Mitsuba 3, quadrant by quadrant."""

from functools import cache

import mitsuba as mi
import numpy as np
import pytest

from benchmarks.cases import icosphere
from benchmarks.peer import render_xyz, to_mitsuba
from renderer import build_scene, load_scene
from tests.render.kit import SEEDS, Estimate, estimate, floor, glass, mean_xyz, quadrants, scene

VERTICES, FACES = icosphere(3)
SUBJECTS = {
    "gold": {"shape": "sphere", "material": {"type": "conductor", "metal": "gold"}},
    "rough copper": {
        "shape": "cylinder",
        "material": {"type": "conductor", "metal": "copper", "roughness": 0.5, "multiscatter": False},
    },
    "glass": {"shape": "prism", "side": 2, "material": {"type": "dielectric", "ior": 1.5}},
    "rough glass": {
        "shape": "sphere",
        "material": {"type": "dielectric", "ior": 1.5, "roughness": 0.5, "multiscatter": False},
    },
    "plastic": {"shape": "box", "material": {"type": "plastic", "reflectance": "colorchecker/green"}},
    "smooth mesh": {"shape": "mesh", "vertices": VERTICES, "faces": FACES, "smooth": True},
    "cloud": {"shape": "sphere", "material": glass(1, medium={"scattering": 2, "absorption": 0.3, "g": 0.6})},
    "milky glass": {"shape": "box", "size": 1.5, "material": glass(medium={"scattering": 1.5, "g": -0.3})},
}


def peer_images(built, integrator="path"):
    mi.set_variant("scalar_spectral")
    peer_scene = to_mitsuba(
        built, sampler="independent" if integrator == "ptracer" else "multijitter", integrator=integrator
    )
    return [render_xyz(peer_scene, seed) for seed in range(SEEDS)]


@cache
def cornell():
    built = load_scene("cornell", {"film.size": [32, 32], "film.filter": "box", "render.samples": 400})
    return built, Estimate.of(np.mean(peer_images(built), axis=(1, 2), dtype=np.float64))


@cache
def studio(subject):
    panel = {"shape": "disk", "center": [-2, 3, 1], "normal": [2, -3, -1], "radius": 1.5}
    objects = [
        floor(y=-1.01, material={"type": "diffuse", "reflectance": 0.5}),
        panel | {"emission": {"spectrum": "A", "luminance": 5000}},
        SUBJECTS[subject],
    ]
    lights = [{"type": "environment", "spectrum": "D65", "luminance": 300}]
    camera = {"position": [2, 2, 4], "fov": 25, "aperture": 0.05}
    built = build_scene(scene(objects, lights, camera=camera, size=(16, 16), samples=400, bounces=8))
    images = peer_images(built, "volpath" if "medium" in SUBJECTS[subject].get("material", {}) else "path")
    return built, Estimate.of([quadrants(image) for image in images])


@pytest.mark.thorough
def test_cornell_agrees_to_half_a_percent(measure):
    built, expected = cornell()
    ours = measure(built, mean_xyz)
    ours.assert_is(expected, 0.01)
    np.testing.assert_allclose(ours.value, expected.value, rtol=0.005)


@pytest.mark.thorough
@pytest.mark.parametrize("subject", SUBJECTS)
def test_materials_and_shapes_agree(measure, subject):
    built, expected = studio(subject)
    measure(built, lambda film: quadrants(film.xyz())).assert_is(
        expected, 0.08 if subject == "milky glass" else 0.05
    )


@pytest.mark.thorough
@pytest.mark.parametrize(
    "light",
    [
        {"type": "point", "position": [-2, 3, 0]},
        {"type": "spot", "position": [-2, 3, 0], "look_at": [0, 1, 0], "angle": 12},
        {"type": "distant", "direction": [2, -3, 0]},
    ],
    ids=lambda light: light["type"],
)
def test_a_caustic_with_default_settings_agrees_with_the_light_tracer(light):
    ball = {"shape": "sphere", "center": [0, 1, 0], "radius": 0.5, "material": glass()}
    camera = {"position": [2, 1, 0.2], "look_at": [0.8, 0, 0], "fov": 35}  # the ball is out of view
    built = build_scene(
        scene([floor(1.5), ball], [light | {"spectrum": "E"}], camera=camera, size=(32, 32), samples=256)
    )
    expected = Estimate.of([quadrants(image) for image in peer_images(built, "ptracer")])
    estimate(built, lambda film: quadrants(film.xyz())).assert_is(expected, 0.25)

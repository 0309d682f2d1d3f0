"""Luminaires against closed forms. A white floor under illuminance E has luminance E / pi."""

import numpy as np
import pytest

from renderer import render
from tests.luminaires.luminaire_kit import COSINE, GAMMA, ies, ldt, lopsided, lopsided_file, written
from tests.render.kit import estimate, flat_view, floor, glass, level, mean_xyz, scene

HEIGHT_M = 3.0
EAST, UP, SOUTH = np.eye(3)
MIRROR = {"type": "conductor", "reflectance": 1}


def lamp(folder, text, name="lamp.ies", **keys):
    profile = written(folder, text, name)
    return {"type": "point", "position": [0, HEIGHT_M, 0], "spectrum": 1, "profile": profile, **keys}


def lux(film):
    return np.pi * mean_xyz(film)[1]


def lux_at(x, z, light):
    camera = flat_view([x, 0.1, z], [x, 0, z], height=1e-4)
    return lux(render(scene([floor()], [light], camera=camera, bounces=1), integrator="path"))


@pytest.mark.parametrize(
    "text", [ies(), ldt(cd_per_klm=COSINE / 4, sets=[(1, 4000)])], ids=["IES", "EULUMDAT"]
)
def test_cie_171_case_5_2(tmp_path, text):
    for x, z in ((0, 0), (0.5, 0), (1, 0.5), (1, 1), (-2, 1.5)):
        expected = 9000 / (x**2 + z**2 + HEIGHT_M**2) ** 2
        # A chord of 5 degrees lies up to 0.095% below the cosine.
        assert lux_at(x, z, lamp(tmp_path, text)) == pytest.approx(expected, rel=1.5e-3)


def assert_lopsided(light, c0, c90):
    for x, z in ((2, 0), (0, -2), (-1, 0.7)):
        distance_m = np.linalg.norm([x, HEIGHT_M, z])
        outward = np.array([x, -HEIGHT_M, z]) / distance_m
        candela = lopsided(np.array([c0, c90, np.cross(c0, c90)]) @ outward)
        assert lux_at(x, z, light) == pytest.approx(candela * HEIGHT_M / distance_m**3, rel=2e-3)


@pytest.mark.parametrize("kind", ["C", "B", "A", "EULUMDAT"])
def test_c0_is_east_and_c90_north(tmp_path, kind):
    assert_lopsided(lamp(tmp_path, lopsided_file(kind)), EAST, -SOUTH)


@pytest.mark.parametrize(
    ("keys", "c0", "c90"),
    [
        ({"rotate": 90}, -SOUTH, -EAST),
        ({"up": [0, 1, 1]}, SOUTH, EAST),
        ({"look_at": [0, 0, 0]}, EAST, -SOUTH),
        ({"look_at": [0, -1, -3]}, 0.6 * UP - 0.8 * SOUTH, -EAST),
        ({"look_at": [0, -1, -3], "rotate": -90}, EAST, 0.6 * UP - 0.8 * SOUTH),
    ],
)
def test_aiming(tmp_path, keys, c0, c90):
    assert_lopsided(lamp(tmp_path, lopsided_file("C"), **keys), c0, c90)


@pytest.mark.thorough
def test_many_luminaires_add_up(measure, tmp_path):
    places = [(x, z) for x in (-3, -1, 0.5, 2) for z in (-2, 0, 1)]
    lights = [lamp(tmp_path, ies(), position=[x, HEIGHT_M, z]) for x, z in places]
    lights.append(lights[0] | {"look_at": [0, 90, 0]})
    description = scene([floor()], lights, camera=flat_view([0, 0.1, 0], height=1e-4), bounces=1, samples=256)
    expected = sum(9000 / (x**2 + z**2 + HEIGHT_M**2) ** 2 for x, z in places)
    measure(description, lux).assert_is(expected, 0.02, bias=1e-3)


@pytest.mark.parametrize("kind", ["C", pytest.param("B", marks=pytest.mark.thorough)])
def test_an_integrating_sphere_finds_the_flux(measure, tmp_path, kind):
    """Where no direct light falls, the wall has flux / area x rho / (1 - rho)."""
    wall = {"shape": "sphere", "radius": 1, "material": {"type": "diffuse", "reflectance": 0.5}}
    light = lamp(tmp_path, lopsided_file(kind), position=[0, 0, 0])
    camera = {"position": [0, 0.1, 0], "look_at": [0, 1, 0], "fov": 90}
    description = scene([wall], [light], camera=camera, samples=512)
    measure(description, lambda film: lux(film) / 0.5).assert_is(800 * np.pi / (4 * np.pi), 0.04, bias=1e-3)


def pencil(width_deg, is_upward):
    """A beam that holds about half of the flux, and spill that falls with the cosine."""
    angles = np.array([0, width_deg / 2, width_deg, *GAMMA[2:]])
    candela = (
        np.cos(np.radians(angles)) + np.array([2, 1, *[0] * (len(angles) - 2)]) / np.radians(width_deg) ** 2
    )
    return ies(180 - angles[::-1], [0], candela[::-1]) if is_upward else ies(angles, [0], candela)


@pytest.mark.filterwarnings("ignore:.*integrator will miss")
@pytest.mark.parametrize("integrator", [pytest.param("bdpt", marks=pytest.mark.thorough), "vcm"])
@pytest.mark.parametrize(
    ("width_deg", "is_upward"),
    [(0.02, True), *(pytest.param(w, False, marks=pytest.mark.thorough) for w in (0.02, 4))],
)
def test_a_narrow_beam_delivers_its_flux(measure, tmp_path, width_deg, is_upward):
    """The beam is far smaller than a pixel, so only rays that follow the profile can find it."""
    light = lamp(tmp_path, pencil(width_deg, is_upward), look_at=[0, 9 if is_upward else 0, 0])
    camera = flat_view([0.1, 5, 0.1], [0.1, 0, 0.1], height=2)
    description = scene([floor()], [light], camera=camera, samples=512, bounces=1)
    x, z = np.meshgrid(*[np.linspace(-0.9, 1.1, 401)[1::2]] * 2)
    spill_lm = 4 * np.mean(HEIGHT_M**2 / (x**2 + z**2 + HEIGHT_M**2) ** 2)
    measure(description, lambda film: 4 * lux(film)).assert_is(2 * np.pi / 3 + spill_lm, 0.03, bias=1e-3)


@pytest.mark.parametrize("integrator", [pytest.param("bdpt", marks=pytest.mark.thorough), "vcm"])
@pytest.mark.parametrize("kind", "CA")
@pytest.mark.thorough
def test_a_mirror_casts_the_image_of_an_uplight(measure, tmp_path, kind):
    """Only light subpaths can find this, so it tests emission, both aimed and free."""
    light = lamp(tmp_path, lopsided_file(kind), position=[0, 1, 0], look_at=[0, 2, 0], up=[1, 0, 0])
    camera = flat_view([0, 0.5, 0], height=2)
    objects = [floor(), floor(1.0, y=2.0, material=MIRROR)]
    description = scene(objects, [light], camera=camera, size=(2, 2), samples=8192, bounces=2)
    x, z = np.meshgrid(*[np.linspace(-1, 1, 201)[1::2]] * 2)
    distance_m = np.sqrt(x**2 + z**2 + 9)
    expected = lopsided(np.stack([x, z, 0 * x - 3], axis=-1) / distance_m[..., None]) * 3 / distance_m**3
    quadrants = expected.reshape(2, 50, 2, 50).mean(axis=(1, 3))
    measure(description, lambda film: np.pi * film.xyz()[..., 1]).assert_is(quadrants, 0.04, bias=2e-3)


@pytest.mark.thorough
@pytest.mark.parametrize("integrator", ["vcm"])
def test_an_even_cone_lights_haze_and_a_pane_as_a_spot_does(measure, integrator, tmp_path):
    pane = {"shape": "box", "min": [-2, 1, -2], "max": [2, 1.1, 2], "material": glass()}
    spot = {"type": "spot", "position": [0, HEIGHT_M, 0], "angle": 30, "spectrum": 1, "candela": 10}
    cone = lamp(tmp_path, ies([0, 30, 30.001], [0], [10, 10, 0]))
    view = {"camera": {"position": [0, 0.8, 3], "fov": 50}, "medium": {"scattering": 0.05}, "samples": 1024}
    expected = estimate(scene([floor(), pane], [spot], **view), level, integrator=integrator)
    measure(scene([floor(), pane], [cone], **view)).assert_is(expected, 0.08)

"""Rendered daylight, against closed forms and against the sky's own tables."""

import numpy as np
import pytest
from scipy.integrate import dblquad, quad

from renderer import build_scene, render
from renderer.color.observer import tristimulus
from renderer.scene.daylight.hosek_wilkie import sky_coefficients, sky_radiance
from tests.render.kit import flat_view, floor, glass, mean_xyz, scene
from tests.render.test_rich_materials import fresnel, matte

OVERCAST = {"type": "sky", "model": "overcast", "lux": 10000}
CLEAR = {"type": "sky", "sun_elevation": 30, "sun_azimuth": 100}
DARK = 1e-3
CLOSE = flat_view([0, 0.5, 0], height=0.01)
WALL = {"shape": "quad", "corner": [-1, -1, 0], "u": [2, 0, 0], "v": [0, 2, 0], "material": matte(DARK)}


def lux(film):
    return mean_xyz(film)[1] * np.pi / DARK


def seen(light, toward, **film):
    camera = flat_view([0, 0, 0], look_at=list(toward))
    return render(scene([], [light], camera=camera, samples=256, film=film), integrator="path")


def toward(elevation_deg, azimuth_deg):
    elevation, azimuth = np.radians([elevation_deg, azimuth_deg])
    return np.array(
        [np.cos(elevation) * np.sin(azimuth), np.sin(elevation), -np.cos(elevation) * np.cos(azimuth)]
    )


def members(light):
    return build_scene(scene([], [light])).lights[0].members()


@pytest.mark.parametrize("elevation_deg", [1, 30, 85])
def test_the_overcast_skys_luminance(elevation_deg):
    zenith = 10000 * 9 / (7 * np.pi)
    expected = zenith * (1 + 2 * np.sin(np.radians(elevation_deg))) / 3
    assert mean_xyz(seen(OVERCAST, toward(elevation_deg, 70)))[1] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("view", [(2, 280), (8, 100), (33, 100), (60, 10)])
def test_the_kernel_gives_hosek_and_wilkies_formula(view):
    coefficients = sky_coefficients(30, 3, np.full(10, 0.3))
    direction = toward(*view)
    expected = sky_radiance(coefficients, np.array(direction[1]), np.array(direction @ toward(30, 100)))
    film = seen(CLEAR, direction, range_nm=[350, 650], step_nm=10)
    clear_of_bands = [0, 1, 2, 3, 4, 5, 7]  # from 360 to 640 nm by 40, but for water's band near 600
    found = film.radiance.mean(axis=(0, 1))[1::4]
    np.testing.assert_allclose(found[clear_of_bands], expected[clear_of_bands], rtol=0.03)


@pytest.mark.filterwarnings("ignore:.*the picture is black")
def test_below_the_horizon_is_black_or_a_lit_plain():
    assert not seen(CLEAR, toward(-1, 0)).radiance.any()
    sun, dome = (tristimulus(part.irradiance) for part in members(CLEAR))
    plain = seen(CLEAR | {"ground": True}, toward(-1, 0))
    np.testing.assert_allclose(mean_xyz(plain), 0.3 * (sun / 2 + dome) / np.pi, rtol=2e-3)


@pytest.mark.parametrize(("keys", "share"), [({}, 0), ({"ground": True, "ground_albedo": 0.2}, 0.1)])
def test_a_wall_under_the_overcast_sky(measure, keys, share):
    found = measure(scene([WALL], [OVERCAST | keys], camera=flat_view([0, 0, 1]), samples=256), lux)
    found.assert_is(10000 * (3 / 14 + 4 / (7 * np.pi) + share), within=0.02, bias=5e-4)


def test_level_ground_gets_the_sun_and_the_dome_from_ultraviolet_to_infrared(measure):
    def bands(film):
        spectrum = film.radiance.mean(axis=(0, 1), dtype=np.float64) * np.pi / DARK
        return (spectrum[:-1] + spectrum[1:]).reshape(4, -1).sum(axis=1) * 5

    wide = {"range_nm": [280, 2480], "step_nm": 10}
    found = measure(
        scene([floor(material=matte(DARK))], [CLEAR], camera=CLOSE, samples=1024, film=wide), bands
    )
    sun, dome = (part.irradiance.integrals(np.linspace(280, 2480, 5)) for part in members(CLEAR))
    found.assert_is(sun / 2 + dome, within=0.05, bias=3e-3)


def test_the_sun_shines_through_a_pane(measure):
    pane = {"shape": "box", "center": [0, 1, 0], "size": [40, 0.006, 40], "material": glass()}
    light, reflectance = CLEAR | {"dome": False, "lux": 1000}, fresnel(0.5, 1.5)
    found = measure(scene([floor(material=matte(DARK)), pane], [light], camera=CLOSE, samples=256), lux)
    found.assert_is(1000 * (1 - reflectance) / (1 + reflectance), within=0.02, bias=2e-3)


@pytest.mark.thorough
def test_the_overcast_sky_shines_through_a_pane(measure):
    def passed(cosine):
        reflectance = fresnel(cosine, 1.5)
        return (1 - reflectance) / (1 + reflectance) * 6 / 7 * (1 + 2 * cosine) * cosine

    pane = {"shape": "box", "center": [0, 1, 0], "size": [400, 0.006, 400], "material": glass()}
    # A small white card, since roulette would end most of the paths that leave a dark floor for the pane.
    card = scene([floor(0.02), pane], [OVERCAST], camera=CLOSE, samples=1024)
    found = measure(card, lambda film: mean_xyz(film)[1] * np.pi)
    found.assert_is(10000 * quad(passed, 0, 1)[0], within=0.02, bias=1e-3)


def room_with_a_skylight():
    """A black room of 4 x 4 x 3 m, with a hole of 1 x 1 m in its roof from x = 0.5 to 1.5."""
    slabs = [([x, 1.5, 0], [0.02, 3, 4]) for x in (-2, 2)] + [([0, 1.5, z], [4, 3, 0.02]) for z in (-2, 2)]
    walls = [{"shape": "box", "center": center, "size": size, "material": matte(0)} for center, size in slabs]
    roof = [
        {"shape": "quad", "corner": [x, 3, z], "u": [wide, 0, 0], "v": [0, 0, deep], "material": matte(0)}
        for x, z, wide, deep in [(-2, -2, 2.5, 4), (1.5, -2, 0.5, 4), (0.5, -2, 1, 1.5), (0.5, 0.5, 1, 1.5)]
    ]
    return [floor(2, material=matte(DARK)), *walls, *roof]


def test_the_daylight_factor_under_a_skylight(measure):
    def factor(z, x):
        cosine = 3 / np.sqrt(9 + x * x + z * z)
        return 3 * (1 + 2 * cosine) / (7 * np.pi) * cosine**4 / 9

    # The noise is low enough only if the hole is found and used as a portal.
    found = measure(scene(room_with_a_skylight(), [OVERCAST], camera=CLOSE, samples=256), lux)
    found.assert_is(10000 * dblquad(factor, 0.5, 1.5, -0.5, 0.5)[0], within=0.03, bias=5e-4)


@pytest.mark.thorough
def test_a_clear_sky_and_its_ground_through_a_skylight(measure):
    light = CLEAR | {"ground": True}
    x, z = np.meshgrid(np.linspace(0.525, 1.475, 20), np.linspace(-0.475, 0.475, 20))
    rays = np.dstack([x, np.full_like(x, 3), z]) / np.sqrt(9 + x * x + z * z)[..., None]
    radiance = sky_radiance(sky_coefficients(30, 3, np.full(10, 0.3)), rays[..., 1], rays @ toward(30, 100))
    expected = np.mean(radiance * rays[..., 1:2] ** 4 / 9, axis=(0, 1))[5]  # at 560 nm
    narrow = {"range_nm": [550, 570], "step_nm": 10}
    room = scene(room_with_a_skylight(), [light], camera=CLOSE, samples=1024, film=narrow)
    found = measure(room, lambda film: film.radiance[..., 1].mean() * np.pi / DARK)
    found.assert_is(expected, within=0.05, bias=5e-3)


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore:.*the picture is black")
def test_a_sky_that_the_camera_does_not_see_still_gives_light():
    hidden = CLEAR | {"visible_to_camera": False, "ground": True, "lux": 1000}
    for direction in (toward(30, 100), toward(-30, 100)):
        assert not seen(hidden, direction).radiance.any()
    lit = render(
        scene([floor(material=matte(DARK))], [hidden], camera=CLOSE, samples=1024), integrator="path"
    )
    assert lux(lit) == pytest.approx(1000, rel=0.02)

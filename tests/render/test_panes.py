"""Light that must cross flat glass to arrive is as bright as Fresnel says, and comes without noise."""

import numpy as np
import pytest

from renderer import render
from tests.render.kit import estimate, flat_view, floor, glass, scene
from tests.render.test_ordinary_scenes import luminance, ordinary
from tests.render.test_rich_materials import diffuse_mean, fresnel, matte

DARK = 1e-3  # a floor that sends nothing to speak of back to the glass
CLOSE = flat_view([0, 0.5, 0], height=0.01)


def pane(y=1.0, thickness=0.006, **keys):
    return {"shape": "box", "center": [0, y, 0], "size": [40, thickness, 40], "material": glass(**keys)}


def sun(elevation_deg, angle=0.27):
    sine, cosine = np.sin(np.radians(elevation_deg)), np.cos(np.radians(elevation_deg))
    return {"type": "distant", "direction": [cosine, -sine, 0], "angle": angle, "spectrum": np.pi / DARK}


def through_plates(count, cosine):
    """Stokes's pile of plates."""
    reflectance = fresnel(cosine, 1.5)
    return (1 - reflectance) / (1 + (2 * count - 1) * reflectance)


@pytest.mark.parametrize(("count", "elevation_deg", "angle"), [(1, 90, 0), (1, 20, 0.27), (2, 45, 8)])
def test_the_sun_through_a_pile_of_panes(measure, count, elevation_deg, angle):
    objects = [floor(material=matte(DARK)), *(pane(1 + 0.02 * index) for index in range(count))]
    cosine = np.sin(np.radians(elevation_deg))
    found = measure(scene(objects, [sun(elevation_deg, angle)], camera=CLOSE, samples=256))
    found.assert_is(cosine * through_plates(count, cosine), within=0.02, bias=2e-3)


def test_a_tinted_pane_absorbs_along_the_refracted_ray(measure):
    cosine = np.sin(np.radians(30))
    passed = np.exp(-5 * 0.1 / np.sqrt(1 - (1 - cosine**2) / 1.5**2))
    reflectance = fresnel(cosine, 1.5)
    objects = [floor(material=matte(DARK)), pane(thickness=0.1, absorption=5)]
    expected = cosine * (1 - reflectance) ** 2 * passed / (1 - (reflectance * passed) ** 2)
    measure(scene(objects, [sun(30)], camera=CLOSE, samples=256)).assert_is(expected, within=0.02, bias=1e-3)


def test_a_bed_under_water_gets_what_the_surface_lets_in(measure):
    cosine = np.sin(np.radians(35))
    objects = [floor(material=matte(DARK)), pane(0.45, 1.1, ior=1.333)]
    found = measure(scene(objects, [sun(35)], camera=CLOSE, samples=256))
    found.assert_is(cosine * (1 - fresnel(cosine, 1.333)), within=0.02, bias=1e-3)


def test_a_lamp_shines_through_thin_glass(measure):
    sheet = floor(y=1, material={"type": "thin_glass", "ior": 1.5})
    lamp = {"type": "point", "position": [0, 2, 0], "spectrum": 4 * np.pi / DARK}
    found = measure(scene([floor(material=matte(DARK)), sheet], [lamp], camera=CLOSE))
    found.assert_is(through_plates(1, 1), within=0.01, bias=1e-3)


def test_an_even_pool_has_its_closed_form():
    eta, slant = 1.333, np.cos(np.radians(30))
    returned = diffuse_mean(lambda cosine: fresnel(cosine, 1 / eta), np.sqrt(1 - eta**-2))
    bed = 0.5 / np.pi * 1000 * (1 - fresnel(1, eta)) / (1 - 0.5 * returned)
    # So wide that no light leaves by its sides.
    wide = {
        "objects[0]": floor(500, material=matte(0.5)),
        "objects[1]": pane(0.45, 1.1, ior=1.333) | {"size": [999, 1.1, 999]},
    }
    found = estimate(ordinary("pool", 8, 64, **wide), luminance)
    found.assert_is(bed * (1 - fresnel(slant, eta)) / eta**2, within=0.02, bias=0.005)


@pytest.mark.parametrize(
    ("name", "noise"), [("under-a-pane", 0.05), ("desk", 0.05), ("pool", 0.08), ("pool-and-lamps", 0.08)]
)
def test_default_settings_are_clean(name, noise):
    levels = render(ordinary(name, 16, 64)).xyz()[..., 1]
    assert levels.std() < noise * levels.mean()

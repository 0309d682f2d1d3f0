"""Scattering media against closed forms."""

import numpy as np
import pytest
from scipy.integrate import quad

from tests.render.kit import SKY, band_levels, estimate, flat_view, glass, level, scene

TWO_TONE = {"nm": [579.99, 580.01], "values": [0.9, 0.05]}


def henyey_greenstein(g, cosine):
    return (1 - g**2) / (4 * np.pi * (1 + g**2 - 2 * g * cosine) ** 1.5)


def two_bands(film):
    return band_levels(film, 4)[::3]


@pytest.mark.parametrize("g", [0, 0.7, -0.5])
def test_single_scattering_of_a_point_light(measure, g):
    def exact(scattering):
        def along_the_ray(t):
            distance = np.hypot(t - 2, 0.5)
            phase = henyey_greenstein(g, (2 - t) / distance)
            return scattering * phase * np.exp(-(scattering + 0.1) * (t + distance)) / distance**2

        return quad(along_the_ray, 0, 4)[0] + quad(along_the_ray, 4, np.inf)[0]

    bulb = {"type": "point", "position": [0.5, 0, 0], "spectrum": 1}
    medium = {"scattering": TWO_TONE, "absorption": 0.1, "g": g}
    view = scene([], [bulb], camera=flat_view([0, 0, 2], height=1e-3), samples=2048, bounces=1, medium=medium)
    measure(view, two_bands).assert_is([exact(0.9), exact(0.05)], 0.03)


SHEET = {"type": "beam", "position": [-2, 0, 0], "size": [0.1, 0.2], "spectrum": 1}


def sheet_radiance(scattering, beam_travel_m, view_travel_m):
    """Side on, averaged over a view 0.4 m square, of which the sheet fills half."""
    spread = np.sinh(0.2 * scattering) / (0.2 * scattering) * np.sinh(0.05 * scattering) / (0.05 * scattering)
    return (
        0.5
        * 0.1
        * scattering
        * henyey_greenstein(0.4, 0)
        * np.exp(-scattering * (beam_travel_m + view_travel_m))
        * spread
    )


def side_on(objects=(), bounces=1, samples=4096, **others):
    return scene(
        objects, [SHEET], camera=flat_view([0, 0, 2], height=0.4), samples=samples, bounces=bounces, **others
    )


@pytest.mark.thorough
def test_a_beam_shows_in_haze(measure):
    view = side_on(medium={"scattering": TWO_TONE, "g": 0.4}, samples=16384)
    measure(view, two_bands).assert_is([sheet_radiance(0.9, 2, 2), sheet_radiance(0.05, 2, 2)], 0.08)


def test_a_beam_shows_in_a_box_of_smoke(measure):
    smoke = {"shape": "box", "material": glass(1, medium={"scattering": 0.5, "g": 0.4})}
    measure(side_on([smoke])).assert_is(sheet_radiance(0.5, 0.5, 0.5), 0.03)


def test_a_laser_shows_inside_slightly_turbid_glass():
    """Only merging finds this: both the light and the view are refracted."""
    block = {"shape": "box", "material": glass(medium={"scattering": 0.02, "g": 0.4})}
    view = side_on([block], bounces=3, samples=64, size=(32, 32))
    estimate(view).assert_is(sheet_radiance(0.02, 0.5, 0.5) * 0.96**2 / 1.5**2, 0.05, bias=2e-3)


@pytest.mark.parametrize("ior", [1, 1.5])
def test_a_medium_that_only_scatters_is_invisible_in_even_light(measure, ior):
    cloud = {"shape": "sphere", "material": glass(ior, medium={"scattering": TWO_TONE, "g": 0.5})}
    measure(scene([cloud], [SKY], samples=1024, bounces=400), two_bands).assert_is(1, 0.04)


def test_haze_under_a_sky_ends_so_that_the_sky_gets_in(measure):
    view = scene(
        [{"shape": "sphere", "radius": 0.3, "material": {"type": "diffuse", "reflectance": 1}}], [SKY]
    )
    view |= {"medium": {"scattering": 0.4}, "render": {"samples": 1024, "max_bounces": 200}}
    measure(view, level).assert_is(1, 0.03)


def test_absorbing_haze_dims_by_beers_law(measure):
    screen = {"shape": "disk", "normal": [0, 0, 1], "emission": {"spectrum": 1}}
    view = scene(
        [screen], camera=flat_view([0, 0, 3], height=0.1), samples=512, medium={"absorption": TWO_TONE}
    )
    measure(view, two_bands).assert_is(np.exp([-2.7, -0.15]), 0.01, bias=1e-3)

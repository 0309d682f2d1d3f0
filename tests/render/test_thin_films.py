"""Thin films against the transfer matrices of the `tmm` package."""

import numpy as np
import pytest
import tmm

from renderer import render
from tests.render.kit import SKY, band_levels, estimate, flat_view, glass, level, quadrants, scene

GLASS, METAL = glass(), {"type": "conductor", "eta": 1.1, "k": 2.4}
QUARTER_WAVE_NM = 550 / 4 / 1.38
LINE = {"lines": [[550, 400]]}  # a level of 1 on the default film


def coated(material, ior, thickness_nm):
    return material | {"film": {"ior": ior, "thickness_nm": thickness_nm}}


def by_tmm(indices, thickness_nm, angle_deg, nm):
    return tmm.unpolarized_RT(indices, [np.inf, thickness_nm, np.inf], np.radians(angle_deg), nm)["R"]


def lamp_in_mirror(material, angle_deg, spectrum, inside=False, **keys):
    """A lamp's image in the plane z = 0, which is the top of a block or, from inside, its bottom."""
    x, z = np.sin(np.radians(angle_deg)), np.cos(np.radians(angle_deg))
    block = {"shape": "box", "center": [0, 0, 2 if inside else -2], "size": [4, 4, 4], "material": material}
    lamp = {"shape": "sphere", "center": [-x, 0, z], "radius": 0.1, "emission": {"spectrum": spectrum}}
    return scene([block, lamp], camera=flat_view([x / 2, 0, z / 2], height=0.01), bounces=1, **keys)


def test_a_quarter_wave_coat_reflects_1_4_percent(integrator):
    view = lamp_in_mirror(coated(GLASS, 1.38, QUARTER_WAVE_NM), 0, LINE, size=(1, 1), samples=16384)
    assert level(render(view, integrator=integrator)) == pytest.approx(0.01411, rel=0.01)


# The material, the three indices that the light meets, the thickness in nm, and the angles.
STACKS = {
    "quarter wave": (GLASS, [1, 1.38, 1.5], QUARTER_WAVE_NM, [0, 45, 70]),
    "titania": (GLASS, [1, 2.4, 1.5], 310, [0, 60]),
    "soap": (glass(1), [1, 1.33, 1], 420, [30]),
    # The critical angle is 41.8 degrees, and past 66.9 the wave dies within the film.
    "from inside": (GLASS, [1.5, 1.38, 1], 250, [35, 50, 75]),
    "oxide on metal": (METAL, [1, 2.2, 1.1 + 2.4j], 180, [0, 45, 75]),
}


@pytest.mark.parametrize(("stack", "angle_deg"), [(s, angle) for s in STACKS for angle in STACKS[s][-1]])
def test_the_whole_curve_is_tmms(stack, angle_deg):
    """A line at a time, in one pixel, which stratifies the rare choice to reflect."""
    material, indices, thickness_nm, _ = STACKS[stack]
    material = coated(material, indices[1], thickness_nm)
    for nm in range(400, 761, 45):
        view = lamp_in_mirror(material, angle_deg, {"lines": [[nm, 400]]}, indices[0] > 1, size=(1, 1))
        found = level(render(view, samples=16384, integrator="path"))
        assert found == pytest.approx(by_tmm(indices, thickness_nm, angle_deg, nm), rel=0.01), nm


@pytest.mark.parametrize("stack", ["titania", "oxide on metal"])
def test_in_white_light_each_wavelength_keeps_its_own_reflectance(measure, stack):
    material, indices, thickness_nm, _ = STACKS[stack]
    view = lamp_in_mirror(coated(material, indices[1], thickness_nm), 60, 1, samples=1024)
    nm, nodes_nm = np.arange(381.25, 780, 2.5), np.arange(380, 781, 5)
    weights = np.maximum(1 - np.abs(nm - nodes_nm[:, None]) / 5, 0)
    nodes = weights @ [by_tmm(indices, thickness_nm, 60, each) for each in nm] / weights.sum(axis=1)
    expected = ((nodes[:-1] + nodes[1:]) / 2).reshape(4, -1).mean(axis=1)
    measure(view, band_levels).assert_is(expected, 0.08, bias=1e-3)


def test_light_that_crosses_a_film_is_what_it_does_not_reflect(measure):
    sheet = {"shape": "quad", "corner": [-1, -1, 1], "u": [2, 0, 0], "v": [0, 2, 0]}
    lamp = sheet | {"corner": [-1, -1, 0], "emission": {"spectrum": LINE}}
    objects = [sheet | {"material": coated(glass(1), 2.4, 60)}, lamp]
    view = scene(objects, camera=flat_view([0, 0, 2]), size=(8, 8), samples=128)
    measure(view).assert_is(1 - by_tmm([1, 2.4, 1], 60, 0, 550), 0.01)


def ball_in_the_sky(material, sky=SKY, **keys):
    ball = {"shape": "sphere", "material": material}
    return scene([ball], [sky], camera=flat_view([0, 0, 4], height=1.4), size=(4, 4), **keys)


@pytest.mark.parametrize("roughness", [0, 0.4])
@pytest.mark.parametrize("material", [GLASS, METAL], ids=["glass", "metal"])
@pytest.mark.thorough
def test_a_film_of_no_thickness_is_no_film(material, roughness):
    def seen(surface):
        sun = {"type": "distant", "direction": [1, -1, -3], "angle": 60, "spectrum": 1}
        view = ball_in_the_sky(surface, sun, samples=4096)
        return estimate(view, lambda film: quadrants(film.radiance).mean(axis=-1), integrator="path")

    bare = material | {"roughness": roughness}
    seen(coated(bare, 2.4, 0)).assert_is(seen(bare), 0.2)


def test_a_soap_bubble_in_even_light_is_invisible(measure):
    view = ball_in_the_sky(coated(glass(1), 1.33, 420), samples=1024, bounces=64)
    measure(view, lambda film: band_levels(film, 8)).assert_is(np.ones(8), 0.08)


def test_a_checker_of_thicknesses_shows_each_ones_reflectance(integrator):
    material = coated(METAL, 2.2, {"checker": [40, 110]})
    card = {"shape": "quad", "corner": [-1, -1, 0], "u": [2, 0, 0], "v": [0, 2, 0], "material": material}
    view = scene([card], [SKY | {"spectrum": LINE}], camera=flat_view([0, 0, 1], height=2), size=(8, 8))
    film = render(view, integrator=integrator)
    thin, thick = (by_tmm([1, 2.2, 1.1 + 2.4j], nm, 0, 550) for nm in (40, 110))
    found = np.trapezoid(quadrants(film.radiance), film.wavelengths_nm) / 400
    np.testing.assert_allclose(found, [[thick, thin], [thin, thick]], rtol=1e-3)

"""The perceptual gamut mapping, against colour-science's models of hue."""

import numpy as np
import pytest

from renderer.color.gamut import into_gamut
from renderer.color.observer import cie_1931
from renderer.color.spaces import RGB_SPACES, SRGB, find_rgb_space
from renderer.color.uniform_hue import hue_rad, lightness

SPACES = [*RGB_SPACES, "0.7347,0.2653,0,1,0.0001,-0.077,0.32168,0.33767"]  # the last is ACES AP0


def spectral(nm, level=0.5):
    rgb = cie_1931().at(np.asarray(nm, float)) @ SRGB.from_xyz.T
    return level * rgb / rgb.max(axis=1, keepdims=True)


def hue_deg(opponents):
    return np.degrees(np.arctan2(opponents[:, 2], opponents[:, 1]))


def turn_deg(before, after):
    return (after - before + 180) % 360 - 180


def test_the_models_are_ipt_and_oklab(colour):
    xyz = np.random.default_rng(0).random((200, 3)) ** 3 @ SRGB.to_xyz.T
    ipt, oklab = hue_deg(colour.XYZ_to_IPT(xyz)), hue_deg(colour.XYZ_to_Oklab(xyz))
    assert abs(turn_deg(oklab + 2 / 3 * turn_deg(oklab, ipt), np.degrees(hue_rad(xyz)))).max() < 0.05
    np.testing.assert_allclose(lightness(xyz), colour.XYZ_to_Oklab(xyz)[:, 0], atol=1e-5)


def test_hue_holds_by_a_third_model(colour):
    rgb = spectral(np.arange(400, 701))

    def errors_deg(gamut):
        before, after = (
            colour.XYZ_to_Jzazbz(100 * each @ SRGB.to_xyz.T) for each in (rgb, into_gamut(rgb, gamut))
        )
        return abs(turn_deg(hue_deg(before), hue_deg(after)))

    assert errors_deg("perceptual").max() < 12 < errors_deg("toward-white").max()
    assert errors_deg("perceptual").mean() < errors_deg("toward-white").mean()


def test_lines_have_the_colours_that_they_are_known_by():
    violet, indigo, blue, cyan, green, red = SRGB.encode(into_gamut(spectral([405, 436, 460, 490, 532, 633])))
    assert 0.43 < violet[0] / violet[2] < 0.55
    assert 0.25 < indigo[0] / indigo[2] < 0.38
    assert blue[:2].max() < 0.25 * blue[2]
    assert cyan[0] < 0.05 and cyan[1] == pytest.approx(cyan[2], rel=0.05)
    assert green[[0, 2]].max() < 0.5 * green[1]
    assert red[1:].max() < 0.1 * red[0]


def test_a_spectrum_has_no_bands_and_no_flat_stretch(colour):
    rgb = 0.25 * cie_1931().at(np.arange(420.0, 641)) @ SRGB.from_xyz.T

    def shown(gamut):
        return colour.XYZ_to_Oklab(into_gamut(rgb, gamut) @ SRGB.to_xyz.T)

    def sharpest_bend(gamut):
        return np.linalg.norm(np.diff(shown(gamut), 2, axis=0), axis=1).max()

    assert sharpest_bend("perceptual") < 0.003 < 0.01 < sharpest_bend("toward-white")
    hues_deg = hue_deg(shown("perceptual"))
    assert turn_deg(hues_deg[:-1], hues_deg[1:]).max() < -0.05


@pytest.mark.parametrize("name", SPACES)
def test_the_inside_is_exact_and_the_edge_is_no_step(name):
    space, inside = find_rgb_space(name), np.random.default_rng(1).random((2000, 3))
    np.testing.assert_array_equal(into_gamut(inside, space=space), inside)
    edge = inside - inside.min(axis=1, keepdims=True)
    np.testing.assert_allclose(into_gamut(edge - 1e-6, space=space), edge, atol=1e-4)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SPACES)
def test_anything_lands_inside_whatever_its_level(name):
    space, rgb = find_rgb_space(name), np.random.default_rng(2).normal(size=(40, 50, 3))
    mapped = into_gamut(1e30 * rgb, space=space)
    assert mapped.min() >= 0 and mapped.max() <= 1
    np.testing.assert_allclose(
        1e9 * into_gamut(1e-11 * rgb, space=space), into_gamut(0.01 * rgb, space=space)
    )

"""Automatic exposure, judged on the 0..255 values of the sRGB picture."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from renderer.errors import InputWarning
from renderer.film.film import Film
from tests.film.synthetic import ball, band, film_of, grey_film, light, noise, rainbow, room


def shown(luminance_cd_m2):
    return 255 * grey_film(luminance_cd_m2).srgb()[..., 1]


@pytest.mark.parametrize("contrast", [30, 100, 3000])
@pytest.mark.parametrize("share", [0.001, 0.01, 0.1, 0.2])
def test_a_lamp_in_view_does_not_darken_the_room(share, contrast):
    lamp = band(share)
    picture = shown(gaussian_filter(np.where(lamp, contrast * noise(0.05), room()), 0.5))
    assert 145 < np.median(picture[~lamp]) < 180
    assert np.median(picture[lamp]) > 245


def test_a_lamp_that_is_mostly_blurred_edge():
    scene = room()
    scene[10:14, 60:100] = 200
    assert 145 < np.median(shown(gaussian_filter(scene, 0.7))) < 180


def test_lamps_of_different_strengths():
    first, second = band(0.02), band(0.03)[::-1]
    picture = shown(np.where(first, 2000, np.where(second, 100, room())))
    assert 145 < np.median(picture[~first & ~second]) < 180


def test_a_warm_lamp_reads_as_a_lamp():
    lamp = band(0.01)
    picture = 255 * film_of(np.where(lamp, 100, room())[..., None] * light("A")).srgb()
    assert picture[lamp].min() > 235
    red, _, blue = np.median(picture[~lamp], axis=0)
    assert red > 1.8 * blue


@pytest.mark.parametrize("background", [0, 1e-7])
@pytest.mark.parametrize("share", [0.001, 0.01, 0.05])
def test_a_small_object_on_black(share, background):
    shading = ball(share)
    picture = shown((shading + background) * noise())
    assert 150 < np.median(picture[shading > 0]) < 230
    assert picture.max() < 248
    assert picture[shading == 0].max() < 1


def test_a_small_object_beside_a_larger_lamp():
    shading = ball(0.01)
    picture = shown(gaussian_filter(shading + 100 * band(0.1), 0.5))
    assert 100 < np.median(picture[shading > 0]) < 200


@pytest.mark.parametrize("contrast", [100, 1000])
@pytest.mark.parametrize("share", [0.01, 0.05])
def test_a_rainbow_keeps_its_colours_and_the_floor_shows(share, contrast):
    film, where = rainbow(share, contrast)
    picture = 255 * film.srgb()
    assert 8 < np.median(picture[~where]) < 125
    colors = picture[where]
    assert (colors.min(axis=1) < 0.5 * colors.max(axis=1)).all()
    assert np.median(colors.max(axis=1)) > 200
    assert set(colors.argmax(axis=1)) == {0, 1, 2}


@pytest.mark.parametrize("contrast", [100, 1000])
def test_the_floor_shows_around_a_caustic(contrast):
    caustic = ball(0.03) ** 4
    picture = shown((1 + contrast * caustic) * noise())
    assert 20 < np.median(picture) < 125
    assert picture.max() > 240


def test_a_broad_rainbow_in_the_dark_is_the_subject():
    film, where = rainbow(0.12, 700)
    picture = 255 * film.srgb(tone="linear")
    assert (picture[where].max(axis=1) > 254).mean() < 0.5
    assert np.median(picture[~where]) < 8


@pytest.mark.parametrize("share", [0.01, 0.3])
def test_a_lamp_alone_is_bright(share):
    lamp = band(share)
    assert np.median(shown(gaussian_filter(5000.0 * lamp, 0.5))[lamp]) > 225


@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (2, 2), (9, 9)])
def test_one_lit_pixel_is_bright(shape):
    luminance = np.zeros(shape)
    luminance[shape[0] // 2, shape[1] // 2] = 3
    assert shown(luminance).max() > 225


def test_a_grey_ball_in_even_white_light_is_mid_grey():
    inside = ball(0.2) > 0
    picture = shown(np.where(inside, 0.18, 1.0))
    assert np.median(picture[inside]) == pytest.approx(118, abs=1)
    assert np.median(picture[~inside]) > 225


@pytest.mark.parametrize("scene", [room(), ball(0.01)], ids=["room", "object"])
def test_fireflies_change_nothing(scene):
    fireflies = np.random.default_rng(1).random(scene.shape) < 0.003
    np.testing.assert_allclose(shown(scene + 1e7 * fireflies)[~fireflies], shown(scene)[~fireflies], atol=2)


@pytest.mark.parametrize("scale", [1e-9, 1e-3, 1e9])
def test_only_ratios_count(scale):
    scene = np.where(band(0.01), 100, room())
    np.testing.assert_allclose(shown(scale * scene), shown(scene), atol=0.01)


@pytest.mark.filterwarnings("error")
def test_black_stays_black():
    assert not shown(np.zeros((4, 4))).any()


@pytest.mark.parametrize("range_nm", [(900, 1100), (330, 1050)])
def test_infrared_is_black_and_says_why(range_nm):
    nodes_nm = np.arange(*range_nm, 5.0)
    film = Film(np.tile(nodes_nm >= 810, (2, 2, 1)).astype(np.float32), nodes_nm)
    with pytest.warns(InputWarning, match="infrared"):
        assert not film.srgb().any()


def test_a_broken_pixel_spoils_only_itself():
    scene = room()
    scene[5, 5], scene[50, 9] = np.nan, np.inf
    with pytest.warns(InputWarning, match="in 2 of its pixels"):
        picture = shown(scene)
    np.testing.assert_allclose(picture, np.where(np.isfinite(scene), shown(room()), 0), atol=1)

"""Automatic exposure, judged on the 0..255 values of the sRGB picture."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter, zoom

from renderer import build_scene, render
from renderer.errors import InputWarning
from renderer.film.exposure import auto_white_level
from renderer.film.film import Film
from tests.film.exposure_scenes import SCENES, tiny
from tests.film.synthetic import (
    COLUMN,
    NODES_NM,
    ROW,
    ball,
    band,
    film_of,
    grey_film,
    light,
    noise,
    rainbow,
    room,
)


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


def test_a_white_subject_is_white_though_it_has_a_glint():
    shading = ball(0.2) ** 0.5
    glint = 8 * np.exp(-((ROW - 70) ** 2 + (COLUMN - 95) ** 2) / 6)
    assert np.median(shown(shading + glint)[shading > 0]) > 200


@pytest.mark.parametrize("stray", [1e-3, 1e-4, 1e-5])
def test_stray_light_does_not_burn_a_small_rainbow(stray):
    film, where = rainbow(0.002, 1 / stray)
    colors = film.srgb(tone="linear", exposure_stops=-2)[where].max(axis=1)
    assert 0.4 < np.median(colors) < 1


def test_coloured_lamps_are_not_a_rainbow():
    radiance = room()[..., None] * light()
    for column, nm in [(20, 465), (60, 525), (100, 630)]:
        radiance[10:16, column : column + 6] = 0.1 * np.isin(NODES_NM, nm)
    assert np.median(255 * film_of(radiance).srgb()) > 120


def test_a_beam_one_pixel_wide_is_not_a_firefly():
    beam = np.eye(*ROW.shape) * np.linspace(1, 0.3, ROW.shape[1])
    assert 150 < np.median(shown(beam + 1e-8 * noise())[beam > 0]) < 240


FAMILIES = {
    "a lamp brightens": lambda t: room() + 2 ** (26 * t) * band(0.01),
    "a lamp loses its evenness": lambda t: room() + 100 * ball(0.03) ** (0.01 + t),
    "a spotlight brightens": lambda t: room() + 2 ** (20 * t) * ball(0.03),
    "stray light fades": lambda t: ball(0.002) + 2 ** (-20 * t) * band(0.05),
    "a second lamp passes the first": lambda t: room() + 300 * band(0.02) + 2 ** (16 * t) * band(0.01)[::-1],
}


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_exposure_never_jumps(family):
    """Splitting the steepest step again and again would leave a jump as large as it was."""

    def stops(t):
        return np.log2(auto_white_level(family(t).astype(np.float32)))

    places = np.linspace(0, 1, 9)
    for _ in range(7):
        steps = abs(np.diff([stops(t) for t in places]))
        places = np.linspace(*places[steps.argmax() :][:2], 4)
    assert steps.max() < 0.1


@pytest.mark.parametrize(
    "scene", [np.where(band(0.01), 100, room()), 0.01 + ball(0.02)], ids=["room", "ball"]
)
def test_the_size_of_the_picture_does_not_count(scene):
    small, large = (auto_white_level(zoom(scene, factor, order=1).astype(np.float32)) for factor in (1, 5.3))
    assert abs(np.log2(large / small)) < 1 / 3


def rendered(name):
    return render(build_scene(tiny(SCENES[name])), samples=8)


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["small rainbow", "rainbow, dim room", "rainbow, lit room"])
def test_a_prisms_rainbow_is_within_three_stops_of_white(name):
    film = rendered(name)
    burnt = [(film.srgb(tone="linear", exposure_stops=stops).max(axis=-1) > 0.999).sum() for stops in (0, -3)]
    assert burnt[0] >= 10 and burnt[1] <= 4


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "where", "least", "most"),
    [
        ("polished marble", np.s_[50:70, 54:74], 200, 240),
        ("marble on black", np.s_[46:54, 56:66], 200, 245),
        ("coal on white", np.s_[46:54, 56:66], 30, 70),
        ("studio, marble", np.s_[40:52, 56:68], 215, 240),
        ("studio, marble", np.s_[:20, :20], 112, 130),
        ("studio, black", np.s_[40:52, 56:68], 35, 80),
        ("snow under cloud", np.s_[80:], 215, 240),
        ("white room, lamp", np.s_[30:70, 90:], 135, 190),
        ("street at night", np.s_[:15, :15], 0, 25),
        ("laser in haze", np.s_[:20, :40], 5, 60),
    ],
)
def test_rendered_things_look_as_light_as_they_are(name, where, least, most):
    assert least <= 255 * np.median(rendered(name).srgb()[where].max(axis=-1)) <= most

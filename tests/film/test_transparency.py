"""A film's alpha, from its file to its pictures."""

import numpy as np
import OpenEXR
import png
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from renderer import Film, InputError
from renderer.film.history import History
from renderer.film.merging import merged
from tests.film.synthetic import grey_film

ALPHA = np.array([[0, 0.25, 0.5, 1]], np.float32)


def codes_of(data):
    width, height, rows, info = png.Reader(bytes=data).read()
    return np.array(list(rows)).reshape(height, width, -1) / (2 ** info["bitdepth"] - 1)


@pytest.mark.parametrize("triangular", [True, False])
def test_the_film_file_keeps_it(tmp_path, triangular):
    path = grey_film(ALPHA, alpha=ALPHA, triangular=triangular).save(tmp_path / "f.exr")
    assert_array_equal(Film.load(path).alpha, ALPHA)
    assert Film.load(grey_film(ALPHA, triangular=triangular).save(path)).alpha is None


def test_merging_keeps_it(tmp_path):
    film, paths = grey_film(ALPHA, alpha=ALPHA, samples=1), []
    for sample in range(2):
        film.history = History({}, ranges=(range(sample, sample + 1),))
        paths.append(film.save(tmp_path / f"{sample}.exr"))
    assert_array_equal(merged(paths).alpha, ALPHA)


@pytest.mark.parametrize("choices", [{}, {"space": "rec2020", "interlace": True}, {"band_nm": 550}])
def test_a_png_has_the_colour_of_a_covered_pixel_at_its_edges(tmp_path, choices):
    choices = choices | {"white_luminance": 1}  # a level of 2 is on the tone curve's shoulder
    found = grey_film(2 * ALPHA, alpha=ALPHA).save_png(tmp_path / "a.png", **choices)
    opaque = grey_film(2 * np.sign(ALPHA)).save_png(tmp_path / "b.png", **choices)
    for ours, expected in zip(found, opaque, strict=True):
        codes = codes_of(ours.read_bytes())
        assert_allclose(codes[..., :-1], codes_of(expected.read_bytes()), atol=1e-4)
        assert_allclose(codes[..., -1], ALPHA, atol=0.002)


def test_a_notebook_shows_it():
    assert_allclose(codes_of(grey_film(ALPHA, alpha=ALPHA)._repr_png_())[..., 3], ALPHA, atol=0.002)


def test_a_linear_exr_is_premultiplied(tmp_path):
    (path,) = grey_film(2 * ALPHA, alpha=ALPHA).save_exr(tmp_path / "a.exr")
    channels = OpenEXR.File(str(path), separate_channels=True).channels()
    assert_array_equal(channels["A"].pixels, ALPHA)
    assert_allclose(channels["G"].pixels, 2 * ALPHA, rtol=1e-3)


def test_exposure_does_not_depend_on_what_is_transparent():
    subject = np.geomspace(1, 30, 20) * np.ones((20, 1))
    alpha = np.pad(np.ones_like(subject), 40)
    haze = np.pad(subject, 40, constant_values=0.7)
    assert_allclose(grey_film(haze, alpha=alpha).srgb()[40:60, 40:60], grey_film(subject).srgb(), atol=1e-5)


@pytest.mark.parametrize("alpha", [ALPHA.T, 2 * ALPHA, ALPHA * np.nan, "clear"])
def test_a_bad_alpha_is_refused(alpha):
    with pytest.raises(InputError, match=r"alpha must have the shape \(1, 4\)"):
        grey_film(ALPHA, alpha=alpha)

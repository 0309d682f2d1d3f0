import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from renderer.color import upsampling
from renderer.color.bundled import find_spectrum
from renderer.color.observer import tristimulus
from renderer.color.spaces import SRGB
from renderer.color.upsampling import parse_hex, upsample_light, upsample_reflectance, upsample_unbounded
from renderer.errors import InputError

NM = np.arange(360.0, 781)


@pytest.fixture(scope="module")
def error_under_d65(colour):
    """dE00 between reflectances at NM and linear sRGB colours, by colour-science's tables and formulas."""
    d65 = colour.SDS_ILLUMINANTS["D65"]
    observer = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"].values[: NM.size]
    weights = np.interp(NM, d65.wavelengths, d65.values)[:, None] * observer

    def error(reflectances, rgb):
        lifted = colour.XYZ_to_Lab(reflectances @ weights / weights[:, 1].sum())
        return colour.delta_E(lifted, colour.XYZ_to_Lab(colour.RGB_to_XYZ(rgb, "sRGB")))

    return error


def test_the_whole_cube_round_trips(error_under_d65):
    levels = [0, 1e-9, 1e-4, 0.003, 0.03, *np.linspace(0.1, 0.9, 7), 0.99, 1 - 1e-6, 1]
    rgb = np.array([*itertools.product(levels, repeat=3), *np.random.default_rng(0).random((3000, 3))])
    tables = upsampling.evaluate(upsampling.fit(rgb))
    assert tables.min() >= 0 and tables.max() <= 1
    assert (
        error_under_d65(np.array([np.interp(NM, upsampling.NODES_NM, t) for t in tables]), rgb).max() < 0.05
    )


@pytest.mark.filterwarnings("error")
@settings(derandomize=True, deadline=None)
@given(rgb=st.tuples(*[st.floats(0, 1)] * 3))
def test_any_colour_round_trips(error_under_d65, rgb):
    assert error_under_d65(upsample_reflectance(rgb).at(NM), rgb) < 0.05


@pytest.mark.parametrize("level", [0, 0.18, 1])
def test_greys_are_exactly_flat(level):
    assert set(upsample_reflectance([level] * 3).at(np.arange(200, 2501))) == {level}
    assert set(upsample_unbounded([level * 40] * 3).at(NM)) == {level * 40}


def test_a_reflectance_holds_its_end_values():
    red = upsample_reflectance([0.8, 0.1, 0.1])
    assert red.at(900) == red.at(830) > 0.5
    assert red.at(250) == red.at(360)


def test_unbounded_values_keep_their_colour(error_under_d65):
    assert error_under_d65(upsample_unbounded([300, 20, 0]).at(NM) / 300, [1, 20 / 300, 0]) < 0.05


def test_white_light_is_d65_of_one_candela_per_square_metre():
    white, d65 = upsample_light([1, 1, 1]), find_spectrum("D65")
    assert tristimulus(white)[1] == pytest.approx(1, rel=1e-12)
    np.testing.assert_allclose(white.at(NM) / white.at(560), d65.at(NM) / 100)
    assert white.at(900) == 0


@pytest.mark.parametrize("rgb", [[50, 0, 0], [0, 0, 1e-3], [1, 2, 3]])
def test_coloured_light(rgb):
    np.testing.assert_allclose(SRGB.from_xyz @ tristimulus(upsample_light(rgb)), rgb, atol=5e-4 * max(rgb))


def test_hex_is_decoded():
    np.testing.assert_allclose(parse_hex("#Ff8000"), [1, 0.21586, 0], atol=1e-5)


@pytest.mark.parametrize("text", ["#fff", "ff8000", "#ff80zz", "#ff8000ff"])
def test_bad_hex(text):
    with pytest.raises(InputError, match="six hexadecimal"):
        parse_hex(text)


@pytest.mark.parametrize("rgb", [[255, 0, 0], [-0.1, 0, 0], [np.nan, 0, 0], [1, 0]])
def test_bad_reflectances(rgb):
    with pytest.raises(InputError, match="rgb"):
        upsample_reflectance(rgb)

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from renderer.color.cie import xyz_to_lab
from renderer.color.spaces import ICC_D50, SRGB, RgbSpace, bradford
from renderer.errors import InputError


def test_matrices_follow_from_primaries():
    smpte = RgbSpace(((0.630, 0.340), (0.310, 0.595), (0.155, 0.070)), (0.3127, 0.3290))
    published = [[0.3935, 0.3653, 0.1916], [0.2124, 0.7011, 0.0866], [0.0187, 0.1119, 0.9582]]
    np.testing.assert_allclose(smpte.to_xyz, published, atol=3e-4)
    np.testing.assert_allclose(SRGB.to_xyz[1], [0.2126, 0.7152, 0.0722], atol=5e-5)
    np.testing.assert_allclose(SRGB.from_xyz @ SRGB.white_xyz, 1)


def test_the_srgb_curve(colour):
    linear = np.linspace(-0.01, 1.2, 2001)
    np.testing.assert_allclose(SRGB.encode(linear), colour.models.eotf_inverse_sRGB(linear), atol=1e-12)
    assert round(255 * float(SRGB.encode(0.18))) == 118


@settings(derandomize=True, deadline=None)
@given(st.floats(-1, 100))
def test_the_srgb_curve_round_trips(value):
    assert SRGB.decode(SRGB.encode(value)) == pytest.approx(value, abs=1e-8)


def test_bradford(colour):
    expected = colour.adaptation.matrix_chromatic_adaptation_VonKries(SRGB.white_xyz, ICC_D50, "Bradford")
    np.testing.assert_allclose(bradford(SRGB.white_xyz, ICC_D50), expected, atol=1e-12)


@pytest.mark.parametrize("white", [[0, 0, 0], [2.6, 1, 0]])
def test_black_and_a_red_laser_are_not_whites(white):
    with pytest.raises(InputError, match="broad spectrum"):
        bradford(white, ICC_D50)


def test_lab(colour):
    xyz = np.random.default_rng(0).random((500, 3)) ** 4
    np.testing.assert_allclose(xyz_to_lab(xyz, SRGB.white_xyz), colour.XYZ_to_Lab(xyz, SRGB.white), atol=1e-9)

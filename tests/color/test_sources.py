import math

import numpy as np
import pytest
from scipy import constants

from renderer.color.formula_spectra import blackbody, blackbody_total_radiance, daylight, gaussian
from renderer.errors import InputError


@pytest.mark.parametrize("kelvin", [500, 1000, 2856, 6500, 40000, 1e6])
def test_planck_between_the_knots(colour, kelvin):
    nm = np.random.default_rng(0).uniform(200 if kelvin > 2000 else 450, 2500, 5000)
    c2 = constants.h * constants.c / constants.k
    expected = 1e-9 * colour.colorimetry.planck_law(
        nm * 1e-9, kelvin, constants.h * constants.c**2 * math.tau, c2
    )
    np.testing.assert_allclose(blackbody(kelvin).at(nm), expected, rtol=3e-5)


def test_wien_and_stefan():
    body = blackbody(5000)
    assert body.nm[body.values.argmax()] * 1e-9 * 5000 == pytest.approx(2.898e-3, rel=3e-3)
    assert blackbody_total_radiance(5000) == pytest.approx(constants.sigma * 5000**4 / math.pi)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kelvin", [1, 20, 77, 300, 1e9])
def test_extreme_black_bodies_stay_finite_and_small(kelvin):
    body = blackbody(kelvin)
    assert np.isfinite(body.values).all() and body.nm.size < 20000


@pytest.mark.parametrize("kelvin", [4000, 5500, 7000, 7001, 25000])
def test_daylight(colour, kelvin):
    expected = colour.sd_CIE_illuminant_D_series(colour.temperature.CCT_to_xy_CIE_D(kelvin))
    np.testing.assert_allclose(daylight(kelvin).at(expected.wavelengths), expected.values.clip(0), atol=1e-9)
    assert daylight(kelvin).at(560) == pytest.approx(100)


@pytest.mark.parametrize("fwhm_nm", [1e-4, 0.3, 20, 100])
def test_a_gaussian_has_its_height_width_and_area(fwhm_nm):
    peak = gaussian(632.8, fwhm_nm)
    np.testing.assert_allclose(peak.at(632.8 + fwhm_nm * np.array([-0.5, 0, 0.5])), [0.5, 1, 0.5], atol=5e-5)
    assert peak.integrals(np.array([200.0, 2500]))[0] == pytest.approx(1.064467 * fwhm_nm, rel=1e-6)


def test_a_gaussian_wider_than_the_range():
    assert gaussian(500, 4000).at(2500) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("source", "arguments", "message"),
    [
        (blackbody, [0], "kelvin"),
        (blackbody, [math.nan], "kelvin"),
        (daylight, [3200], "4000 to 25000"),
        (gaussian, [0.63, 20], "nanometres"),
        (gaussian, [630, 0], "lines"),
        (gaussian, [630, math.inf], "fwhm"),
    ],
)
def test_bad_arguments(source, arguments, message):
    with pytest.raises(InputError, match=message):
        source(*arguments)

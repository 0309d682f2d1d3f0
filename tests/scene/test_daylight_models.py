"""The sky's models beside pvlib and Mitsuba. They are different models: each bound is how far they part."""

import numpy as np
import pytest

pytestmark = pytest.mark.thorough


@pytest.fixture(scope="module")
def compare():
    """It imports pvlib, which takes a second."""
    from tools import compare_daylight

    return compare_daylight


def test_the_suns_position_against_spa(compare):
    degrees, distances = compare.spa_errors(600)
    assert len(degrees) > 250 and degrees.max() < 0.011 and distances.max() < 1e-4


def test_astm_g173_in_its_own_conditions(compare):
    """The gases' tables come from its direct spectrum. Its global spectrum is independent of ours."""
    direct, tilted = compare.like_g173()
    np.testing.assert_allclose(compare.bands(direct), compare.bands(compare.g173("direct")), rtol=0.01)
    ratios = compare.bands(tilted) / compare.bands(compare.g173("global"))
    assert np.all(np.abs(ratios - 1) < [0.25, 0.12, 0.04, 0.04, 0.03, 0.02]), ratios
    assert compare.lux(tilted) == pytest.approx(compare.lux(compare.g173("global")), rel=0.03)


@pytest.mark.parametrize("turbidity", [2, 3, 6])
@pytest.mark.parametrize("elevation_deg", [10, 20, 42, 80])
def test_the_sun_and_the_dome_against_spectrl2(compare, elevation_deg, turbidity):
    sun, dome = (part.irradiance for part in compare.parts(sun_elevation=elevation_deg, turbidity=turbidity))
    direct, diffuse = compare.spectrl2(elevation_deg, turbidity)
    assert compare.lux(sun) == pytest.approx(compare.lux(direct), rel=0.035)
    np.testing.assert_allclose(compare.bands(sun)[1:], compare.bands(direct)[1:], rtol=0.06)
    if elevation_deg >= 20:
        assert compare.lux(dome) == pytest.approx(compare.lux(diffuse), rel=0.15)
        np.testing.assert_allclose(compare.bands(dome)[1:], compare.bands(diffuse)[1:], rtol=0.21)


@pytest.mark.parametrize("elevation_deg", [10, 80])
def test_the_bands_deepen_as_in_spectrl2(compare, elevation_deg):
    sun, _ = compare.parts(sun_elevation=elevation_deg)
    edges_nm = np.array([880.0, 1000, 1080, 1200, 1300, 1520])  # water's bands, and the windows between
    expected = compare.spectrl2(elevation_deg, 3)[0].integrals(edges_nm)
    np.testing.assert_allclose(sun.irradiance.integrals(edges_nm), expected, rtol=0.2)
    assert sun.irradiance.at(761) < 0.4 * sun.irradiance.at(753)  # oxygen's A band


@pytest.mark.parametrize(("turbidity", "albedo"), [(1, 0.0), (3, 0.3), (6.5, 0.9), (10, 0.3)])
@pytest.mark.parametrize(("elevation_deg", "worst"), [(10, 0.08), (42, 0.035), (80, 0.035)])
def test_the_domes_radiance_against_mitsuba(compare, elevation_deg, worst, turbidity, albedo):
    np.testing.assert_allclose(compare.dome_over_mitsuba(elevation_deg, turbidity, albedo, 30), 1, atol=worst)

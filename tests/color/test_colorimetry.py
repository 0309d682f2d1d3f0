"""Observers, temperature, dominant wavelength, density, halftones and metamers."""

import numpy as np
import pytest

from renderer.color.bundled import catalogue, find_spectrum
from renderer.color.cie import xyz_to_xy
from renderer.color.density import status_a_density
from renderer.color.dominant import dominant_wavelength
from renderer.color.formula_spectra import blackbody
from renderer.color.halftone import OVERPRINTS, demichel_areas, halftone
from renderer.color.metamer import metamer
from renderer.color.observer import reflected_tristimulus, tristimulus
from renderer.color.observer_lookup import find_observer
from renderer.color.spectrum import Spectrum
from renderer.color.temperature import cct_duv, planckian_xy
from renderer.errors import InputError

D65_XY = np.array([0.3127, 0.3290])


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        ("CIE 1964", "CIE 1964 10 Degree Standard Observer"),
        ("1931_RGB", "Wright & Guild 1931 2 Degree RGB CMFs"),
        ("cones", "Stockman & Sharpe 2 Degree Cone Fundamentals"),
    ],
)
def test_observers_are_the_published_tables(colour, name, theirs):
    table, observer = colour.MSDS_CMFS[theirs], find_observer(name)
    assert observer.at(table.wavelengths) == pytest.approx(table.values, rel=1e-9)
    assert observer.is_xyz == ("1964" in name)


def test_an_observer_from_a_file(tmp_path):
    path = tmp_path / "camera.csv"
    path.write_text("nm,visible,infrared\n500,0,0\n600,1,0\n800,0,0\n900,0,2\n1000,0,0\n")
    camera = find_observer(path)
    assert (camera.channels, camera.is_xyz) == (("visible", "infrared"), False)
    assert tristimulus(Spectrum.flat(1), camera) / 683 == pytest.approx([150, 200])
    path.write_text("nm,x_bar,y_bar,z_bar\n400,1,0,2\n700,0,1,0\n")
    assert find_observer(str(path)).is_xyz
    with pytest.raises(InputError, match="Did you mean '1964'"):
        find_observer("1965")


def test_temperature_inverts_colour_sciences_offset_from_the_locus(colour):
    random = np.random.default_rng(1)
    for kelvin, duv in zip(np.geomspace(1500, 40000, 12), random.uniform(-0.04, 0.02, 12), strict=True):
        u, v = colour.temperature.CCT_to_uv_Ohno2013([kelvin, duv])
        found = cct_duv([1.5 * u, v, 2 - u / 2 - 5 * v])
        assert found == (pytest.approx(kelvin, rel=1e-3), pytest.approx(duv, abs=1e-5))
    assert planckian_xy([2856]) == pytest.approx(np.array([[0.4475, 0.4074]]), abs=1e-4)


def test_temperature_has_limits():
    assert cct_duv(tristimulus(blackbody(1000)))[0] == pytest.approx(1000, abs=0.1)
    for xyz in ([0, 0, 0], [0.2, 0.7, 0.1], tristimulus(blackbody(800)), tristimulus(blackbody(1e6))):
        assert np.isnan(cct_duv(xyz)).all()


@pytest.mark.parametrize("name", ["1931", "1964"])
def test_a_line_mixed_with_white_keeps_its_wavelength(name):
    observer, random = find_observer(name), np.random.default_rng(2)
    for nm, purity in zip(np.linspace(410.3, 690.7, 40), random.uniform(0.01, 1, 40), strict=True):
        xy = D65_XY + purity * (xyz_to_xy(observer.at(nm)) - D65_XY)
        assert dominant_wavelength(xy, D65_XY, observer) == pytest.approx((nm, False, purity), rel=1e-4)
    for nm in (365, 380, 700, 780):
        found = dominant_wavelength(xyz_to_xy(observer.at(nm)), D65_XY, observer)
        assert not found.is_complementary and found.purity == pytest.approx(1, abs=0.01)
    assert dominant_wavelength(D65_XY, D65_XY, observer) == (None, False, 0)


@pytest.mark.parametrize("xy", [(0.35, 0.2), (0.5, 0.25), (0.2, 0.6), (0.54, 0.33), (0.2, 0.1)])
def test_dominant_wavelength_agrees_with_colour_science(colour, xy):
    found = dominant_wavelength(xy, D65_XY)
    signed_nm = -found.nm if found.is_complementary else found.nm
    assert signed_nm == pytest.approx(colour.dominant_wavelength(xy, D65_XY)[0], abs=0.6)
    assert found.purity == pytest.approx(colour.excitation_purity(xy, D65_XY), abs=1e-3)


def test_status_a_density():
    assert status_a_density(Spectrum.flat(0.1)) == pytest.approx([1, 1, 1])
    steps = Spectrum(np.array([490.0, 491, 590, 591]), np.array([0.01, 0.1, 0.1, 1]))
    assert status_a_density(steps) == pytest.approx([0, 1, 2], abs=0.005)


def test_halftones_follow_demichel():
    random = np.random.default_rng(3)
    for c, m, y, k in random.random((10, 4)):
        areas, filters = demichel_areas([c, m, y, k]), random.random(4)
        assert areas.sum() == pytest.approx(1)
        assert areas[OVERPRINTS.tolist().index([1, 1, 0, 0])] == pytest.approx(c * m * (1 - y) * (1 - k))
        printed = halftone([c, m, y, k], Spectrum.flat(0.9), [Spectrum.flat(value) for value in filters])
        assert printed.at(550) == pytest.approx(0.9 * np.prod(1 - np.array([c, m, y, k]) * (1 - filters)))
    assert [status_a_density(halftone(ink)).argmax() for ink in np.eye(4)[:3]] == [0, 1, 2]


@pytest.mark.parametrize("light", ["D65", "F11", "mercury"])
def test_metamers_match_and_stay_within_bounds(light):
    under = find_spectrum(light)
    for name in catalogue()["reflectances"][::3]:
        patch = find_spectrum(name)
        twin = metamer(patch, under)
        assert 0 < twin.values.min() < twin.values.max() < 1
        assert np.abs(twin.values - patch.at(twin.nm)).max() > 0.02
        assert reflected_tristimulus(twin, under) == pytest.approx(reflected_tristimulus(patch, under))

import numpy as np
import pytest

from renderer.color.bundled import catalogue, find_spectrum
from renderer.color.cie import xyz_to_lab
from renderer.color.observer import cie_1931, node_weights, tristimulus
from renderer.color.spectrum import Spectrum

FINE_NM = np.arange(200.025, 2500, 0.05)


def triangles(nodes_nm, nm):
    return np.maximum(1 - np.abs(nm - nodes_nm[:, None]) / (nodes_nm[1] - nodes_nm[0]), 0)


def within(nodes_nm):
    return FINE_NM[(nodes_nm[0] < FINE_NM) & (nodes_nm[-1] > FINE_NM)]


def test_the_observer_is_the_published_one(colour):
    published = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"]
    np.testing.assert_allclose(cie_1931().at(published.wavelengths), published.values, rtol=1e-9, atol=1e-15)
    assert not cie_1931().at([359.9, 830.1]).any()


def test_a_watt_at_555_nm_is_683_lumens():
    line = Spectrum(np.empty(0), np.empty(0), True, np.array([555.0, 900.0]), np.array([1.0, 5.0]))
    assert tristimulus(line)[1] == pytest.approx(683)


@pytest.mark.parametrize("zero_outside", [True, False])
def test_tristimulus_is_the_integral_of_an_uneven_table(zero_outside):
    spectrum = Spectrum(np.array([450.3, 450.9, 517.25, 601.7]), np.array([3, 0.2, 1, 2.0]), zero_outside)
    nm = np.arange(360.0025, 830, 0.005)
    np.testing.assert_allclose(tristimulus(spectrum), 683 * 0.005 * spectrum.at(nm) @ cie_1931().at(nm), 1e-7)


def test_a_narrow_triangle_acts_as_a_line_of_its_area():
    spike = Spectrum(np.array([649.0, 650, 651]), np.array([0, 1000.0, 0]), True)
    np.testing.assert_allclose(tristimulus(spike)[:2], 683e3 * cie_1931().at(650)[:2], rtol=1e-3)


@pytest.mark.parametrize(
    "nodes_nm", [np.linspace(380, 780, 81), np.linspace(402.5, 700, 8), np.array([400, 700.0])]
)
def test_weights_are_the_least_squares_projection(nodes_nm):
    nm = within(nodes_nm)
    basis = triangles(nodes_nm, nm)
    heights = np.linalg.lstsq(basis.T, cie_1931().at(nm))[0]
    expected = 683 * heights * 0.05 * basis.sum(axis=1)[:, None]
    np.testing.assert_allclose(node_weights(nodes_nm), expected, atol=1e-5 * expected.max())


@pytest.mark.parametrize("count", [2, 3, 24, 461, 4601])
def test_a_flat_film_has_the_colour_of_a_flat_spectrum(count):
    weights = node_weights(np.linspace(200, 2500, count))
    np.testing.assert_allclose(weights.sum(axis=0), tristimulus(Spectrum.flat(1)), rtol=1e-12)


def test_invisible_nodes_have_no_weight():
    assert not node_weights(np.linspace(830, 2500, 30)).any()
    assert not node_weights(np.linspace(200, 360, 9)).any()
    nodes_nm = np.arange(400.0, 2501, 100)
    assert not node_weights(nodes_nm)[nodes_nm > 900].any()


@pytest.mark.parametrize(("step_nm", "worst"), [(5, 0.001), (10, 0.12)])
def test_the_film_keeps_the_colorchecker_under_spiky_lamps(colour, step_nm, worst):
    nodes_nm = np.arange(380.0, 781, step_nm)
    nm = within(nodes_nm)
    basis = triangles(nodes_nm, nm)
    patches = np.array([find_spectrum(name).at(nm) for name in catalogue()["reflectances"]])
    for lamp in ("D65", "A", "F2", "F11", "LED-B3", "HP1"):
        light = find_spectrum(lamp).at(nm)
        direct = 683 * 0.05 * light[:, None] * cie_1931().at(nm)
        filmed = (patches * light) @ basis.T / basis.sum(axis=1) @ node_weights(nodes_nm)
        white = direct.sum(axis=0)
        assert colour.delta_E(xyz_to_lab(filmed, white), xyz_to_lab(patches @ direct, white)).max() < worst

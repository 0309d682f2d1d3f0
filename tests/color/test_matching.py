import numpy as np
import pytest
from numpy.testing import assert_allclose

from renderer.analysis.matching import match
from renderer.color.observer import Observer, cie_1931
from renderer.errors import InputError

CIE_PRIMARIES = ["700nm", "546.1nm", "435.8nm"]


def test_equal_energy_takes_the_cie_primaries_in_their_published_powers():
    levels = match("E", CIE_PRIMARIES)
    # The CIE's ratios predate its 1 nm table, from which they come back only to 0.3%.
    assert_allclose(levels / levels[2], [72.0962, 1.3791, 1], rtol=4e-3)


def test_a_line_against_colour_sciences_observer(colour):
    observer = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"]
    expected = np.linalg.solve(observer[[630, 532, 465]].T, observer[500])
    assert_allclose(match("500nm", ["630nm", "532nm", "465nm"]), expected, rtol=1e-6)


def test_a_mixture_gives_back_its_levels():
    nm = np.arange(380.0, 781, 5)
    curves = np.random.default_rng(0).random((3, nm.size))
    levels = match((nm, np.array([2, 0, 0.5]) @ curves), [(nm, curve) for curve in curves])
    assert_allclose(levels, [2, 0, 0.5], rtol=1e-9)


def test_any_basis_of_the_observer_gives_the_same_match():
    basis = np.random.default_rng(1).normal(size=(3, 3)) * [1e-6, 1, 1e6]
    mixed = Observer(cie_1931().nm, cie_1931().values @ basis)
    assert_allclose(match("F11", CIE_PRIMARIES, mixed), match("F11", CIE_PRIMARIES), rtol=1e-9)


@pytest.mark.parametrize(
    ("primaries", "message"),
    [
        (["D65", "A", "D65"], "not independent"),
        (["660nm", "680nm", "700nm"], "not independent"),
        (["700nm", "1000nm", "450nm"], "cannot see primary 2"),
        (["700nm", "D66", "450nm"], "primary 2: "),
        (["700nm", "450nm"], "three primaries"),
    ],
)
def test_bad_primaries(primaries, message):
    with pytest.raises(InputError, match=message):
        match("D65", primaries)


def test_the_observer_has_three_channels():
    with pytest.raises(InputError, match="three channels"):
        match("D65", CIE_PRIMARIES, Observer(cie_1931().nm, cie_1931().values[:, :2]))

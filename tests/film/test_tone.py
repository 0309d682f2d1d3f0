import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from renderer.color.gamut import into_gamut
from renderer.color.observer import node_weights
from renderer.color.spaces import ICC_D50, SRGB, bradford
from renderer.film.tone import soft
from tests.film.synthetic import NODES_NM

quick = settings(derandomize=True, max_examples=150, deadline=None, database=None)
LOCUS = node_weights(NODES_NM)[4:62] @ bradford(SRGB.white_xyz, ICC_D50).T


@st.composite
def real_colors(draw):
    """Two wavelengths and some white, at any level."""
    first, second = (LOCUS[draw(st.integers(0, len(LOCUS) - 1))] for _ in range(2))
    xyz = first / first.sum() + draw(st.floats(0, 1)) * second / second.sum()
    return (xyz + draw(st.floats(0, 3)) * ICC_D50) * 10 ** draw(st.floats(-4, 6))


def assert_between_color_and_white(result, color, white):
    basis = np.stack([color / color.max(), white], axis=1)
    shares = np.linalg.lstsq(basis, result)[0]
    np.testing.assert_allclose(basis @ shares, result, atol=1e-9)
    assert shares.min() > -1e-9


@quick
@given(real_colors())
def test_soft_keeps_the_dominant_wavelength_and_never_clips(xyz):
    toned = soft(xyz[None])[0]
    assert toned.min() > -1e-9 and toned.max() < 1
    assert_between_color_and_white(toned, xyz, ICC_D50)


@quick
@given(real_colors())
def test_more_light_is_never_darker(xyz):
    toned = soft(np.geomspace(1e-3, 1e5, 200)[:, None] * xyz / xyz.max())
    assert (np.diff(toned[:, 1]) > -1e-12).all()
    assert (np.diff(toned.sum(axis=1)) > 0).all()


@quick
@given(real_colors())
def test_gamut_mapping_keeps_the_dominant_wavelength_and_stops_at_the_edge(xyz):
    rgb = SRGB.from_xyz @ xyz
    mapped = into_gamut(rgb[None], "toward-white")[0]
    assert mapped.min() >= 0 and mapped.max() <= 1
    assert_between_color_and_white(SRGB.to_xyz @ mapped, xyz, SRGB.white_xyz)
    if rgb.min() < 0:
        assert mapped.min() < 1e-9
    np.testing.assert_allclose(mapped.max(), min(rgb.max(), 1))


def test_soft_leaves_mid_tones_alone_and_has_no_kink():
    levels = np.linspace(0, 4, 4001)
    toned = soft(levels[:, None] * ICC_D50)
    np.testing.assert_allclose(toned[:600], levels[:600, None] * ICC_D50, atol=1e-12)
    assert abs(np.diff(toned[:, 1], 2)).max() < 1e-5


def test_anything_bright_enough_is_white():
    np.testing.assert_allclose(soft(1e6 * LOCUS), np.broadcast_to(ICC_D50, LOCUS.shape), atol=1e-3)

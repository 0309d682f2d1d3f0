"""How a light renders colours, beside a reference light of its own colour temperature.

CIE 13.3-1995 defines the colour rendering indices. ANSI/IES TM-30 defines the gamut index, the hue bins and
the fidelity index, which is also that of CIE 224:2017.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from renderer.color.appearance import xyz_to_cam02_ucs
from renderer.color.cie import xyz_to_uv_prime
from renderer.color.data import read_columns
from renderer.color.formula_spectra import blackbody, daylight
from renderer.color.observer import Observer, bundled_observer, tristimulus
from renderer.color.spectrum import Floats, Spectrum

HUE_BINS = 16
HOTTEST_REFERENCE_KELVIN = 25000.0  # CIE daylight ends there

# A light, as its integrals under an observer's channels. So a film's pixel is integrated by its own weights.
Integrals = Callable[[Observer], Floats]

_BIN_RADIANS = (np.arange(HUE_BINS) + 0.5) * 2 * np.pi / HUE_BINS


class RenderingIndices(NamedTuple):
    special: Floats  # R1 to R14
    distance_uv: float  # from the reference light, in CIE 1960 uv

    @property
    def general(self) -> float:
        return float(self.special[:8].mean())


class Tm30(NamedTuple):
    fidelity: float
    gamut: float
    # For each hue bin, from red by way of yellow. The shifts are fractions of the reference's chroma.
    local_fidelity: Floats
    chroma_shift: Floats
    hue_shift: Floats
    # (bins, 2): the ends of the colour vectors, where the reference is the unit circle.
    reference_points: Floats
    test_points: Floats


@cache
def _seen_on_samples(table: str, observer_name: str) -> Observer:
    """An observer whose channels are the X, Y and Z of a perfect white, and then of each sample."""
    nm, samples = read_columns(f"rendition/{table}")
    fine_nm = np.arange(nm[0], nm[-1] + 1)
    reflectances = np.column_stack(
        [np.ones_like(fine_nm), *(np.interp(fine_nm, nm, r) for r in samples.values())]
    )
    values = reflectances[:, :, None] * bundled_observer(observer_name).at(fine_nm)[:, None, :]
    return Observer(fine_nm, values.reshape(fine_nm.size, -1), is_xyz=False)


def _colours(light: Integrals, table: str, observer_name: str) -> Floats:
    """The XYZ of the white, whose Y is 100, and then of each sample."""
    xyz = light(_seen_on_samples(table, observer_name)).reshape(-1, 3)
    return np.asarray(100 * xyz / xyz[0, 1])


def _uv(xyz: Floats) -> Floats:
    return xyz_to_uv_prime(xyz) * (1, 2 / 3)


def _von_kries_terms(uv: Floats) -> Floats:
    """The standard's c and d."""
    u, v = uv.T
    return np.column_stack([(4 - u - 10 * v) / v, (1.708 * v + 0.404 - 1.481 * u) / v])


def _uvw(xyz: Floats, uv: Floats, white_uv: Floats) -> Floats:
    """CIE 1964 U*, V* and W*."""
    lightness = 25 * np.cbrt(xyz[:, 1:2]) - 17
    return np.hstack([13 * lightness * (uv - white_uv), lightness])


def rendering_indices(light: Integrals, kelvin: float) -> RenderingIndices:
    """`kelvin` is the light's correlated colour temperature."""
    reference_light = blackbody(kelvin) if kelvin < 5000 else daylight(kelvin)
    test, reference = (
        _colours(each, "cri", "1931") for each in (light, partial(tristimulus, reference_light))
    )
    test_uv, reference_uv = _uv(test), _uv(reference)
    terms = _von_kries_terms(test_uv)
    c, d = (terms * _von_kries_terms(reference_uv)[0] / terms[0]).T
    adapted_uv = np.column_stack([10.872 + 0.404 * c - 4 * d, np.full_like(c, 5.520)])
    adapted_uv /= (16.518 + 1.481 * c - d)[:, None]
    shifts = _uvw(test, adapted_uv, reference_uv[0]) - _uvw(reference, reference_uv, reference_uv[0])
    distance_uv = float(np.hypot(*(test_uv[0] - reference_uv[0])))
    return RenderingIndices(100 - 4.6 * np.linalg.norm(shifts[1:], axis=1), distance_uv)


def _tm30_reference(kelvin: float) -> Integrals:
    """A black body up to 4000 K, daylight from 5000 K, and between them a mix by luminance."""
    share = min(max((kelvin - 4000) / 1000, 0.0), 1.0)
    parts: list[tuple[float, Spectrum]] = [(1 - share, blackbody(kelvin))] if share < 1 else []
    parts += [(share, daylight(kelvin))] if share > 0 else []

    def integrals(observer: Observer) -> Floats:
        return np.sum(
            [weight / tristimulus(part)[1] * tristimulus(part, observer) for weight, part in parts], 0
        )

    return integrals


def _fidelity(difference: Floats) -> Floats:
    return 10 * np.logaddexp(0, (100 - 6.73 * difference) / 10)


def _area(corners: Floats) -> float:
    (x, y), (next_x, next_y) = corners.T, np.roll(corners, -1, axis=0).T
    return float(x @ next_y - y @ next_x) / 2


def tm30(light: Integrals, kelvin: float) -> Tm30:
    """`kelvin` is the light's correlated colour temperature. What depends on an empty hue bin is NaN."""
    colours = (_colours(each, "tm30", "1964") for each in (light, _tm30_reference(kelvin)))
    with np.errstate(invalid="ignore"):
        test, reference = (xyz_to_cam02_ucs(xyz[1:], xyz[0]) for xyz in colours)
        hues = np.arctan2(reference[:, 2], reference[:, 1]) % (2 * np.pi)
        members = np.equal.outer(np.arange(HUE_BINS), hues // (2 * np.pi / HUE_BINS))
        bin_means = members / members.sum(axis=1, keepdims=True)
    differences = np.linalg.norm(test - reference, axis=1)
    test_ab, reference_ab = bin_means @ test[:, 1:], bin_means @ reference[:, 1:]
    shifts = (test_ab - reference_ab) / np.linalg.norm(reference_ab, axis=1, keepdims=True)
    cosines, sines = np.cos(_BIN_RADIANS), np.sin(_BIN_RADIANS)
    on_circle = np.column_stack([np.cos(bin_means @ hues), np.sin(bin_means @ hues)])
    with np.errstate(invalid="ignore"):
        return Tm30(
            float(_fidelity(differences.mean())),
            100 * _area(test_ab) / _area(reference_ab),
            _fidelity(bin_means @ differences),
            shifts[:, 0] * cosines + shifts[:, 1] * sines,
            shifts[:, 1] * cosines - shifts[:, 0] * sines,
            on_circle,
            on_circle + shifts,
        )

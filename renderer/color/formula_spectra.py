"""Spectra that come from a formula: black bodies, daylight and Gaussians."""

import math

import numpy as np

from renderer.color.data import read_columns
from renderer.color.spectrum import LONGEST_NM, SHORTEST_NM, Floats, Spectrum
from renderer.color.tabulate import tabulate
from renderer.errors import InputError

# Exact in the SI.
_PLANCK_J_S = 6.62607015e-34
_LIGHT_M_PER_S = 299792458.0
_BOLTZMANN_J_PER_K = 1.380649e-23

_HOTTEST_KELVIN = 1e9
_NARROWEST_FWHM_NM = 1e-6


def blackbody(kelvin: float) -> Spectrum:
    """Planck's spectral radiance in W/m2/sr/nm, over 200..2500 nm."""
    _require_temperature(kelvin)

    def radiance(nm: Floats) -> Floats:
        metres = nm * 1e-9
        exponent = _PLANCK_J_S * _LIGHT_M_PER_S / (metres * _BOLTZMANN_J_PER_K * kelvin)
        photons_per_mode = np.exp(-exponent) / -np.expm1(-exponent)
        return 2e-9 * _PLANCK_J_S * _LIGHT_M_PER_S**2 / metres**5 * photons_per_mode

    # Keep the error relative far below the visible level, because even a cool body may be scaled up to a
    # given luminance.
    negligible = max(1e-6 * float(radiance(np.array(555.0))), 1e-60)
    knots_nm = np.linspace(SHORTEST_NM, LONGEST_NM, 116)
    nm, values = tabulate(radiance, knots_nm, lambda value: 2e-5 * np.maximum(value, negligible))
    return Spectrum(nm, values, zero_outside=True)


def blackbody_total_radiance(kelvin: float) -> float:
    """Radiance over all wavelengths, sigma T^4 / pi, in W/m2/sr."""
    _require_temperature(kelvin)
    return 2 * (math.pi * _BOLTZMANN_J_PER_K * kelvin) ** 4 / (15 * _PLANCK_J_S**3 * _LIGHT_M_PER_S**2)


def _require_temperature(kelvin: float) -> None:
    if not 1 <= kelvin <= _HOTTEST_KELVIN:
        raise InputError(
            f"A black body cannot be at {kelvin:g} K. Give 1 to {_HOTTEST_KELVIN:g} kelvin, such as 3200."
        )


def daylight(kelvin: float) -> Spectrum:
    """The CIE D illuminant of a correlated colour temperature (CIE 15): 300..830 nm, 100 at 560 nm."""
    if not 4000 <= kelvin <= 25000:
        raise InputError(
            f"CIE daylight is defined from 4000 to 25000 K, not at {kelvin:g} K. "
            "For other temperatures, use a blackbody."
        )
    cubic = (-4.6070, 2.9678, 0.09911, 0.244063) if kelvin <= 7000 else (-2.0064, 1.9018, 0.24748, 0.237040)
    x = float(np.polyval(cubic, 1000 / kelvin))
    y = -3 * x * x + 2.87 * x - 0.275
    divisor = 0.0241 + 0.2562 * x - 0.7341 * y
    # The standard rounds M1 and M2, and its tables of D50 to D75 depend on that rounding.
    m1 = round((-1.3515 - 1.7703 * x + 5.9114 * y) / divisor, 3)
    m2 = round((0.0300 - 31.4424 * x + 30.0717 * y) / divisor, 3)
    nm, basis = read_columns("daylight_basis")
    return Spectrum(nm, np.maximum(basis["S0"] + m1 * basis["S1"] + m2 * basis["S2"], 0), zero_outside=True)


def gaussian(peak_nm: float, fwhm_nm: float) -> Spectrum:
    """A Gaussian of height 1, which is 0 beyond six standard deviations."""
    if not SHORTEST_NM <= peak_nm <= LONGEST_NM:
        raise InputError(
            f"A peak at {peak_nm:g} nm is out of range. Give {SHORTEST_NM:g} to {LONGEST_NM:g} nanometres."
        )
    if not _NARROWEST_FWHM_NM <= fwhm_nm < 1e300:
        raise InputError(
            f"A peak cannot be {fwhm_nm:g} nm wide. Give an fwhm of at least {_NARROWEST_FWHM_NM:g} nm, "
            "or use `lines` for light of one wavelength."
        )
    sigma_nm = fwhm_nm / math.sqrt(8 * math.log(2))
    nm = np.unique(np.clip(peak_nm + sigma_nm * np.arange(-300, 301) / 50, SHORTEST_NM, LONGEST_NM))
    deviations = np.abs(nm - peak_nm) / sigma_nm
    return Spectrum(nm, np.where(deviations < 5.99, np.exp(-(deviations**2) / 2), 0.0))

"""The clear and the overcast sky, each as a spectrum and a pattern that spreads it over the dome."""

import math

import numpy as np

from renderer.color.data import read_columns
from renderer.color.spectrum import Floats, Spectrum
from renderer.scene.daylight import atmosphere
from renderer.scene.daylight.hosek_wilkie import FITTED_NM, sky_coefficients, sky_irradiance, sky_radiance

# A pattern is radiance per unit of irradiance on level ground, in 1/sr. Its axes are the square root of the
# zenith angle's cosine, the square root of the sine of half the angle from the sun, and these wavelengths.
# The roots put most of the grid near the horizon and near the sun, where the sky changes fastest.
PATTERN_NM = np.array([360.0, 400, 440, 480, 520, 560, 640, 720])
_STEPS = np.linspace(0, 1, 64)
_COS_ZENITH, _COS_TO_SUN = np.meshgrid(_STEPS**2, 1 - 2 * _STEPS**4, indexing="ij")

TURBIDITIES = np.arange(1.0, 11.0)
# For each, the aerosol optical depth at 500 nm with which SPECTRL2 gives as much skylight as Hosek and Wilkie
# do, for a sun from 30 to 60 degrees high. So the sun loses what the dome gains.
AEROSOL_DEPTHS = np.array([0.084, 0.105, 0.14, 0.2, 0.265, 0.315, 0.4, 0.545, 0.83, 1.25])

_ANCHOR_WIDTH_NM = 10.0
_HANDOVER_NM = (320.0, 800.0)  # outside these, the skylight is SPECTRL2's alone


def _light(values: Floats) -> Spectrum:
    return Spectrum(atmosphere.table_wavelengths_nm(), values, zero_outside=True)


def aerosol_depth_of(turbidity: float) -> float:
    return float(np.interp(turbidity, TURBIDITIES, AEROSOL_DEPTHS))


def turbidity_of(aerosol_depth: float) -> float:
    return float(np.interp(aerosol_depth, AEROSOL_DEPTHS, TURBIDITIES))


def sunlight(elevation_deg: float, aerosol_depth: float) -> Spectrum:
    """The irradiance on a surface that faces the sun."""
    return _light(atmosphere.direct_normal(elevation_deg, aerosol_depth))


def clear_sky(elevation_deg: float, turbidity: float, ground_albedo: Spectrum) -> tuple[Spectrum, Floats]:
    """The dome's irradiance on level ground, and its pattern.

    SPECTRL2's skylight is scaled to meet Hosek and Wilkie's at each of their wavelengths. So it gives the
    detail between those, and takes over beyond them.
    """
    coefficients = sky_coefficients(elevation_deg, turbidity, ground_albedo.at(FITTED_NM))
    fitted = sky_irradiance(coefficients, elevation_deg)
    nm = atmosphere.table_wavelengths_nm()
    continuum = atmosphere.diffuse_continuum(elevation_deg, aerosol_depth_of(turbidity), ground_albedo.at(nm))
    windows = np.maximum(1 - np.abs(nm - FITTED_NM[:, None]) / _ANCHOR_WIDTH_NM, 0) * np.gradient(nm)
    gains = fitted * windows.sum(axis=1) / (windows @ continuum)
    gain = np.interp(nm, [_HANDOVER_NM[0], *FITTED_NM, _HANDOVER_NM[1]], [1, *gains, 1])
    irradiance = continuum * gain * atmosphere.band_transmittance(elevation_deg)
    kept = np.isin(FITTED_NM, PATTERN_NM)
    return _light(irradiance), sky_radiance(coefficients[:, kept], _COS_ZENITH, _COS_TO_SUN) / fitted[kept]


def overcast_spectrum() -> Spectrum:
    """The CIE gives this sky no spectrum. Ours is D65, carried on into the infrared by the sun's."""
    nm, illuminants = read_columns("illuminants/d")
    d65, sun = Spectrum(nm, illuminants["D65"]), sunlight(45, aerosol_depth_of(3))
    overlap_nm, beyond = nm[-1] - np.array([40.0, 0]), sun.nm > nm[-1]
    infrared = sun.values[beyond] * d65.integrals(overlap_nm) / sun.integrals(overlap_nm)
    return Spectrum(np.append(nm, sun.nm[beyond]), np.append(d65.values, infrared), zero_outside=True)


def overcast_pattern() -> Floats:
    """The CIE's, of Moon and Spencer: the zenith is three times as bright as the horizon."""
    return np.dstack([(1 + 2 * _COS_ZENITH) * 3 / (7 * math.pi)] * PATTERN_NM.size)


def uniform_pattern() -> Floats:
    return np.full((2, 2, PATTERN_NM.size), 1 / math.pi)

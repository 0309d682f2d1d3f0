"""The radiance of a clear sky, by the fit of Hosek and Wilkie 2012."""

import math
from functools import cache

import numpy as np

from renderer.color.spectrum import Floats
from renderer.files import data_folder

# The fit also has 320 nm, but its air has no ozone, which matters there.
FITTED_NM = np.arange(360.0, 721.0, 40.0)


@cache
def _control_points() -> Floats:
    """By turbidity from 1 to 10, albedo of 0 and 1, control point, wavelength and coefficient."""
    return np.load(data_folder("spectra") / "sky" / "hosek_wilkie.npy").astype(np.float64)


def sky_coefficients(elevation_deg: float, turbidity: float, albedo: Floats) -> Floats:
    """The formula's nine coefficients and its scale, each at `FITTED_NM`, as `albedo` is."""
    along = (elevation_deg / 90) ** (1 / 3)
    bernstein = [math.comb(5, k) * along**k * (1 - along) ** (5 - k) for k in range(6)]
    nearness = np.maximum(1 - np.abs(np.arange(1, 11) - turbidity), 0)
    black, white = np.einsum("t,k,takwc->acw", nearness, bernstein, _control_points())
    return black + (white - black) * albedo


def sky_radiance(coefficients: Floats, cos_zenith: Floats, cos_to_sun: Floats) -> Floats:
    """W/m2/sr/nm, with `FITTED_NM` as a new last axis."""
    a, b, c, d, e, f, g, i, h, scale = coefficients  # the paper's letters, in the data's order
    height, cosine = cos_zenith[..., None], np.clip(cos_to_sun, -1, 1)[..., None]
    aureole = (1 + cosine**2) / (1 + h**2 - 2 * h * cosine) ** 1.5
    gradation = 1 + a * np.exp(b / (height + 0.01))
    indicatrix = c + d * np.exp(e * np.arccos(cosine)) + f * cosine**2 + g * aureole + i * np.sqrt(height)
    return np.maximum(scale * gradation * indicatrix, 0)


def sky_irradiance(coefficients: Floats, elevation_deg: float) -> Floats:
    """W/m2/nm on level ground, at `FITTED_NM`."""
    nodes, weights = np.polynomial.legendre.leggauss(48)
    angles, weights = (nodes + 1) * math.pi / 4, weights * math.pi / 4  # from 0 to a right angle
    height, level, sun = np.sin(angles)[:, None], np.cos(angles)[:, None], math.radians(elevation_deg)
    cos_to_sun = height * math.sin(sun) + level * math.cos(sun) * np.cos(2 * angles)
    radiance = sky_radiance(coefficients, height, cos_to_sun)
    return 4 * np.einsum("z,a,zaw->w", weights * (height * level)[:, 0], weights, radiance)

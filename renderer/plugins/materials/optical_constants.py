"""Derives optical constants from a reflectance, a transmittance or an optical density."""

from collections.abc import Callable

import numpy as np

from renderer.color.spectrum import Floats, Spectrum

_TOLERANCE = 2e-5
_BEST_MIRROR = 1 - 1e-5  # a perfect one needs an infinite k
_DARKEST_GLASS = 1e-12
_HIGHEST_DENSITY = 30.0  # float32 ends soon after
_DENSITY_STEP = 0.01  # a straight line across it is off by 7e-5 of the transmittance


def _mapped(
    fraction: Spectrum, forward: Callable[[Floats], Floats], inverse: Callable[[Floats], Floats]
) -> Spectrum:
    """Apply `forward` to a spectrum, adding knots until `inverse` of the interpolated result matches it."""
    nm = fraction.nm
    for _ in range(40):
        values = forward(fraction.at(nm))
        middles_nm = (nm[:-1] + nm[1:]) / 2
        coarse = np.abs(inverse((values[:-1] + values[1:]) / 2) - fraction.at(middles_nm)) > _TOLERANCE
        if not coarse.any():
            break
        nm = np.union1d(nm, middles_nm[coarse])
    return Spectrum(nm, forward(fraction.at(nm)))


def extinction_for(reflectance: Spectrum) -> Spectrum:
    """The k of a conductor with eta = 1 and this reflectance at normal incidence: R = k^2 / (4 + k^2)."""

    def extinction(r: Floats) -> Floats:
        r = np.minimum(r, _BEST_MIRROR)
        return 2 * np.sqrt(r / (1 - r))

    return _mapped(reflectance, extinction, lambda k: k**2 / (4 + k**2))


def absorption_for(transmittance: Spectrum, distance_m: float) -> Spectrum:
    """The absorption coefficient, per metre, that gives this transmittance by the Beer-Lambert law."""
    depth = _mapped(transmittance, lambda t: np.log(1 / np.clip(t, _DARKEST_GLASS, 1)), lambda d: np.exp(-d))
    return depth.scaled(1 / distance_m)


def transmittance_for(density: Spectrum) -> Spectrum:
    """10 to the minus optical density, with enough knots for the density to be what runs straight."""
    changes = np.abs(np.diff(np.minimum(density.values, _HIGHEST_DENSITY)))
    step_counts = np.append(0, np.cumsum(np.maximum(np.ceil(changes / _DENSITY_STEP), 1)))
    nm = np.unique(np.interp(np.arange(step_counts[-1] + 1), step_counts, density.nm))
    return Spectrum(nm, 10 ** -np.minimum(density.at(nm), _HIGHEST_DENSITY))

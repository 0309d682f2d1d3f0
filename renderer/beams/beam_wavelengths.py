"""The few wavelengths that stand for a beam's spectrum."""

import numpy as np

from renderer.color.observer import cie_1931
from renderer.color.spectrum import LONGEST_NM, SHORTEST_NM, Floats, Spectrum
from renderer.plugins.lights.beam import BeamLight
from renderer.scene.world import FilmSettings

_RAINBOW_NM = np.array([420.0, 460, 500, 550, 590, 620, 680])
_MIDDLE_NM = 550.0
_MOST_LINES = 8
_LASER_NM = 5.0  # a band that is no wider counts as one wavelength
_LEAST_SHARE = 0.02  # of the strongest line, or of the curve's peak
_LEAST_PART = 0.2  # of the power: lines or a continuum with less are left out


def _within(light: Spectrum, low_nm: float, high_nm: float) -> Floats:
    is_inside = (light.line_nm >= low_nm) & (light.line_nm <= high_nm)
    line_nm, line_power = light.line_nm[is_inside], light.line_integrals[is_inside]
    edges_nm = np.linspace(low_nm, high_nm, 4001)
    power = light.integrals(edges_nm)
    least, chosen = _LEAST_PART * (power.sum() + line_power.sum()), [np.empty(0)]
    if line_power.sum() > least:
        strongest = np.argsort(-line_power, kind="stable")[:_MOST_LINES]
        chosen.append(line_nm[strongest[line_power[strongest] >= _LEAST_SHARE * line_power.max()]])
    if power.sum() > least:
        rainbow_nm = _RAINBOW_NM[(low_nm <= _RAINBOW_NM) & (high_nm >= _RAINBOW_NM)]
        rainbow_nm = rainbow_nm[light.at(rainbow_nm) >= _LEAST_SHARE * light.at(edges_nm).max()]
        quantiles = np.searchsorted(np.cumsum(power), np.array([0.1, 0.5, 0.9]) * power.sum())
        narrow_nm = ((edges_nm[quantiles] + edges_nm[quantiles + 1]) / 2).round()
        narrow_nm = narrow_nm if np.ptp(narrow_nm) > _LASER_NM else narrow_nm[1:2]
        chosen.append(rainbow_nm if len(rainbow_nm) > 3 else narrow_nm)
    return np.unique(np.concatenate(chosen))


def wavelengths_of(beam: BeamLight, film: FilmSettings) -> Floats:
    """Its strong lines, and the colours of the rainbow or else the middle and the flanks of its band.

    They are within the film's range, unless the beam has no light there.
    """
    for low_nm, high_nm in (film.nodes_nm[[0, -1]], (SHORTEST_NM, LONGEST_NM)):
        if (found := _within(beam.irradiance, low_nm, high_nm)).size:
            return found
    return np.array([_MIDDLE_NM])


def middle_wavelength_nm(beam: BeamLight, film: FilmSettings) -> float:
    """550 nm for white light, the brightest line of a line spectrum, and the middle of a narrow band."""
    light, chosen_nm = beam.irradiance, wavelengths_of(beam, film)
    if _MIDDLE_NM in chosen_nm:
        return _MIDDLE_NM
    if (is_chosen := np.isin(light.line_nm, chosen_nm)).any():
        line_nm, power = light.line_nm[is_chosen], light.line_integrals[is_chosen]
        return float(line_nm[np.argmax(power * (cie_1931().at(line_nm)[:, 1] + 1e-9))])
    return float(chosen_nm[len(chosen_nm) // 2])

"""The user's reflectances under the user's lamps, against direct integration."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from renderer.color.observer import LUMENS_PER_WATT, cie_1931
from renderer.color.spectrum import Floats, Spectrum
from renderer.errors import InputError
from renderer.validation.colour import CHART_TOLERANCE_DE00, chart_film, chart_swatches
from renderer.validation.results import Check, Section
from renderer.validation.rig import SceneKeys, sky

MOST_PAIRS = 2000
_RANGE_NM = (360, 830)
_PATCHES_AT_ONCE = 24


def _integrated(reflectance: Spectrum, lamp: Spectrum) -> Floats:
    """Integrate XYZ by the midpoint rule at 0.02 nm, independently of the film's own weights."""
    nm = np.append(np.arange(_RANGE_NM[0] + 0.01, _RANGE_NM[1], 0.02), lamp.line_nm)
    power = np.append(lamp.at(nm[: nm.size - lamp.line_nm.size]) * 0.02, lamp.line_integrals)
    return LUMENS_PER_WATT * (power * reflectance.at(nm)) @ cie_1931().at(nm)


def _without_negatives(spectrum: Spectrum) -> Spectrum:
    return replace(spectrum, values=np.maximum(spectrum.values, 0))


def _table(spectrum: Spectrum) -> SceneKeys:
    return {"nm": spectrum.nm, "values": spectrum.values}


def _lights(lamp: Spectrum) -> list[SceneKeys]:
    curve = [sky(_table(lamp))] if lamp.values.any() else []
    return curve + (
        [sky({"lines": np.column_stack([lamp.line_nm, lamp.line_integrals])})] if lamp.line_nm.size else []
    )


def compare(reflectances: Mapping[str, Spectrum], lamps: Mapping[str, Spectrum]) -> Section:
    if len(reflectances) * len(lamps) > MOST_PAIRS:
        raise InputError(
            f"that is over {MOST_PAIRS} pairs of reflectance and lamp. Choose a --column, or fewer files."
        )
    for name, spectrum in reflectances.items():
        if spectrum.values.max() > 1:
            raise InputError(
                f"{name}: it reaches {spectrum.values.max():g}, and a reflectance is at most 1. "
                "If it is in percent, add --percent."
            )
    reflectances = {name: _without_negatives(spectrum) for name, spectrum in reflectances.items()}
    method = (
        "Rendered on a film of 1 nm steps, in CIELAB, against direct integration. Negative values count as 0."
    )
    section = Section("Your spectra", method)
    for lamp_name, measured_lamp in lamps.items():
        lamp = _without_negatives(measured_lamp)
        white = _integrated(Spectrum.flat(1), lamp)
        if not (white > 0).all():
            raise InputError(
                f"{lamp_name}: this lamp gives no X, Y or Z, so CIELAB has no meaning under it. "
                "Use a visible, broader one."
            )
        swatches = section.swatches[lamp_name] = []
        for start in range(0, len(reflectances), _PATCHES_AT_ONCE):
            names = list(reflectances)[start : start + _PATCHES_AT_ONCE]
            exact = np.array([white, *(_integrated(reflectances[name], lamp) for name in names)])
            tables = [_table(reflectances[name]) for name in names]
            film = chart_film(tables, _lights(lamp), range_nm=_RANGE_NM, step_nm=1)
            # Not through the PNG, whose 16 bits would decide the error of a very dark sample.
            swatches += chart_swatches(names, exact, film.xyz()[0].astype(np.float64))
        section.checks += [
            Check(f"{s.name} under {lamp_name}", s.expected, s.measured, CHART_TOLERANCE_DE00, "dE00")
            for s in swatches
        ]
    section.spectra = dict(list(reflectances.items())[:8])
    return section

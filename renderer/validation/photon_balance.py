"""Validates fluorescence by counting the photons absorbed and emitted."""

import numpy as np

from renderer.color.spectrum import Spectrum
from renderer.validation.results import Check, Section
from renderer.validation.rig import EVERY_SLOT, card, film_of

_ABSORBED, _QUANTUM_YIELD = 0.8, 0.9


def photon_balance() -> Section:
    method = (
        f"A dye absorbs {_ABSORBED:g} of a line, with a quantum yield of {_QUANTUM_YIELD:g}, and emits "
        "around 520 nm. 365 nm lies outside the film's range, and 510 nm within the dye's own band."
    )
    section = Section("Fluorescence", method)
    fluorophore = {
        "type": "fluorescent",
        "reflectance": 0,
        "absorption": _ABSORBED,
        "emission": {"peak": 520, "fwhm": 50},
        "quantum_yield": _QUANTUM_YIELD,
    }
    for line_nm in (365, 510):
        lamp = {"type": "distant", "direction": [0, 0, -1], "spectrum": {"lines": [[line_nm, 1]]}}
        film = film_of([card(0, 1, material=fluorophore)], [lamp], samples=16 * EVERY_SLOT)
        nm, exitance = film.wavelengths_nm, np.pi * film.radiance[0, 0].astype(np.float64)
        photons = np.trapezoid(exitance * nm, nm) / line_nm
        section.checks.append(
            Check(
                f"photons out for each of {line_nm} nm", _ABSORBED * _QUANTUM_YIELD, photons, 0.01, "relative"
            )
        )
        section.spectra[f"W/m2/nm, under 1 W/m2 of {line_nm} nm"] = Spectrum(nm, exitance, zero_outside=True)
    return section

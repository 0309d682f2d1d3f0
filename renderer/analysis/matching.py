"""The colour-matching experiment: how much of three primaries looks the same as a spectrum."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from renderer.color.observer import Observer, tristimulus
from renderer.color.observer_lookup import find_observer
from renderer.color.spectrum import Floats, Spectrum
from renderer.errors import InputError
from renderer.schema.spectrum_lookup import SpectrumSource, load_spectrum

# Beyond this, the levels would owe more to the rounding of the observer's table than to the spectrum.
_WORST_CONDITION = 1e6


def match(
    spectrum: SpectrumSource,
    primaries: Sequence[SpectrumSource],
    observer: str | Path | Observer = "1931",
    **reading: Any,
) -> Floats:
    """Return the three factors (M P)^-1 M s by which the primaries P match the spectrum s for observer M.

    A negative level means that this primary must be added to the spectrum's side instead. Each light is
    anything that `load_spectrum` takes, or a line of unit power such as "546.1nm". `reading` (column, unit,
    percent, decimal) says how to read the file of `spectrum`.
    """
    if isinstance(primaries, str) or len(primaries) != 3:
        raise InputError("A match takes a list of three primaries, such as 700nm, 546.1nm and 435.8nm.")
    eye = observer if isinstance(observer, Observer) else find_observer(observer)
    if eye.values.shape[1] != 3:
        raise InputError(f"Three primaries need an observer of three channels, not {eye.values.shape[1]}.")
    responses = np.empty((3, 3))
    for index, primary in enumerate(primaries):
        try:
            responses[:, index] = _response(primary, eye)
        except InputError as error:
            # The reader advises options, whose flags here belong to the matched spectrum.
            fixable = re.search(r"--|`", str(error))
            hint = ' For a primary, write { file = "x.csv", column = "red" }.' if fixable else ""
            raise InputError(f"primary {index + 1}: {error}{hint}") from None
    # Neither a channel's unit nor a primary's power has a bearing on whether they are independent.
    balanced = responses / np.maximum(np.abs(eye.values).max(axis=0), 1e-300)[:, None]
    strengths = np.linalg.norm(balanced, axis=0)
    if not strengths.all():
        raise InputError(f"The observer cannot see primary {strengths.argmin() + 1}. Choose a visible light.")
    if np.linalg.cond(balanced / strengths) > _WORST_CONDITION:
        raise InputError(
            "These primaries are not independent: to this observer, one is a mixture of the others. Choose "
            "three colours, such as 700nm, 546.1nm and 435.8nm (a bare number is a flat spectrum)."
        )
    wanted = _response(spectrum, eye, **reading)
    levels = np.linalg.solve(responses, wanted).astype(np.float64)
    # Rounding must not make an unused primary negative.
    shares = np.abs(levels) * strengths
    return np.where(shares > 1e-10 * shares.max(), levels, 0.0)


def _response(source: SpectrumSource, observer: Observer, **reading: Any) -> Floats:
    if isinstance(source, str) and (line := re.fullmatch(r"\s*(\d+\.?\d*)\s*nm\s*", source)):
        source = Spectrum(np.empty(0), np.empty(0), True, np.array([float(line[1])]), np.ones(1))
    return tristimulus(load_spectrum(source, use="light", **reading), observer)

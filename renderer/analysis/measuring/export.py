"""Measured spectra as CSV."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from renderer.color.spectrum import Spectrum
from renderer.files import replacing


def write_csv(path: Path, spectra: Sequence[Spectrum]) -> None:
    """One or two spectra, each a column that is empty beyond its range, and one more if it has lines."""
    nm = np.unique(np.concatenate([part for spectrum in spectra for part in (spectrum.nm, spectrum.line_nm)]))
    columns = {"nm": nm}
    for prefix, spectrum in zip(("", "other_"), spectra, strict=False):
        beyond = (nm < spectrum.nm[0]) | (nm > spectrum.nm[-1]) if spectrum.nm.size else False
        columns[f"{prefix}value"] = np.where(beyond, np.nan, spectrum.at(nm))
        if spectrum.line_nm.size:
            rows = np.searchsorted(nm, spectrum.line_nm)
            columns[f"{prefix}line_integral"] = np.bincount(rows, spectrum.line_integrals, nm.size) * 1.0
    cells = [["" if np.isnan(value) else f"{value:.10g}" for value in column] for column in columns.values()]
    lines = [",".join(row) + "\n" for row in (columns, *zip(*cells, strict=True))]
    with replacing(path) as temporary:
        temporary.write_text("".join(lines), encoding="utf-8")

"""Wavelength sampling: each path carries eight wavelengths.

The spectrum is divided in advance into thousands of slots of equal importance, and every spectrum in the
scene is tabulated on them as a *row*. A set is eight evenly spaced slots. Its rows are contiguous, so each
lookup is one SIMD load. A light's row holds its integral over each slot, so emission lines need no special
case here.
"""

from renderer.jit.language import Lanes, Table, inline, prefetch
from renderer.jit.records import Record

# Rows that every scene has.
NODE_ROW = 0  # the film node at or below the wavelength
FRACTION_ROW = 1  # how far it is towards the next node


class SpectrumTable(Record):
    rows: Table[Lanes]
    rows_per_set: int
    set_count: int
    # The sets of excitation wavelengths follow the others. Each of their lanes covers every excitation slot.
    exciting_set_count: int


@inline
def choose_wavelengths(table: SpectrumTable, u: float, v: float) -> tuple[Table[Lanes], int]:
    """Sample a set of wavelengths. Returns its rows, and the lane of the hero wavelength."""
    return table.rows + int(u * float(table.set_count)) * table.rows_per_set, int(v * 8.0)


@inline
def prefetch_set(table: SpectrumTable, u: float) -> None:
    """With dispersion the table outgrows the processor's cache."""
    spectra, _ = choose_wavelengths(table, u, 0.0)
    for row in range(0, min(table.rows_per_set, 16), 2):
        prefetch(spectra + row)


@inline
def choose_exciting(table: SpectrumTable, u: float) -> Table[Lanes]:
    return table.rows + (table.set_count + int(u * float(table.exciting_set_count))) * table.rows_per_set


@inline
def splat(nodes: Table[float], spectra: Table[Lanes], radiance: Lanes) -> None:
    """Split each wavelength's radiance linearly between the two neighbouring film nodes."""
    upper = radiance * spectra[FRACTION_ROW]
    lower = radiance - upper
    for lane in range(8):
        node = int(spectra[NODE_ROW][lane])
        nodes[node] += lower[lane]
        nodes[node + 1] += upper[lane]

"""A table's wavelengths in nanometres, and which of its rows are in order."""

from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray

from renderer.color.reading.axis import METRES, MILLIMETRES, Axis, find_axis
from renderer.color.reading.raw_table import RawTable, Row, tell
from renderer.color.spectrum import LONGEST_NM, SHORTEST_NM, Floats
from renderer.errors import InputError


def ordered_rows(
    table: RawTable, rows: list[Row], key: int, unit: str | None
) -> tuple[list[Row], Floats, Axis]:
    """The rows by rising wavelength, their wavelengths in nanometres, and the axis that the file used."""
    readings = np.array([table.number(row, key) for row in rows])
    steps = np.sign(np.diff(readings))
    direction = 1 if steps.sum() >= 0 else -1
    wrong = np.flatnonzero(steps != direction)
    kept = _longest_rise(direction * readings) if wrong.size else np.arange(len(rows))

    def disorder(i: int) -> InputError:
        return InputError(
            f"{table.name}:{table.line(rows[i + 1], key)}: the wavelength {readings[i + 1]:g} follows "
            f"{readings[i]:g}. Wavelengths must rise throughout or fall throughout, with none repeated."
        )

    if kept.size < 2 or (2 * kept.size <= len(rows) and not table.is_spliced):
        raise disorder(wrong[0])
    try:
        axis = find_axis(table, key, readings[kept], unit)
    except InputError:
        if wrong.size:
            raise disorder(wrong[0]) from None
        raise
    with np.errstate(all="ignore"):
        nm = np.round(axis.to_nm(readings), 9)
    # Sorting would hide a mistyped wavelength, which is harmless only where nothing is rendered.
    for i in () if table.is_spliced else wrong.tolist():
        if not (nm[i : i + 2].min() > LONGEST_NM or nm[i : i + 2].max() < SHORTEST_NM):
            raise disorder(i)
    kept = kept[np.argsort(nm[kept])]
    _require_rendered(table, nm[kept], axis)
    if left_out := np.setdiff1d(np.arange(len(rows)), kept).tolist():
        tell(
            f"{table.name}:{table.line(rows[left_out[0]], key)}: left out {len(left_out)} row(s) whose "
            f"wavelength is repeated or out of order, the first at {nm[left_out[0]]:g} nm."
        )
    if axis.is_reciprocal or axis in (METRES, MILLIMETRES):
        tell(f"{table.name}: converted {axis.name} to wavelengths, {nm[kept[0]]:g} to {nm[kept[-1]]:g} nm.")
    return [rows[i] for i in kept], nm[kept], axis


def _require_rendered(table: RawTable, nm: Floats, axis: Axis) -> None:
    if nm[-1] <= SHORTEST_NM or nm[0] >= LONGEST_NM or not np.isfinite(nm[-1]):
        raise InputError(
            f"{table.name}: the wavelengths, {nm[0]:g} to {nm[-1]:g} nm, lie outside {SHORTEST_NM:g}.."
            f"{LONGEST_NM:g} nm. The file was read in {axis.name}: if that is wrong, give the unit with "
            '--unit (in a scene, unit = "um").'
        )
    if not np.all(np.diff(nm) > 0):
        raise InputError(f"{table.name}: some wavelengths differ by less than 1e-9 nm. Remove the repeats.")


def _longest_rise(values: Floats) -> NDArray[np.intp]:
    """The places of a longest strictly rising subsequence. Of equal values, it has the last."""
    ends: list[float] = []
    places: list[int] = []
    before = []
    for place, value in enumerate(values.tolist()):
        length = bisect_left(ends, value)
        before.append(places[length - 1] if length else -1)
        ends[length : length + 1], places[length : length + 1] = [value], [place]
    chain = [places[-1]]
    while before[chain[-1]] >= 0:
        chain.append(before[chain[-1]])
    return np.array(chain[::-1], dtype=np.intp)

"""A column's values in plain units, by whatever the file says of them."""

import re
from collections.abc import Iterator

import numpy as np

from renderer.color.reading import words
from renderer.color.reading.cells import quantity
from renderer.color.reading.column_choice import Column, is_raw
from renderer.color.reading.raw_table import tell
from renderer.color.reading.stated_figures import check_level, unit_by_level
from renderer.color.reading.units import Unit, parse_unit
from renderer.color.spectrum import Floats

# Instruments whose header implies a unit that it does not spell out.
_IMPLIED = {
    r"^\W*Jaz Absolute Irradiance File": "uW/cm2/nm",
    r"^Data from .*AbsoluteIrradiance.* Node": "uW/cm2/nm",  # OceanView
    r"^\W*REM:.*\(QNTM\)": "umol/m2/s/nm",  # LI-COR's LI-1800
}


def in_plain_units(
    column: Column, cells: list[str], nm: Floats, values: Floats, percent: bool, keep_absorbance: bool
) -> tuple[Floats, Unit | None]:
    """The values as fractions or in W/m2/nm, and the unit that they were in."""
    table = column.table
    words_said, unit = _stated_unit(column)
    in_cells = np.array([parts.unit if (parts := quantity(cell)) else "" for cell in cells])
    if any(map(parse_unit, set(in_cells.tolist()))):
        return _by_cells(column, in_cells, nm, values, Unit("percent") if percent else unit)
    if percent:
        if unit and unit.kind not in ("percent", "factor"):
            tell(f"{table.name}: the values were read as percentages, as asked, despite '{words_said}'.")
        return values / 100, Unit("percent")
    if table.scale != 1:
        tell(f"{table.name}: the values were multiplied by {table.scale:g}, as the file's header asks.")
        return values * table.scale, Unit("percent") if table.scale == 0.01 else None
    if unit is None:
        _tell_of_unknown_unit(column)
        unit = None if is_raw(column) else unit_by_level(table, nm, values)
        return (unit.plain(nm, values) if unit else values), unit
    if unit.kind == "absorbance" and keep_absorbance:
        return values * unit.scale, unit
    if account := unit.account():
        cause = "is in percent" if unit.kind == "percent" else "gives the unit"
        tell(f"{table.name}: '{words_said}' {cause}, so {account}.")
    values = unit.plain(nm, values)
    if unit.kind in ("power", "photons"):
        check_level(table, nm, values)
    return values, unit


def _by_cells(
    column: Column, names: np.ndarray, nm: Floats, values: Floats, bare: Unit | None
) -> tuple[Floats, Unit | None]:
    """Values that carry their own units. `bare` is the unit of those that have none."""
    plain, unit = values.copy(), None
    for name in sorted(set(names.tolist())):
        # The heading still says whether decibels are a loss.
        if unit := parse_unit(f"{column.heading} {name}" if name == "dB" else name) or bare:
            plain[names == name] = unit.plain(nm[names == name], values[names == name])
            if unit.kind != "percent" and (account := unit.account()):
                tell(f"{column.table.name}: '{name or column.heading}' gives the unit, so {account}.")
    return plain, unit


def _statements(column: Column) -> Iterator[str]:
    """What may state the column's unit, the most particular first."""
    table = column.table
    yield table.units.get(column.place, "")
    if not table.units:  # a format that has a place for the unit leaves the heading free for any name
        yield column.heading
    if parts := quantity(table.rows[0].cells[column.key]):
        yield parts.label
    if not is_raw(column):
        for notes in (table.preamble, table.notes):
            yield from filter(words.UNITS_LINE.search, notes)
            if not column.heading:
                yield from filter(words.QUANTITY_TITLE.fullmatch, notes)


def _stated_unit(column: Column) -> tuple[str, Unit | None]:
    """The column's unit, and the file's words for it."""
    table = column.table
    for text in _statements(column):
        unit = parse_unit(text)
        # An instrument's mode says nothing of a column that is headed as something else.
        if unit and not (unit.kind == "absorbance" and text in table.notes and _is_fraction(column)):
            return _brief(text), unit
    if is_raw(column) or _is_fraction(column):
        return "", None
    for pattern, name in _IMPLIED.items():
        if note := next((note for note in table.notes if re.search(pattern, note)), None):
            return f"{_brief(note)} [{name}]", parse_unit(name)
    # Another column's heading is among the notes too, and says nothing of this one.
    if not any(map(parse_unit, table.headings)):
        for notes in (table.preamble, table.notes):
            spectral = {unit: note for note in notes if (unit := parse_unit(note)) and unit.per}
            if len(spectral) == 1:
                [(unit, note)] = spectral.items()
                return _brief(note), unit
            if spectral:
                first, second, *_ = map(_brief, spectral.values())
                tell(
                    f"{table.name}: both '{first}' and '{second}' give a unit, so the values were left as "
                    "they are. Write the unit in the column's heading."
                )
                break
    return "", None


def _is_fraction(column: Column) -> bool:
    return bool(words.FRACTION.search(column.heading))


def _tell_of_unknown_unit(column: Column) -> None:
    for text in _statements(column):
        if words.UNCONVERTED.search(text):
            tell(f"{column.table.name}: the unit in '{_brief(text)}' is not converted.")
            return


def _brief(text: str) -> str:
    return " ".join(text.split()).strip('",;')[:60]

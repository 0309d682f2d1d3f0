"""Spectra and refractive indices from users' files."""

import os
import re
from typing import NamedTuple

import numpy as np

from renderer.color.dispersion import HIGHEST_INDEX, LOWEST_INDEX
from renderer.color.reading import catalogue, database, workbook
from renderer.color.reading.cells import normalised
from renderer.color.reading.column_choice import Column, choose, finest, matching, value_columns
from renderer.color.reading.order import ordered_rows
from renderer.color.reading.raw_table import Row, tell
from renderer.color.reading.stated_figures import check_colour, check_glass
from renderer.color.reading.structured import structured_tables
from renderer.color.reading.table_finder import find_tables
from renderer.color.reading.units import Kind, Unit
from renderer.color.reading.values import in_plain_units
from renderer.color.reading.words import FRACTION
from renderer.color.spectrum import LONGEST_NM, SHORTEST_NM, Floats, Spectrum
from renderer.errors import InputError
from renderer.files import expanded
from renderer.files.text import decode_export, read_bytes

FilePath = str | os.PathLike[str]
_NOT_MEASURED = re.compile(r"|#?n/?a|nan|#nv", re.IGNORECASE)
_DECIMAL_MARKS = {None: None, "point": ".", "comma": ","}


class Reading(NamedTuple):
    spectrum: Spectrum
    was_in: Kind | None  # the kind of unit that the file or the user stated


def read_spectrum(
    path: FilePath,
    column: str | int | None = None,
    percent: bool = False,
    *,
    unit: str | None = None,
    decimal: str | None = None,
) -> Spectrum:
    """One spectrum of a file: by its heading, or by its position in the table from 1.

    Percentages are divided by 100 once, whether `percent`, the heading or the cell says that they are.
    `unit` is that of the wavelengths, and `decimal` is "point" or "comma". Negative noise is kept.
    """
    return read_with_unit(path, column, percent, unit=unit, decimal=decimal).spectrum


def read_with_unit(
    path: FilePath,
    column: str | int | None = None,
    percent: bool = False,
    *,
    unit: str | None = None,
    decimal: str | None = None,
    keep_absorbance: bool = False,
) -> Reading:
    """Like `read_spectrum`, but also return the kind of unit that the values were in."""
    return _curve(
        choose(_columns(_contents(path), str(path), decimal), column), unit, percent, keep_absorbance
    )


def read_spectra(
    path: FilePath, *, percent: bool = False, unit: str | None = None, decimal: str | None = None
) -> dict[str, Spectrum]:
    """Every spectrum of a file, by heading. One with no heading of its own goes by its position."""
    columns = finest(_columns(_contents(path), str(path), decimal))
    titles = [column.title for column in columns]
    spectra = {}
    for column in columns:
        name = column.title or str(column.position)
        if column.title and titles.count(name) > 1:
            name = f"{name} ({column.position})"
        spectra[name] = _curve(column, unit, percent).spectrum
    return spectra


def read_ior(
    path: FilePath, column: str | int | None = None, *, unit: str | None = None, decimal: str | None = None
) -> Spectrum:
    """A refractive index: a table's column `n` unless another is named, or a catalogue's glass."""
    contents = _contents(path)
    if isinstance(contents, str) and catalogue.is_catalogue(contents):
        return catalogue.catalogue_index(contents, str(path), column)
    columns = _columns(contents, str(path), decimal)
    headings = [each.heading for each in columns]
    if column is None and headings == ["k"]:
        raise InputError(f"{path}: this has only the extinction coefficient k. Give a file with the index n.")
    chosen = choose(columns, "n" if column is None and matching(headings, "n") else column)
    table = chosen.table
    rows, nm, _ = ordered_rows(table, _filled_rows(chosen), chosen.key, unit)
    index = Spectrum(nm, _numbers(chosen, rows))
    # Far from the rendered range, a real material's index can be anything.
    rendered = nm[0] >= SHORTEST_NM and nm[-1] <= LONGEST_NM
    for row, n in zip(rows, index.values, strict=True):
        if rendered and not LOWEST_INDEX <= n <= HIGHEST_INDEX:
            raise InputError(
                f"{path}:{table.line(row, chosen.place)}: {row.cells[chosen.place]} is not a refractive "
                f"index. Give values within {LOWEST_INDEX:g}..{HIGHEST_INDEX:g}, such as 1.52."
            )
    tell_if_invisible(index, str(path))
    if table.glass:
        check_glass(index, *table.glass, str(path))
    return index


def tell_if_invisible(spectrum: Spectrum, name: str) -> None:
    """Warn if the table misses the visible range, where only its end value would then be used."""
    if spectrum.nm[0] >= 700 or spectrum.nm[-1] <= 400:
        tell(
            f"{name}: the table covers only {spectrum.nm[0]:g} to {spectrum.nm[-1]:g} nm. "
            "Across the visible, its end value is held."
        )


def _contents(path: FilePath) -> str | bytes:
    """A file's text, or the bytes of a workbook."""
    data = read_bytes(expanded(path))
    if not data.strip():
        raise InputError(f"{path}: there is no table here: the file is empty. Export or copy it again.")
    return data if workbook.is_archive(data) else decode_export(data, str(path))


def _columns(contents: str | bytes, name: str, decimal: str | None) -> list[Column]:
    if decimal not in _DECIMAL_MARKS:
        raise InputError(f"{name}: decimal is {decimal!r}. Valid: 'point', 'comma'.")
    mark = _DECIMAL_MARKS[decimal]
    if isinstance(contents, bytes):
        return value_columns(workbook.workbook_tables(contents, name, mark))
    if catalogue.is_catalogue(contents):
        raise InputError(f"{name}: this is a catalogue of glasses. Use it as an `ior`, not as a spectrum.")
    if database.is_database_entry(contents):
        return value_columns(database.database_tables(contents, name))
    if re.match(r'\s*(\[\s*)?\{\s*"', contents):
        raise InputError(f"{name}: this is JSON, which is not read as a spectrum. Export it as CSV.")
    text = normalised(contents)
    if tables := structured_tables(text, name, mark):
        return value_columns(tables, all_are_spectra=True)
    return value_columns(find_tables(text, name, mark))


def _filled_rows(column: Column) -> list[Row]:
    table, index = column.table, column.place
    if table.stray:
        raise InputError(
            f"{table.name}:{table.stray}: this is not a row of numbers like line {table.rows[-1].line}. "
            "Mend it, or start it with # to leave it out."
        )
    # Where one sample's range is shorter than another's, a spreadsheet pads its ends with #N/A.
    known = [i for i, row in enumerate(table.rows) if not _NOT_MEASURED.fullmatch(row.cells[index])]
    rows = [row for row in table.rows[known[0] : known[-1] + 1] if row.cells[index]]
    if len(rows) < 2:
        nm, value = table.number(rows[0], column.key), table.number(rows[0], index)
        raise InputError(
            f"{table.name}:{rows[0].line}: one row does not make a curve. Give at least two or, for light of "
            f"a single wavelength, write {{ lines = [[{nm:g}, {value:g}]] }}."
        )
    kept = set(map(id, rows))
    if gaps := [table.line(row, index) for row in table.rows if id(row) not in kept]:
        tell(
            f"{table.name}:{gaps[0]}: left out {len(gaps)} row(s) with no value, of which this is the first."
        )
    return rows


def _numbers(column: Column, rows: list[Row]) -> Floats:
    return np.array([column.table.number(row, column.place) for row in rows])


def _may_be_density(column: Column, stated: Unit | None) -> bool:
    """Whether values could be per unit of the axis, although they do not say so."""
    if stated:
        return not stated.per and stated.kind in ("power", "photons", "relative photons")
    return not FRACTION.search(column.table.units.get(column.place) or column.heading)


def _curve(column: Column, unit: str | None, percent: bool, keep_absorbance: bool = False) -> Reading:
    table = column.table
    rows, nm, axis = ordered_rows(table, _filled_rows(column), column.key, unit)
    cells = [row.cells[column.place] for row in rows]
    values, stated = in_plain_units(column, cells, nm, _numbers(column, rows), percent, keep_absorbance)
    for i in np.flatnonzero(~np.isfinite(values)):
        line = table.line(rows[i], column.place)
        raise InputError(f"{table.name}:{line}: {cells[i]} is too large for its unit. Check the heading.")
    if axis.is_reciprocal and _may_be_density(column, stated):
        tell(
            f"{table.name}: the values do not say what they are per, so no Jacobian was applied. If they are "
            f"a density over {axis.name}, say so in their heading, as in 'W/m2/eV' or 'W/m2/cm-1'."
        )
    spectrum = Spectrum(nm, values)
    if table.colour:
        check_colour(spectrum, table.colour, f"{table.name}:{rows[0].line}")
    return Reading(spectrum, stated.kind if stated else None)

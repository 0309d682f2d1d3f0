"""Which of a file's spectra is meant."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from renderer.color.reading import words
from renderer.color.reading.axis import NANOMETRES, named_axis
from renderer.color.reading.cells import is_number, normalised, roughly
from renderer.color.reading.raw_table import RawTable, tell
from renderer.errors import InputError, suggest


class Column(NamedTuple):
    table: RawTable
    place: int  # in its table, from 0
    key: int  # the column of its wavelengths
    position: int  # from 1, counting on through the file's tables
    sheet: str = ""  # where a workbook has spectra on several

    @property
    def title(self) -> str:
        return ": ".join(filter(None, (self.sheet, self.heading)))

    @property
    def heading(self) -> str:
        return self.table.headings[self.place]


def value_columns(tables: list[RawTable], all_are_spectra: bool = False) -> list[Column]:
    """The columns of values in those tables that look most like spectra."""
    if not all_are_spectra:
        likeness = [_likeness(table) for table in tables]
        tables = [table for table, like in zip(tables, likeness, strict=True) if like == max(likeness)]
    several_sheets = len({table.sheet for table in tables}) > 1
    columns, before = [], 0
    for table in tables:
        if table.fault:
            raise InputError(table.fault)
        key = table.key
        for i, heading in enumerate(table.headings):
            # Some instruments repeat the wavelengths before each sample.
            if i == table.key or (heading == table.headings[key] and words.AXIS.search(heading)):
                key = i
            elif _restates_axis(table, i) or _is_margin(table, i):
                continue
            elif any(_is_value(row.cells[i]) for row in table.rows) and not _counts_rows(table, i):
                columns.append(Column(table, i, key, before + i + 1, table.sheet * several_sheets))
        before += len(table.headings)
    if not columns:
        raise InputError(
            f"{tables[0].name}: there are no numbers beside the wavelengths. Add a column of values."
        )
    return columns


def finest(columns: list[Column]) -> list[Column]:
    """Of a spectrum that is listed at several steps, the listing with the most rows."""
    longest = max((column.table for column in columns), key=lambda table: len(table.rows))
    # Tables under different headings, or of much the same length, are different measurements.
    kept = [
        column
        for column in columns
        if 3 * len(column.table.rows) > 2 * len(longest.rows) or not _is_restated(column, longest)
    ]
    if len(kept) < len(columns):
        tell(
            f"{longest.name}:{longest.rows[0].line}: of several tables, the finest was read "
            f"({len(longest.rows)} rows from here)."
        )
    return kept


def choose(columns: list[Column], wanted: str | int | None) -> Column:
    name, hint = columns[0].table.name, ""
    headings = [column.heading for column in columns]
    if isinstance(wanted, str) and wanted.isdecimal() and wanted not in headings:
        wanted = int(wanted)
    if wanted is None:
        matches, problem = _processed(finest(columns)), "there are several columns of values"
    elif isinstance(wanted, int | np.integer):
        if any(column.heading == str(wanted) and column.position != wanted for column in columns):
            raise InputError(
                f"{name}: column {wanted} could be a position or a heading. "
                f'For the column headed {wanted}, write column = "{wanted}".'
            )
        matches = [column for column in columns if column.position == wanted]
        problem = f"there are no values in column {wanted}"
    else:
        names = ([column.title for column in columns], headings, [column.sheet for column in columns])
        exact = [[i for i, name in enumerate(each) if name == wanted] for each in names]
        places = next(filter(None, [*exact, *(matching(each, wanted) for each in names)]), [])
        matches = [columns[i] for i in places]
        matches = matches and finest(matches)
        problem = f"{'more than one' if matches else 'no'} column of values is headed '{wanted}'"
        hint = "" if matches else suggest(wanted, filter(None, headings), most_listed=0)
    if len(matches) == 1:
        return matches[0]
    listed = ", ".join(f"'{c.title}' ({c.position})" if c.title else str(c.position) for c in columns[:30])
    raise InputError(
        f"{name}: {problem}. {hint + ' ' if hint else ''}Give --column (in a scene, `column`) a heading or "
        f"a position: {listed}{', ...' if len(columns) > 30 else '.'}"
    )


def matching(names: Sequence[str], wanted: str) -> list[int]:
    """The indices of `wanted` in `names`: exact matches, or else ignoring case, spacing and unit."""

    def key(text: str) -> str:
        return re.sub(r"[\s_-]", "", normalised(text).casefold())

    return [i for i, name in enumerate(names) if name == wanted] or [
        i for i, name in enumerate(names) if key(wanted) in (key(name), key(_without_unit(name)))
    ]


def _is_value(cell: str) -> bool:
    return is_number(cell) and not re.fullmatch(r"\d\d?\.\d\d?\.\d+", cell)  # that is a date


def _without_unit(heading: str) -> str:
    return re.split(r"[(\[]", heading)[0].strip()


def _likeness(table: RawTable) -> int:
    """Score how much a table looks like a spectrum, as against the other tables that meters print."""
    keys = [roughly(row.cells[table.key]) for row in table.rows]
    heading = table.headings[table.key]
    named = words.AXIS.search(heading)
    if named and len(keys) > 1 and named_axis(heading) not in (None, NANOMETRES):
        return 2
    inside = sum(100 <= key <= 30000 or (0.1 <= key <= 30 and (bool(named) or key % 1 > 0)) for key in keys)
    return (len(keys) > 1) + (len(keys) > 1 and 2 * inside > len(keys))


def _is_restated(column: Column, longest: RawTable) -> bool:
    def plain(heading: str) -> str:
        return re.sub(r"[\d.,]+ ?nm", "", heading)

    if column.table.sheet != longest.sheet or column.table.units:
        return False
    few = 10 * len(column.table.rows) < len(longest.rows) and len(column.table.rows) < 10
    return (
        few
        or not column.heading
        or not any(longest.headings)
        or plain(column.heading) in map(plain, longest.headings)
    )


def _restates_axis(table: RawTable, index: int) -> bool:
    """Whether a column is the wavelengths again, as wavenumbers or photon energies."""
    heading = table.headings[index]
    return not table.units and bool(words.AXIS.search(heading)) and not words.WAVELENGTH.search(heading)


def _is_margin(table: RawTable, index: int) -> bool:
    """Whether a column holds remarks beside the table, of which a few happen to be numbers."""
    if table.headings[index] or index > table.key:
        return False
    return 2 * sum(is_number(row.cells[index]) for row in table.rows) < len(table.rows)


def _counts_rows(table: RawTable, index: int) -> bool:
    if len(table.headings) < 3 or table.lines:
        return False
    if words.COUNTER.search(table.headings[index]):
        return True
    first = roughly(table.rows[0].cells[index])
    counts = (roughly(row.cells[index]) == first + i for i, row in enumerate(table.rows))
    labels = (not table.headings[index] and roughly(row.cells[index]) == first for row in table.rows)
    return index < table.key and (all(counts) or all(labels))


def is_raw(column: Column) -> bool:
    """Whether a column is a dark, reference or sample reading, beside one that was computed from it."""
    others = [heading for heading in column.table.headings if heading != column.heading]
    return _is_dark(column.heading) or (_is_reading(column.heading) and any(map(_is_dark, others)))


def _is_dark(heading: str) -> bool:
    return bool(words.DARK.fullmatch(_without_unit(heading)))


def _is_reading(heading: str) -> bool:
    return bool(words.UNPROCESSED.fullmatch(_without_unit(heading)) or words.READING.search(heading))


def _processed(columns: list[Column]) -> list[Column]:
    """In an export of dark, reference and sample readings, the column that was computed from them."""
    dark = sum(_is_dark(column.heading) for column in columns)
    raw = sum(_is_reading(column.heading) for column in columns)
    rest = [column for column in columns if not (_is_dark(column.heading) or _is_reading(column.heading))]
    if len(rest) != 1:
        return columns
    # With less to go by, its heading must name a quantity: "dark" and "light" may be two paints.
    if not ((dark and raw) or ((dark or raw > 1) and words.QUANTITY.search(rest[0].heading))):
        return columns
    [column] = rest
    tell(f"{column.table.name}: read the processed column, '{column.heading}'. --column chooses another.")
    return rest

"""Finding the tables of numbers in an export, among whatever text surrounds them."""

import math
import re
from dataclasses import replace
from itertools import pairwise

from renderer.color.reading import words
from renderer.color.reading.axis import named_axis
from renderer.color.reading.cells import (
    comment_of,
    find_decimal_mark,
    find_separator,
    is_number,
    quantity,
    roughly,
    split,
    without_comment,
)
from renderer.color.reading.headings import find_headings, sample_names
from renderer.color.reading.raw_table import RawTable, Row, tell
from renderer.color.reading.runs import find_runs, is_ordered, key_column
from renderer.color.reading.strays import stray_line
from renderer.errors import InputError


class NoTable(InputError):
    """There are no rows of numbers at all."""


def find_tables(text: str, name: str, decimal_mark: str | None = None) -> list[RawTable]:
    """Every table in normalised text, turned so that its wavelengths run down a column."""
    lines = text.split("\n")
    content = [without_comment(line) for line in lines]
    separator = find_separator(content)
    rows = [Row(number, split(line, separator)) for number, line in enumerate(content, 1)]
    return tables_in_rows(rows, lines, separator, name, decimal_mark)


def tables_in_rows(
    rows: list[Row], lines: list[str], separator: str, name: str, decimal_mark: str | None
) -> list[RawTable]:
    """Like `find_tables`, for `lines` that are already split into `rows`."""
    rows = [row for row in rows if any(row.cells)]
    runs = find_runs(rows, name)
    across = _across(rows, runs, separator, name)
    if not runs and not across:
        raise NoTable(
            f"{name}: there is no table here. Write a wavelength and a value on each line, as in '550, 0.25'."
        )
    bodies = [across] if across else runs
    used = {row.line for body in bodies for row in body}
    notes = [line for number, line in enumerate(lines, 1) if number not in used and line.strip()]
    tables, end = [], 0
    for body in bodies:
        if across:
            table = _turned(body, name)
        else:
            above = _lines_above(body[0].line, lines, used)
            table = _upright(body, above, lines[: body[0].line - 1][-8:], separator, name)
            table = replace(table, stray=stray_line(table, rows))
        cells = ((table.line(row, i), i, cell) for row in table.rows for i, cell in enumerate(row.cells))
        mark = decimal_mark or find_decimal_mark(cells, separator, name, table.key)
        preamble, end = lines[end : body[0].line - 1], body[-1].line
        tables.append(replace(table, decimal_mark=mark, notes=notes, preamble=preamble))
    return tables


def _lines_above(first_line: int, lines: list[str], used: set[int]) -> list[str]:
    """The text between a table and the one before it. numpy and gnuplot write headings as a comment."""
    start = max((line for line in used if line < first_line), default=0)
    above = [line for line in lines[start : first_line - 1] if re.search(r"[\w%]", line)]
    plain = [line for line in above if comment_of(line) is None]
    if any(words.AXIS.search(line) for line in plain[-3:]):
        return [line if line.startswith("%") else without_comment(line) for line in plain]
    comments = [comment_of(line) or line for line in above]
    return [line for line in comments if not is_number(line.split()[0].split(",")[0].split(";")[0] or "-")]


def _upright(rows: list[Row], above: list[str], nearby: list[str], separator: str, name: str) -> RawTable:
    numeric = {i for row in rows for i, cell in enumerate(row.cells) if quantity(cell)}
    first = min(i for row in rows for i, cell in enumerate(row.cells) if cell)
    stop = max(*numeric, first + 1) + 1
    fault = ""
    for row in rows:
        # With these separators, a missing cell may be a decimal comma that split a number in other rows.
        if len(row.cells) < stop and separator in ", ":
            widest = max(rows, key=lambda other: len(other.cells))
            fault = (
                f"{name}:{row.line}: this row and line {widest.line} differ in their number of cells. Give "
                "every row the same columns; with decimal commas, separate them by semicolons or tabs."
            )
            break
    width = max(len(row.cells) for row in rows)
    headings = find_headings(above, separator, stop, width)
    if stop > 2 and headings[0] and not any(headings[1:]):
        headings = [headings[0], *sample_names(nearby, separator, stop, width)]
    headings = headings[first:]
    rows = [Row(row.line, (row.cells + [""] * stop)[first:stop]) for row in rows]
    key = key_column(rows, headings)
    if key and not any(headings) and len(headings) == 2 and len(rows) > 5:
        tell(f"{name}:{rows[0].line}: there are no headings, and the second column was read as wavelengths.")
    return RawTable(name, headings, rows, key=key, fault=fault)


def _wavelength_cells(row: Row) -> range:
    """The longest stretch of a row that could be wavelengths."""
    best, start = range(0), 0
    parts = [quantity(cell) for cell in row.cells]
    kinds = [part and (part.label, part.unit) for part in parts]
    for stop in range(1, len(kinds) + 1):
        if stop == len(kinds) or kinds[stop] != kinds[start]:
            if kinds[start] and stop - start > len(best):
                best = range(start, stop)
            start = stop
    if len(best) < 3:
        return range(0)
    values = [roughly(row.cells[i]) for i in best]
    least, most = min(values), max(values)
    named = any(words.AXIS.search(cell) for cell in row.cells[: best.start]) or any(kinds[best[0]] or ())
    in_range = (least >= 100 and most > 200) or (0.1 <= least < 1 and (named or len(best) >= 8))
    in_range |= least > 0 and any(
        named_axis(cell) for cell in row.cells[: best.start] if words.AXIS.search(cell)
    )
    return best if in_range and is_ordered(values) and (named or len(best) >= 4) else range(0)


def _across(rows: list[Row], runs: list[list[Row]], separator: str, name: str) -> list[Row]:
    """The row of wavelengths and the rows of values under it, if the spectra run that way."""
    inside = {row.line for run in runs for row in run[1:]}
    candidates = [
        (len(span), -i, span)
        for i, row in enumerate(rows)
        if row.line not in inside and (span := _wavelength_cells(row))
    ]
    if not candidates:
        return []
    count, place, span = max(candidates, key=lambda candidate: candidate[:2])
    for run in runs:
        down = [
            roughly(row.cells[key]) for key in [key_column(run, [])] for row in run if key < len(row.cells)
        ]
        down = [value for value in down if math.isfinite(value)]
        # Samples are often numbered 101, 102, ...: a table at every nanometre is longer than that.
        numbered = len(down) < count and all(b - a == 1 for a, b in pairwise(down))
        if len(down) < min(count, 5) or not is_ordered(down) or numbered:
            continue
        if (100 <= min(down) < 830 and max(down) > 200) or (len(down) > count and min(down) != 1):
            return []
    head = rows[-place]
    body = [head]
    for row in rows[1 - place :]:
        if row.cells == head.cells:
            continue
        if 2 * sum(map(is_number, row.cells[span.start : span.stop])) > count:
            if separator in ", " and len(row.cells) != len(head.cells) and any(row.cells[span.stop :]):
                if len(row.cells) != len(head.cells) + 1 or span.start or is_number(row.cells[0]):
                    raise InputError(
                        f"{name}:{row.line}: this row has more cells than the wavelengths of line "
                        f"{head.line}. Give one value for each, and put names in quotes."
                    )
                row = Row(row.line, [*row.cells[1:], row.cells[0]])
            body.append(row)
    return body if len(body) > 1 else []


def _turned(rows: list[Row], name: str) -> RawTable:
    head, *body = rows
    span = _wavelength_cells(head)
    before = head.cells[span.start - 1] if span.start > 1 else "name"
    if re.search(r"^(|nan|inf|n/a|#.+)$|\d{3}$", before, re.IGNORECASE) and is_number(
        body[0].cells[span.start - 1]
    ):
        tell(f"{name}:{head.line}: column {span.start} has no wavelength ('{before}'), so it was left out.")
    names = []
    for row in body:
        beside = list(filter(None, row.cells[: span.start] or row.cells[span.stop :]))
        texts = [cell for cell in beside if not is_number(cell)]
        names.append(texts or beside or [""])
    # Of several labels, such as a date and a name, the one that tells the rows apart best.
    best = max(range(min(map(len, names))), key=lambda i: len({labels[i] for labels in names}))
    corner = next((cell for cell in head.cells[: span.start] if words.AXIS.search(cell)), "")
    turned = [Row(head.line, [row.cells[i] if i < len(row.cells) else "" for row in rows]) for i in span]
    return RawTable(
        name, [corner, *(labels[best] for labels in names)], turned, lines=[row.line for row in rows]
    )

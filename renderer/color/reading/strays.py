"""Rows that belong to a table by their wavelength, but were not taken into it."""

import re
from bisect import bisect_left
from itertools import pairwise
from statistics import median

from renderer.color.reading.cells import roughly
from renderer.color.reading.raw_table import RawTable, Row

_NUMBER = re.compile(r"\d+(?:[.,]\d+)?(?:[eE][+-]?\d+)?")


def stray_line(table: RawTable, rows: list[Row]) -> int | None:
    """The first of the file's `rows` that fills a gap in the table's wavelengths, or carries them on."""
    lines = [row.line for row in table.rows]
    keys = [roughly(row.cells[table.key]) for row in table.rows]
    if len(keys) < 2:
        return None
    first, last = (bisect_left(rows, line, key=lambda row: row.line) for line in (lines[0], lines[-1]))
    taken = set(lines)
    for row in rows[max(first - 2, 0) : last + 3]:
        if row.line in taken:
            continue
        numbers = [roughly(word) for cell in row.cells for word in _NUMBER.findall(cell)]
        after = bisect_left(lines, row.line)
        near = keys[max(after - 4, 0) : after + 4]
        step = median(b - a for a, b in pairwise(near))
        expected = keys[after - 1] + step if after else keys[0] - step
        has_room = not 0 < after < len(keys) or abs(keys[after] - expected) > abs(step) / 2
        if (
            len(numbers) > 1
            and has_room
            and any(abs(number - expected) < abs(step) / 4 for number in numbers)
        ):
            return row.line
    return None

"""Which rows of an export belong together as one table."""

import math
import re
from itertools import groupby, pairwise
from statistics import median, mode

from renderer.color.reading import words
from renderer.color.reading.cells import is_number, quantity, roughly
from renderer.color.reading.raw_table import Row
from renderer.errors import InputError

_MISSING = re.compile(r"|-+|[+-]?(nan|inf\w*|∞)|n/?a|null|none|#.*|\*+", re.IGNORECASE)
_MOST_TRIED = 20  # columns, for wavelengths that have no heading
_DAMAGED = re.compile(r"nan|-?inf|n/?a|#.+|\d\w{1,4}([.,]\w*)?", re.IGNORECASE)


def is_ordered(values: list[float]) -> bool:
    return all(a < b for a, b in pairwise(values)) or all(a > b for a, b in pairwise(values))


def key_column(rows: list[Row], headings: list[str]) -> int:
    """The column of wavelengths: by its heading, or else the first that does more than count the rows."""
    named = _named_columns(headings) or [key for key in [rows[0].named_key] if key is not None]
    columns = {}
    for i in sorted({*range(min(max(len(row.cells) for row in rows), _MOST_TRIED)), *named}):
        values = [value for row in rows[:50] if math.isfinite(value := _at(row, i))]
        if 2 * len(values) >= len(rows[:50]):
            columns[i] = values
    if named := [i for i in named if i in columns]:
        return next((i for i in named if is_ordered(columns[i])), named[0])
    order = list(columns) or [0]
    if len(order) > 2:
        first, second = columns[order[0]], columns[order[1]]
        counts = first[0] < 100 and all(b - a == 1 for a, b in pairwise(first))
        if (headings and words.COUNTER.search(headings[order[0]])) or (counts and is_ordered(second)):
            return order[1]
    if len(rows) >= 6 and len(order) > 1:
        spread = rows[:: len(rows) // 50 + 1]
        first = [_at(row, order[0]) for row in spread]
        is_plausible = _is_even(first) or (is_ordered(first) and min(first) >= 100)
        # Between two columns that could both be wavelengths, exactly equal steps decide.
        may_yield = len(order) == 2 and not any(headings) and not _is_even(first, 1e-6)
        for i in order[1:] if may_yield or not is_plausible else ():
            values = [_at(row, i) for row in spread]
            if (
                _is_even(values, 1e-6 if is_plausible else 0.35)
                and 100 <= min(values) < 830
                and 380 < max(values) <= 3000
            ):
                return i
    return order[0]


def _named_columns(headings: list[str]) -> list[int]:
    """Those headed as wavelengths or, failing that, as wavenumbers, energies or frequencies."""
    found = (
        [i for i, text in enumerate(headings) if name.search(text)] for name in (words.WAVELENGTH, words.AXIS)
    )
    return next(filter(None, found), [])


def _is_even(values: list[float], tolerance: float = 0.35) -> bool:
    """Whether nearly all steps are of much the same size, as an instrument's are."""
    steps = [b - a for a, b in pairwise(values)]
    usual = median(steps)
    return bool(usual) and sum(abs(step / usual - 1) < tolerance for step in steps) >= 0.8 * len(steps)


def _with_named_keys(rows: list[Row]) -> list[Row]:
    """Tag rows with the wavelength column that a heading names, so that values are not mistaken for it."""
    keyed, key, width, since = [], None, 0, 0
    for row in rows:
        if sum(map(is_number, row.cells)) > 1:
            since = 0
        elif words.AXIS_LINE.search(row.cells[0]):
            key = None
        elif len(row.cells) > 1 and (named := _named_columns(row.cells)) and not is_number(row.cells[-1]):
            key, width, since = named[0], len(row.cells), 0
        elif (since := since + 1) > 2:
            key = None
        keyed.append(Row(row.line, row.cells, key) if key is not None and len(row.cells) == width else row)
    return keyed


def find_runs(rows: list[Row], name: str) -> list[list[Row]]:
    """Runs of rows of numbers. A damaged row is kept, to be refused rather than passed over as text."""
    rows = _with_named_keys(rows)
    place = {row.line: i for i, row in enumerate(rows)}
    runs: list[list[Row]] = []
    for kind, group in groupby(rows, _kind):
        run = list(group)
        if kind is not None and any(sum(map(bool, map(quantity, row.cells))) > 1 for row in run):
            runs += _restarts(_trimmed(run))
    joined: list[list[Row]] = []
    for run in runs:
        if joined and _kind(joined[-1][0]) == _kind(run[0]) and _continues(joined[-1], run):
            # A page's heading may interrupt a table; a mistyped row may not.
            for row in rows[place[joined[-1][-1].line] + 1 : place[run[0].line]]:
                if _is_damaged(row, joined[-1]):
                    joined[-1].append(row)
                elif re.match(r"\d{3}|\d[.,]\d", next(filter(None, row.cells))):
                    raise InputError(
                        f"{name}:{row.line}: this is not a row of numbers like line {run[0].line}. "
                        "Mend it, or start it with # to leave it out."
                    )
            joined[-1] += run
        else:
            joined.append(run)
    taken = {row.line for run in joined if len(run) > 1 for row in run}
    for run in joined:
        for at, end in ((place[run[0].line] - 1, 0), (place[run[-1].line] + 1, len(run) + 1)):
            if not 0 <= at < len(rows) or rows[at].line in taken:
                continue
            if _is_damaged(rows[at], run) or (end == 0 < at and _is_first_row(rows[at - 1], rows[at], run)):
                run.insert(end, rows[at])
    # A lone row beside a table is a figure or a row of headings.
    return [run for run in joined if len(run) > 1] or joined


def _is_first_row(above: Row, row: Row, run: list[Row]) -> bool:
    """Whether a row of values with no wavelength stands between the headings and the rest."""
    key, *values = row.cells
    return (
        len(above.cells) == len(row.cells) == len(run[0].cells) > 1
        and bool(words.WAVELENGTH.match(above.cells[0]))
        and not is_number(above.cells[1])
        and bool(re.search(r"^$|\d{3}$", key))
        and all(map(is_number, values))
    )


def _at(row: Row, column: int) -> float:
    return roughly(row.cells[column]) if column < len(row.cells) else math.nan


def _kind(row: Row) -> tuple[int, str] | None:
    """Where a row's numbers start and how the first is labelled, or None for a row of text."""
    parts = [quantity(cell) for cell in row.cells]
    plain = [i for i, part in enumerate(parts) if part and not part.label]
    labelled = [(i, part.label) for i, part in enumerate(parts) if part and part.label]
    if plain and words.WAVELENGTH.search(row.cells[0]) and not parts[0] and not row.named_key:
        return None
    if row.named_key in plain and (len(plain) > 1 or row.named_key):
        return row.named_key, ""  # whatever stands before the wavelength
    if len(plain) > 1:
        return plain[0], ""
    if plain and labelled and labelled[0][0] < plain[0]:
        return labelled[0]
    others = [cell for cell, part in zip(row.cells, parts, strict=True) if not part]
    if plain and others and all(map(_MISSING.fullmatch, others)) and not any(row.cells[: plain[0]]):
        return plain[0], ""
    return None


def _step(run: list[Row], key: int) -> float:
    steps = [step for a, b in pairwise(run) if math.isfinite(step := _at(b, key) - _at(a, key))]
    return median(steps) if steps else math.nan


def _trimmed(run: list[Row]) -> list[Row]:
    """Without the figures, such as `380 780 5`, that stand right above or below a table."""
    if len(run) < 6:
        return run
    width = mode(len(row.cells) for row in run)
    usual = [i for i, row in enumerate(run) if len(row.cells) == width]
    start, stop = usual[0], usual[-1] + 1
    key = key_column(run[start:stop], [])
    step = _step(run[start:stop], key) or math.nan
    if start and 0 < (_at(run[start], key) - _at(run[start - 1], key)) / step <= 3:
        start = 0
    if stop < len(run) and 0 < (_at(run[stop], key) - _at(run[stop - 1], key)) / step <= 3:
        stop = len(run)
    return run[start:stop]


def _restarts(run: list[Row]) -> list[list[Row]]:
    """Cut where the wavelengths start over, as opposed to where one of them is mistyped."""
    key = key_column(run, [])
    values, step = [_at(row, key) for row in run], _step(run, key)
    cuts = [0]
    for i in range(3, len(run) - 2):
        if i - cuts[-1] >= 3 and (values[i] - values[i - 1]) * step < 0:
            early = values[cuts[-1] + (i - cuts[-1]) // 4]
            if (values[i] - early) * step <= 0 < (values[i - 1] - values[i + 1]) * step:
                cuts.append(i)
    return [run[start:stop] for start, stop in pairwise([*cuts, len(run)])]


def _continues(run: list[Row], later: list[Row]) -> bool:
    if len(run[0].cells) != len(later[0].cells):
        return False
    longer = max(run, later, key=len)
    key = key_column(longer, [])
    gap = _at(later[0], key) - _at(run[-1], key)
    if len(longer) == 1:
        return later[0].line - run[0].line == 2
    return 0 < gap / (_step(longer, key) or math.nan) <= (3 if min(len(run), len(later)) < 3 else 20)


def _is_damaged(row: Row, run: list[Row]) -> bool:
    key = key_column(run, [])
    if len(row.cells) != len(run[0].cells) or len(row.cells) < key + 2:
        return False
    if is_number(row.cells[key]):
        gap = min(abs(_at(row, key) - _at(end, key)) for end in (run[0], run[-1]))
        return not gap > 3 * abs(_step(run, key))
    lost = not row.cells[key] and row.line > run[0].line
    return (lost or bool(_DAMAGED.fullmatch(row.cells[key]))) and is_number(row.cells[key + 1])

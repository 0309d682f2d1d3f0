"""The `.sig` files of Spectra Vista's field spectroradiometers."""

import re

from renderer.color.reading.cells import find_decimal_mark, roughly
from renderer.color.reading.raw_table import RawTable, Row, tell
from renderer.errors import InputError

_HEADINGS = ["nm", "Reference", "Target", "Reflectance"]
_JOINS_NM = (900, 2000)  # the three detectors meet within this range


def read_table(text: str, name: str, decimal_mark: str | None) -> RawTable | None:
    if not re.search(r"^\W*(Spectra Vista|GER) SIG Data", text[:2000], re.MULTILINE | re.IGNORECASE):
        return None
    lines = text.split("\n")
    start = next((i for i, line in enumerate(lines, 1) if re.fullmatch(r"\s*data\s*=\s*", line)), len(lines))
    rows = [Row(i, line.split()) for i, line in enumerate(lines[start:], start + 1) if line.strip()]
    rows = [row for row in rows if not row.cells[0].startswith("#")]
    if not rows:
        raise InputError(f"{name}: this Spectra Vista file has no rows after `data=`. Export it again.")
    for row in rows:
        if len(row.cells) != len(_HEADINGS):
            raise InputError(
                f"{name}:{row.line}: each row needs 4 numbers: wavelength, reference, target and reflectance."
            )
    cells = ((row.line, i, cell) for row in rows for i, cell in enumerate(row.cells))
    mark = decimal_mark or find_decimal_mark(cells, " ", name, 0)
    stated = re.search(r"^units\s*= *(\w+)", text, re.MULTILINE)
    own = f"{stated[1] if stated else 'Signal'} in Spectra Vista's own units"
    return RawTable(
        name, _HEADINGS, _without_overlaps(rows, name), mark, units={1: own, 2: own, 3: "Reflectance (%)"}
    )


def _without_overlaps(rows: list[Row], name: str) -> list[Row]:
    """Where the wavelengths step back, another detector begins. The earlier one is followed to its end."""
    kept, overlapping = rows[:1], []
    for row in rows[1:]:
        if _JOINS_NM[0] < roughly(row.cells[0]) <= roughly(kept[-1].cells[0]) < _JOINS_NM[1]:
            overlapping.append(row)
        else:
            kept.append(row)
    if overlapping:
        tell(f"{name}:{overlapping[0].line}: left out {len(overlapping)} row(s) where detectors overlap.")
    return kept

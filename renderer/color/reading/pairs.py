"""pbrt's `400 0.1 500 0.2` and Mitsuba's `400:0.1, 500:0.2`, several pairs to a line."""

import re

from renderer.color.reading.cells import is_number, roughly, without_comment
from renderer.color.reading.raw_table import RawTable, Row
from renderer.color.reading.runs import is_ordered


def read_table(text: str, name: str, decimal_mark: str | None) -> RawTable | None:
    lines = [
        (number, without_comment(line).strip(' \t"[]')) for number, line in enumerate(text.split("\n"), 1)
    ]
    lines = [(number, line) for number, line in lines if line]
    colons = all(":" in line for _, line in lines)
    if not (len(lines) == 1 or colons or name.lower().endswith(".spd")):
        return None
    gaps = r"[\s,;:]+" if len(lines) == 1 or "." in text else r"[\s;:]+"
    tokens = [(number, token) for number, line in lines for token in re.split(gaps, line) if token]
    if len(tokens) <= 2 * len(lines) or len(tokens) % 2 or not all(is_number(token) for _, token in tokens):
        return None
    wavelengths = [roughly(token) for _, token in tokens[::2]]
    if not colons and not (is_ordered(wavelengths) and min(wavelengths) >= 100):
        return None
    pairs = zip(tokens[::2], tokens[1::2], strict=True)
    return RawTable(name, ["", ""], [Row(line, [at, value]) for (line, at), (_, value) in pairs])

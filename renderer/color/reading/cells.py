"""Lines into cells and cells into numbers, whatever the separator and the decimal mark."""

import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from renderer.errors import InputError

_SEPARATORS = ("\t", ";", ",", "|", " ", ":", "=")
_DIGITS = r"[+-]?(?:[1-9]\d{0,2}(?:[ '\u2019]\d{3})+(?:[.,]\d+)?|[.,]?\d(?:[\d.,]*\d)?\.?)(?:[eE][+-]?\d+)?"
_UNIT = r"%|nm|[uμ]m|Å|нм|мкм|[mμunk]?W(?:[/ ·*(][^,;:=|\t.]{0,20})?|dB[mW]?|eV|cm-1|THz|counts?|a\.u\."
_NUMBER = re.compile(rf"()({_DIGITS}) ?[(\[]?({_UNIT})?[)\]]?", re.IGNORECASE)
# A wavelength as a field's name: "SPEC_380", "nm380", "Spectral Data 380[nm]".
_LABELLED = re.compile(r"(%?[^\W\d][^\d,;:=|\t]{0,30}?)(\d{3,4}(?:[.,]\d+)?) ?[(\[]?(nm)?[)\]]?")
_WORD = re.compile(r'(?:"[^"]*"|\S+)(?: +(?:\([^)]*\)|\[[^]]*\]|(?:%|nm|[uμ]m|Å|[mμu]?W/\S+)(?!\S)))?')
# What reads equally well as a fraction and as thousands, such as 1,234.
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# A spreadsheet's #N/A or #DIV/0! is a damaged cell, not a comment.
_COMMENT = re.compile(r'^((?:[^"#]|"[^"]*")*?)\s#(?!N/A|NV\b|[A-Z/0]+[!?]).*')
_WHOLE_LINE_COMMENT = re.compile(r"\s*(#(?!N/A|NV\b|[A-Z/0]+[!?])|//|%(?=\s))+")


class Quantity(NamedTuple):
    label: str
    digits: str
    unit: str


def normalised(text: str) -> str:
    """One spelling of micro, angstrom, powers, minus signs and spaces."""
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    return re.sub("\u2013(?=\\d)", "-", re.sub("[\u200b-\u200f\u2060\ufeff\xad]", "", text))


def comment_of(line: str) -> str | None:
    """The words of a line that is all comment."""
    return line[found.end() :].strip() if (found := _WHOLE_LINE_COMMENT.match(line)) else None


def without_comment(line: str) -> str:
    if comment_of(line) is not None:
        return ""
    # In a heading, "Sample #2" is a name.
    return _COMMENT.sub(r"\1", line) if "#" in line and not re.search(r"#\d", line) else line


@lru_cache(maxsize=1 << 14)
def quantity(cell: str) -> Quantity | None:
    """The parts of a number that may have a unit after it or, if it is a wavelength, a label before it."""
    found = _NUMBER.fullmatch(cell) or _LABELLED.fullmatch(cell)
    return Quantity(*found.groups("")) if found else None


def is_number(cell: str) -> bool:
    return (parts := quantity(cell)) is not None and not parts.label


def to_float(cell: str, decimal_mark: str) -> float:
    """The number without regard to its unit, or NaN."""
    if (parts := quantity(cell)) is None:
        return math.nan
    digits = re.sub("[ '\u2019]", "", parts.digits)
    thousands = "," if decimal_mark == "." else "."
    if thousands in digits:
        if not re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(?:[{thousands}]\d{{3}})+(?:[{decimal_mark}]\d*)?", digits):
            return math.nan
        digits = digits.replace(thousands, "")
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        return math.nan


def roughly(cell: str) -> float:
    """A cell's number before the file's decimal mark is known."""
    return to_float(cell, "," if cell.rfind(",") > cell.rfind(".") else ".")


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        cells = _WORD.findall(re.sub(r"(?<=[\dm])[,;:]\s", " ", line))
    elif '"' not in line:
        cells = line.split(separator)
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
    return [cell.strip().removeprefix('="').strip("\"'").strip() for cell in cells]


def find_separator(lines: list[str]) -> str:
    """The separator that gives the most rows of numbers of one width."""
    sample = [line for line in lines if line.strip()]
    sample = sample[:: len(sample) // 200 + 1]

    def score(separator: str) -> float:
        by_width: Counter[int] = Counter()
        for line in sample:
            cells = list(filter(None, split(line, separator)))[:50]
            if sum(quantity(cell) is not None for cell in cells) >= 2:
                # Split at its commas, `400,5 0,25` has numbers too, but not only.
                cut = sum(
                    quantity(cell) is None and bool(re.search(r"\d[\s;|]+\S|\S[;|\t]", cell))
                    for cell in cells
                )
                by_width[len(cells)] += 1 if cut else 4
        return max(by_width.values(), default=0)

    scores = {separator: score(separator) for separator in _SEPARATORS}
    return next(separator for separator in _SEPARATORS if scores[separator] >= 0.6 * max(scores.values()))


def find_decimal_mark(
    cells: Iterable[tuple[int, int, str]], separator: str, name: str, key: int | None = None
) -> str:
    """Return the decimal mark of the first unambiguous number. `cells` are (line, column, text)."""
    doubtful: dict[int, tuple[int, str]] = {}
    whole: set[int] = set()
    for line, column, cell in cells:
        if (parts := quantity(cell)) is None:
            continue
        marks = re.findall(r"[.,]", parts.digits)
        if _EITHER_WAY.fullmatch(parts.digits):
            if column == key and len(parts.digits) == len("550,125"):  # no wavelength is 550125
                return marks[0]
            doubtful.setdefault(column, (line, parts.digits))
        elif marks:
            for mark in ".,":  # a date such as 01.02.2020 suits neither
                if not math.isnan(to_float(cell, mark)):
                    return mark
        elif len(parts.digits.lstrip("+-")) in (2, 3):
            whole.add(column)
    for column, (line, digits) in doubtful.items():
        # Spreadsheets separate by semicolons where the comma is their decimal mark. But in a column that also
        # holds 980, 1.250 may well mean 1250.
        mixed = column in whole and separator in ";\t"
        if mixed or ("," in digits and separator != ";"):
            raise InputError(
                f"{name}:{line}: '{digits}' could mean {digits.replace(',', '.')} or "
                f"{re.sub('[.,]', '', digits)}. Name the decimal mark with --decimal comma or "
                '--decimal point (in a scene, decimal = "comma" or "point").'
            )
    return "," if any("," in digits for _, digits in doubtful.values()) else "."

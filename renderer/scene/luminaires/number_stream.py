"""The numbers of a photometric file, each with its line."""

import re
from collections.abc import Sequence

import numpy as np

from renderer.color.spectrum import Floats
from renderer.errors import InputError
from renderer.schema.faults import describe

MOST_ANGLES = 4000
MOST_INTENSITIES = 2_000_000
_LARGEST = 1e15

NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")

Word = tuple[int, str]  # the line's number, and the text


def words_of(lines: Sequence[str], first_line: int, separators: str = ";") -> list[Word]:
    blanks = str.maketrans(dict.fromkeys(separators, " ") | {"\N{MINUS SIGN}": "-"})
    return [
        (at, word) for at, line in enumerate(lines, first_line) for word in line.translate(blanks).split()
    ]


def require_clear_marks(words: Sequence[Word]) -> None:
    """Refuse a number such as 1,234 unless another number shows that its mark is a decimal one."""
    marked = {mark: [word for word in words if mark in word[1]] for mark in ",."}
    for mark in ",." if marked[","] else "":
        numbers = [word for word in marked[mark] if NUMBER.fullmatch(word[1])]
        if numbers and all(_THOUSANDS.fullmatch(text) for _, text in numbers):
            line, text = numbers[0]
            raise InputError(
                f"line {line}: the '{mark}' in {text} may mark decimals or thousands. "
                "Write the file's numbers with a decimal point, and no mark for thousands."
            )


class NumberStream:
    """Reads words in turn. A comma within a word is a decimal mark."""

    def __init__(self, words: Sequence[Word]) -> None:
        self._words, self._next = words, 0

    def numbers(self, count: int, what: str) -> Floats:
        words = self._words[self._next : self._next + count]
        for line, text in words:
            if not NUMBER.fullmatch(text):
                raise InputError(f"line {line}: expected a number for {what}, not {describe(text)}.")
        if len(words) < count:
            found = f"after {len(words):,} of the {count:,} numbers for" if words else "before"
            raise InputError(f"the file ends {found} {what}. It is cut short, or its header is wrong.")
        values = np.array([float(text.replace(",", ".")) for _, text in words])
        for index in np.flatnonzero(np.abs(values) > _LARGEST)[:1]:
            line, text = words[index]
            raise InputError(f"line {line}: {describe(text)} is too large for {what}. Valid: up to 1e15.")
        self._next += count
        return values

    def number(self, what: str) -> float:
        return float(self.numbers(1, what)[0])

    def whole(self, what: str, low: int, high: int) -> int:
        value = self.number(what)
        if not (value.is_integer() and low <= value <= high):
            line = self._words[self._next - 1][0]
            raise InputError(f"line {line}: {what} is {value:g}. Valid: a whole number, {low} to {high}.")
        return int(value)

    def numbers_left(self) -> int:
        """How many come before the end, or before some text such as END."""
        rest = self._words[self._next :]
        return next((at for at, (_, text) in enumerate(rest) if not NUMBER.fullmatch(text)), len(rest))

    def intensities(self, planes: int, angles: int) -> Floats:
        """The table that ends a file. With a number too many, any of its values may be out of place."""
        if planes * angles > MOST_INTENSITIES:
            raise InputError(f"it has {planes * angles:,} intensities. Valid: up to {MOST_INTENSITIES:,}.")
        values = self.numbers(planes * angles, "the intensities")
        if surplus := self.numbers_left():
            raise InputError(
                f"line {self._words[self._next][0]}: the header promises {planes} x {angles} intensities, "
                f"but there are {surplus:,} more. Correct the header, or remove what is not an intensity."
            )
        return values.reshape(planes, angles)

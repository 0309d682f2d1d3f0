"""The common form of every spectrum file: text cells under headings, with a wavelength column."""

import math
import warnings
from dataclasses import dataclass, field
from typing import NamedTuple

from renderer.color.reading.cells import to_float
from renderer.errors import InputError, InputWarning


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    named_key: int | None = None  # the column that a heading above the row calls the wavelength


class StatedColour(NamedTuple):
    lab: list[float]
    illuminant: str
    observer: str


@dataclass(frozen=True)
class RawTable:
    """Rows of one width. Cells stay text until asked for, so unused columns may hold anything."""

    name: str
    headings: list[str]  # one for each column, empty where there is none
    rows: list[Row]
    decimal_mark: str = "."
    key: int = 0  # the column of wavelengths
    notes: list[str] = field(default_factory=list)  # the text around the table
    scale: float = 1.0  # of the values, where the format itself states one
    lines: list[int] | None = None  # of each column, where spectra ran along the file's rows
    preamble: list[str] = field(default_factory=list)  # the notes since the table before
    units: dict[int, str] = field(default_factory=dict)  # by column, where the format has a place for them
    fault: str = ""  # an error in its shape, raised only if the table is used as a spectrum
    stray: int | None = None  # the line of a row that belongs to the table, but is not like the others
    sheet: str = ""  # of a workbook
    is_spliced: bool = False  # joined or digitised, so that wavelengths may repeat or step back
    colour: StatedColour | None = None  # the colour that the file states for its one spectrum
    glass: tuple[float, float] | None = None  # the nd and Abbe number that the file states

    def line(self, row: Row, column: int) -> int:
        return self.lines[column] if self.lines else row.line

    def number(self, row: Row, column: int) -> float:
        """A cell's number, without regard to its unit."""
        cell = row.cells[column]
        if math.isfinite(value := to_float(cell, self.decimal_mark)):
            return value
        found = f"'{cell[:60]}' is not a finite number" if cell else f"column {column + 1} is empty"
        raise InputError(
            f"{self.name}:{self.line(row, column)}: {found}. Write a number such as "
            f"0{self.decimal_mark}25, or start the line with # to leave it out."
        )


def tell(message: str) -> None:
    """Warn the user of something that was inferred."""
    warnings.warn(message, InputWarning, stacklevel=2)

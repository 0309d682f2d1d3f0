"""Reads IES LM-63, in its editions of 1986, 1991, 1995, 2002 and 2019."""

import re
from collections.abc import Callable

import numpy as np

from renderer.errors import InputError
from renderer.scene.luminaires.goniometry import type_b_or_a, type_c
from renderer.scene.luminaires.number_stream import (
    MOST_ANGLES,
    NUMBER,
    NumberStream,
    require_clear_marks,
    words_of,
)
from renderer.scene.luminaires.photometry import FLUX_TOLERANCE, LampTilt, Photometry
from renderer.schema.faults import describe

TILT_LINE = re.compile(r"\s*TILT\s*=(.*)", re.IGNORECASE)
_EDITION = re.compile(
    r"^\W*(?:ANSI\W*)?IES(?:NA)?\W*(?:LM\W*63\W*)?(?:19|20)?(86|91|95|02|19)\b", re.IGNORECASE | re.MULTILINE
)
_STATED_FLUX = re.compile(r"^\s*\[_ABSOLUTELUMENS\] *(\d+\.?\d*) *$", re.IGNORECASE | re.MULTILINE)


def read_ies(lines: list[str], read_beside: Callable[[str], list[str] | None]) -> Photometry:
    """`read_beside` gives the lines of a file in the same folder, or None if there is none."""
    at, found = next((at, found) for at, line in enumerate(lines) if (found := TILT_LINE.match(line)))
    header, tilt_source = "\n".join(lines[:at]), found[1].strip(" \t\"',;")
    stream, doubts = _stream(lines[at + 1 :], at + 2), list[str]()
    tilt = _tilt_from(tilt_source, stream, read_beside, doubts)

    lamps, lamp_lm = stream.number("the number of lamps"), stream.number("the lumens per lamp")
    multiplier = stream.number("the candela multiplier")
    if not multiplier > 0:
        raise InputError(f"its candela multiplier is {multiplier:g}. Valid: above 0.")
    vertical_count = stream.whole("the number of vertical angles", 1, MOST_ANGLES)
    horizontal_count = stream.whole("the number of horizontal angles", 1, MOST_ANGLES)
    letter = "CBA"[stream.whole("the photometric type", 1, 3) - 1]
    stream.numbers(4, "the unit and size of the opening")
    year = _year(header)
    ballast = _ballast_factor(stream, year, doubts)
    stream.number("the input watts")
    vertical_deg = stream.numbers(vertical_count, "the vertical angles")
    horizontal_deg = stream.numbers(horizontal_count, "the horizontal angles")
    candela = stream.intensities(horizontal_count, vertical_count) * (multiplier * ballast)
    if letter == "C":
        table = type_c(vertical_deg, horizontal_deg, candela, doubts)
    else:
        table = type_b_or_a(letter, vertical_deg, horizontal_deg, candela, doubts)

    flux_lm = table.flux_lm / ballast
    # Absolute photometry has -1 lumens per lamp.
    if lamp_lm > 0 and flux_lm > lamps * lamp_lm * (1 + FLUX_TOLERANCE):
        doubts.append(
            f"its intensities add up to {flux_lm:.5g} lm, more than the {lamps * lamp_lm:.5g} lm "
            "of its lamps. The intensities are used."
        )
    if (stated := _STATED_FLUX.search(header)) and abs(float(stated[1]) / flux_lm - 1) > FLUX_TOLERANCE:
        doubts.append(
            f"its intensities add up to {flux_lm:.5g} lm, but it states {stated[1]} lm. "
            "The intensities are used."
        )
    return Photometry(f"IES LM-63-{year}, type {letter}", table, tuple(doubts), tilt)


def _year(header: str) -> int:
    """The edition of 1986 has no line that names it."""
    year = int(found[1]) if (found := _EDITION.search(header)) else 86
    return year + (1900 if year > 80 else 2000)


def _stream(lines: list[str], first_line: int) -> NumberStream:
    """The standard lets commas separate numbers, but some programs write decimal commas."""
    words = words_of(lines, first_line)
    with_commas = [text for _, text in words if "," in text]
    if all(NUMBER.fullmatch(text) and not text.endswith(",") for text in with_commas):
        require_clear_marks(words)
        return NumberStream(words)
    return NumberStream(words_of(lines, first_line, separators=",;"))


def _ballast_factor(stream: NumberStream, year: int, doubts: list[str]) -> float:
    factors = {"ballast factor": stream.number("the ballast factor")}
    second = stream.number("the field after the ballast factor")
    if year <= 1991:
        factors["ballast-lamp factor"] = second
    elif year < 2019 and second not in (0, 1):  # from 2019 it is a code for how the file was made
        doubts.append(
            f"the field after the ballast factor is {second:g}. Since 1995 it is not a factor, "
            "so it is left out. To apply it, give it as 'scale'."
        )
    product = 1.0
    for name, factor in factors.items():
        if factor > 0:
            product *= factor
        else:
            doubts.append(f"its {name} is {factor:g}, which is taken as 1.")
    return product


def _tilt_from(
    source: str, stream: NumberStream, read_beside: Callable[[str], list[str] | None], doubts: list[str]
) -> LampTilt | None:
    if source.upper() in ("NONE", ""):
        return None
    if source.upper() == "INCLUDE":
        return _tilt(stream)
    try:
        if (lines := read_beside(source)) is not None:
            return _tilt(_stream(lines, 1))
    except InputError as error:
        raise InputError(f"in its TILT file {describe(source)}, {error}") from None
    doubts.append(f"its TILT file {describe(source)} is not beside it, so tilt does not change its output.")
    return None


def _tilt(stream: NumberStream) -> LampTilt:
    geometry = stream.whole("the lamp-to-luminaire geometry", 1, 3)
    count = stream.whole("the number of tilt angles", 1, MOST_ANGLES)
    angles_deg, factors = stream.numbers(count, "the tilt angles"), stream.numbers(count, "the tilt factors")
    if (np.diff(angles_deg) <= 0).any() or (factors < 0).any():
        raise InputError("the tilt angles must increase, and their factors cannot be negative.")
    return LampTilt(geometry, angles_deg, factors)

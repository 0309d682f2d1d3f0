"""Reads `KEY=A:B`, and gives the values from A to B: numbers, vectors or times."""

import math
import re
import tomllib
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from fractions import Fraction
from typing import Any

from renderer.errors import InputError
from renderer.load.overrides import is_index, key_parts
from renderer.schema.faults import Fault
from renderer.schema.local_time import DateAndTime
from renderer.schema.rules import is_number

_LONGEST = 2000  # characters
_NUMBER_FORMS = "Write the first value and the last, as in 0:1.5 or [0,1,0]:[2,1,0]."
_TIME_FORMS = (
    "Write hours as in 6:18 or 06:30:18:00, dates as in 2026-01-01:2026-12-31, "
    "or both as in 2026-06-21T06:00Z:2026-06-22T06:00Z."
)


def _is_numeric(value: object) -> bool:
    if isinstance(value, list):
        return bool(value) and all(map(_is_numeric, value))
    return is_number(value) and abs(value) < 1e300


def _numbers(text: str) -> Any:
    """A number or nested lists of them, or None."""
    with suppress(ValueError, RecursionError):
        value = tomllib.loads(f"value = {text}")["value"] if text.startswith("[") else float(text)
        return value if _is_numeric(value) else None
    return None


def _time(text: str, *, as_hours: bool) -> timedelta | date | None:
    """A time since midnight, a date or a date with its time, or None."""
    hours = _numbers(text) if as_hours else None
    if not as_hours and (clock := re.fullmatch(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?", text)):
        hours = int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
    if is_number(hours):
        return timedelta(seconds=round(3600 * hours)) if 0 <= hours <= 24 else None
    with suppress(ValueError, Fault):
        is_date = re.fullmatch(r"\d{4}-\d\d-\d\d", text)
        return date.fromisoformat(text) if is_date else DateAndTime().read(text)
    return None


def _kind(value: object) -> object:
    if isinstance(value, list):
        return [_kind(item) for item in value]
    if isinstance(value, datetime):
        return datetime, value.tzinfo is None
    return float if is_number(value) else type(value)


def _ends(text: str, is_time: bool) -> list[tuple[Any, Any]]:
    """Every way to cut the text at a colon into two values of one kind. A time has colons of its own."""
    cuts = [(text[:at].strip(), text[at + 1 :].strip()) for at, letter in enumerate(text) if letter == ":"]
    if is_time:
        pairs = [(_time(a, as_hours=len(cuts) == 1), _time(b, as_hours=len(cuts) == 1)) for a, b in cuts]
    else:
        pairs = [(_numbers(a), _numbers(b)) for a, b in cuts]
    return [(a, b) for a, b in pairs if a is not None and _kind(a) == _kind(b)]


def _between(first: Any, last: Any, share: Fraction, is_whole: bool) -> Any:
    if isinstance(first, list):
        return [_between(a, b, share, is_whole) for a, b in zip(first, last, strict=True)]
    # In decimals, so that 0.1:0.5 passes through 0.3 itself.
    start, end = Fraction(repr(first)), Fraction(repr(last))
    value = start + (end - start) * share
    return math.floor(value + Fraction(1, 2)) if is_whole else float(value)


@dataclass(frozen=True)
class SweepRange:
    key: str
    parts: tuple[str, ...]
    first: Any
    last: Any
    text: str  # as it was given
    is_whole: bool = False  # its values are rounded
    step_s: int = 1  # times are rounded to this

    @classmethod
    def read(cls, text: str) -> "SweepRange":
        if len(text) > _LONGEST:
            raise InputError(f"--sweep {text[:40]}...: this is too long. Valid: {_LONGEST} characters.")
        key, equals, ends = (piece.strip() for piece in text.rpartition("="))
        if not equals:
            raise InputError(f"--sweep {text}: there are no values. Write KEY=A:B, as in camera.fov=20:60.")
        try:
            parts = tuple(str(int(part)) if is_index(part) else part for part in key_parts(key))
        except Fault as fault:
            raise InputError(f"--sweep {text}: {fault.message}") from None
        is_time = parts[-1] == "time"
        pairs = _ends(ends, is_time)
        if len(pairs) > 1:
            raise InputError(
                f"--sweep {text}: this can be read in two ways. Give seconds for both or neither."
            )
        if not pairs:
            what = "times of one form" if is_time else "numbers, or two lists of as many numbers"
            advice = _TIME_FORMS if is_time else f"{_NUMBER_FORMS} --frames sets the number of steps."
            raise InputError(f"--sweep {text}: expected two {what}. {advice}")
        return cls(key, parts, *pairs[0], text=f"{key}={ends}")

    def error(self, message: str) -> InputError:
        return InputError(f"--sweep {self.text}: {message}")

    @property
    def is_part_of_a_time(self) -> bool:
        return type(self.first) in (timedelta, date)

    def around(self, moment: datetime) -> "SweepRange":
        """Times of day take their date from `moment`. Dates take its time of day, and step by whole days."""
        if isinstance(self.first, timedelta):
            midnight = moment.replace(hour=0, minute=0, second=0, microsecond=0)
            return replace(self, first=midnight + self.first, last=midnight + self.last)
        first, last = (datetime.combine(day, moment.timetz()) for day in (self.first, self.last))
        return replace(self, first=first, last=last, step_s=86400)

    def at(self, share: Fraction) -> object:
        """The value this share of the way from the first to the last, as a scene file would give it."""
        if isinstance(self.first, datetime):
            steps = round((self.last - self.first).total_seconds() * share / self.step_s)
            return (self.first + timedelta(seconds=steps * self.step_s)).isoformat()
        return _between(self.first, self.last, share, self.is_whole)

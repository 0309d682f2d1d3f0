"""The numbers of a JCAMP-DX `(X++(Y..Y))` table: plain, packed, squeezed, as differences or with repeats."""

import math
import re

from renderer.errors import InputError

# A letter stands for a number's sign and first digit.
_SQUEEZED = {letter: str(digit) for digit, letter in enumerate("ihgfedcba@ABCDEFGHI", -9)}
_DIFFERENCES = {letter: str(digit) for digit, letter in enumerate("rqponmlkj%JKLMNOPQR", -9)}
_REPEATS = {letter: str(digit) for digit, letter in enumerate("STUVWXYZs", 1)}
# Only its sign tells an exponent from a squeezed 5.
_TOKEN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[Ee][+-]\d+)?|[@%A-Za-s]\d*\.?\d*|[^\s,;]")
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[Ee][+-]?\d+)?|\?")


def unpack(lines: list[tuple[int, str]], count: int, name: str) -> list[tuple[int, float, list[float]]]:
    """Each line's number, its X and its new Ys, of which there may be `count`. An unknown Y is NaN."""
    is_plain = all(len(words := text.split()) > 1 and all(map(_PLAIN.fullmatch, words)) for _, text in lines)
    unpacked = []
    check: float | None = None
    for line, text in lines:
        where = f"{name}:{line}"
        x, *tokens = (text.split() if is_plain else _TOKEN.findall(text)) or [""]
        if x == "?" or not _PLAIN.fullmatch(x):
            raise InputError(f"{where}: a line of XYDATA must start with its X, not with '{text[:20]}'.")
        values, ends_in_difference = _ordinates(tokens, count + 1, where)
        if not values:
            continue
        last = values[-1]
        if check is not None:
            # A line that ends in a difference has its last Y repeated on the next. Some writers close with 0.
            closes = line == lines[-1][0] and values == [0]
            if not closes and not math.isclose(values[0], check, rel_tol=1e-9, abs_tol=1e-9):
                raise InputError(
                    f"{where}: the check value is {values[0]:g}, but the line before ends at {check:g}. "
                    "The file is damaged: export it again."
                )
            del values[0]
        check = last if ends_in_difference else None
        count -= len(values)
        unpacked.append((line, float(x), values))
    return unpacked


def _ordinates(tokens: list[str], most: int, where: str) -> tuple[list[float], bool]:
    values: list[float] = []
    difference: float | None = None
    for token in tokens:
        letter, digits = token[0], token[1:]
        if letter in _DIFFERENCES and values:
            difference = float(_DIFFERENCES[letter] + digits)
            values.append(values[-1] + difference)
        elif letter in _REPEATS and values and "." not in digits:
            if len(values) + (repeats := float(_REPEATS[letter] + digits) - 1) > most:
                raise InputError(f"{where}: there are more points than NPOINTS says. Export the file again.")
            for _ in range(int(repeats)):
                values.append(values[-1] + (difference or 0))
        elif letter in _SQUEEZED or _PLAIN.fullmatch(token):
            difference = None
            values.append(math.nan if token == "?" else float(_SQUEEZED.get(letter, letter) + digits))
        else:
            raise InputError(f"{where}: '{token[:20]}' is not a JCAMP-DX number here. Export the file again.")
    return values, difference is not None

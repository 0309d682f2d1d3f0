"""Writes a number with no more digits than its standard error earns."""

import math

_MOST_DIGITS = 6
_PLAIN_EXPONENTS = range(-4, 7)


def _exponent(number: float) -> int:
    return math.floor(math.log10(abs(number)))


def earned_decimals(error: float) -> int:
    """To the error's first digit, or to its second if the first is 1 or 2. Negative for tens and up."""
    first = _exponent(error)
    return -first + (error < 2.95 * 10.0**first)


def rounded(value: float, error: float, *, most_decimals: int | None = None, with_error: bool = True) -> str:
    """Such as "12.3 ± 0.4", "12300 ± 400" or "(1.23 ± 0.04)e-09". `error` must be above 0."""
    exponent = _exponent(max(abs(value), error))
    decimals = min(
        earned_decimals(error), _MOST_DIGITS - 1 - exponent if most_decimals is None else most_decimals
    )
    shift = 0 if exponent in _PLAIN_EXPONENTS or most_decimals is not None else exponent
    numbers = [value, max(error, 10.0**-decimals)][: 1 + with_error]
    text = " \u00b1 ".join(
        f"{round(n, decimals) / 10.0**shift:z.{max(decimals + shift, 0)}f}" for n in numbers
    )
    if not shift:
        return text
    return f"({text})e{shift:+03d}" if with_error else f"{text}e{shift:+03d}"

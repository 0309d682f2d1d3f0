"""The dispersion formulas of refractiveindex.info and of Zemax, whose wavelengths are in micrometres."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from renderer.color.dispersion import tabulate_index
from renderer.color.reading.raw_table import tell
from renderer.color.spectrum import LONGEST_NM, SHORTEST_NM, Floats, Spectrum
from renderer.errors import InputError

Formula = Callable[[Floats, Floats], Any]  # of coefficients, padded with zeros, and wavelengths
_MOST_COEFFICIENTS = 17


def _poles(strengths: Floats, poles_um2: Floats, um: Floats) -> Any:
    return sum(b * um**2 / (um**2 - c) for b, c in zip(strengths, poles_um2, strict=True) if b)


def _powers(factors: Floats, exponents: Any, um: Floats) -> Any:
    return sum(factor * um**exponent for factor, exponent in zip(factors, exponents, strict=False))


def _formula_4(c: Floats, um: Floats) -> Any:
    poles = sum(c[i] * um ** c[i + 1] / (um**2 - c[i + 2] ** c[i + 3]) for i in (1, 5) if c[i])
    return np.sqrt(c[0] + poles + _powers(c[9::2], c[10::2], um))


def _herzberger(c: Floats, um: Floats) -> Any:
    near = 1 / (um**2 - 0.028)
    return c[0] + c[1] * near + c[2] * near**2 + _powers(c[3:], (2, 4, 6), um)


def _retro(c: Floats, um: Floats) -> Any:
    ratio = c[0] + _poles(c[1:2], c[2:3], um) + c[3] * um**2
    return np.sqrt((1 + 2 * ratio) / (1 - ratio))


def _series(*exponents: int) -> Formula:
    return lambda c, um: np.sqrt(_powers(c, exponents, um))


def _sellmeier(terms: int) -> Formula:
    return lambda c, um: np.sqrt(1 + _poles(c[0 : 2 * terms : 2], c[1 : 2 * terms : 2], um))


DATABASE: dict[str, Formula] = {
    "formula 1": lambda c, um: np.sqrt(1 + c[0] + _poles(c[1::2], c[2::2] ** 2, um)),
    "formula 2": lambda c, um: np.sqrt(1 + c[0] + _poles(c[1::2], c[2::2], um)),
    "formula 3": lambda c, um: np.sqrt(c[0] + _powers(c[1::2], c[2::2], um)),
    "formula 4": _formula_4,
    "formula 5": lambda c, um: c[0] + _powers(c[1::2], c[2::2], um),
    "formula 6": lambda c, um: 1 + c[0] + sum(c[i] / (c[i + 1] - um**-2) for i in range(1, 16, 2)),
    "formula 7": _herzberger,
    "formula 8": _retro,
    "formula 9": lambda c, um: np.sqrt(
        c[0] + c[1] / (um**2 - c[2]) + c[3] * (um - c[4]) / ((um - c[4]) ** 2 + c[5])
    ),
}
ZEMAX: dict[float, Formula] = {
    1: _series(0, 2, -2, -4, -6, -8),  # Schott
    2: _sellmeier(3),
    3: _herzberger,
    4: lambda c, um: np.sqrt(1 + c[0] + c[1] * um**2 / (um**2 - c[2] ** 2) + c[3] / (um**2 - c[4] ** 2)),
    5: lambda c, um: _powers(c, (0, -1, -3.5), um),  # Conrady
    6: _sellmeier(4),
    7: lambda c, um: np.sqrt(c[0] + c[1] / (um**2 - c[2]) - c[3] * um**2),  # Handbook of Optics
    8: lambda c, um: np.sqrt(c[0] + c[1] * um**2 / (um**2 - c[2]) - c[3] * um**2),
    9: lambda c, um: np.sqrt(c[0] + _poles(c[1:5:2], c[2:5:2], um)),
    10: _series(0, 2, -2, -4, -6, -8, -10, -12),  # Extended
    11: _sellmeier(5),
    12: _series(0, 2, -2, -4, -6, -8, 4, 6),
    13: _series(0, 2, 4, -2, -4, -6, -8, -10, -12),
}


def numbers_in(text: object, where: str) -> list[float]:
    try:
        numbers = [float(word.replace(",", ".")) for word in str(text).split()]
    except ValueError:
        numbers = [math.nan]
    if not all(map(math.isfinite, numbers)):
        raise InputError(f"{where}: '{str(text)[:60]}' is not a list of numbers.")
    return numbers


def formula_index(formula: Formula, coefficients: list[float], range_um: list[float], where: str) -> Spectrum:
    if not 0 < len(coefficients) <= _MOST_COEFFICIENTS:
        raise InputError(f"{where}: a formula needs 1 to {_MOST_COEFFICIENTS} coefficients.")
    padded = np.pad(coefficients, (0, _MOST_COEFFICIENTS - len(coefficients)))
    start_nm, end_nm = (1000 * um for um in (range_um if len(range_um) == 2 else (0, math.inf)))
    start_nm, end_nm = max(start_nm, SHORTEST_NM), min(end_nm, LONGEST_NM)
    if start_nm >= end_nm:
        raise InputError(f"{where}: the formula's range lies outside {SHORTEST_NM:g}..{LONGEST_NM:g} nm.")
    if start_nm > 380 or end_nm < 780:
        tell(f"{where}: the formula covers {start_nm:g} to {end_nm:g} nm. Beyond, its end values are held.")
    try:
        return tabulate_index(
            lambda nm: formula(padded, nm / 1000) + np.zeros_like(nm),
            start_nm,
            end_nm,
            "Check the coefficients.",
        )
    except InputError as error:
        raise InputError(f"{where}: {error}") from None

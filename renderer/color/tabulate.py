"""Tabulates a smooth formula finely enough for linear interpolation."""

from collections.abc import Callable

import numpy as np

from renderer.color.spectrum import Floats

_MOST_HALVINGS = 16


def tabulate(
    formula: Callable[[Floats], Floats], knots_nm: Floats, tolerance: Callable[[Floats], Floats | float]
) -> tuple[Floats, Floats]:
    """Wavelengths and values: intervals are halved until each chord is within `tolerance(value)` mid-way."""
    values = formula(knots_nm)
    for _ in range(_MOST_HALVINGS):
        middle_nm = (knots_nm[:-1] + knots_nm[1:]) / 2
        middle = formula(middle_nm)
        coarse = np.flatnonzero(np.abs((values[:-1] + values[1:]) / 2 - middle) > tolerance(middle))
        if not coarse.size:
            break
        knots_nm = np.insert(knots_nm, coarse + 1, middle_nm[coarse])
        values = np.insert(values, coarse + 1, middle[coarse])
    return knots_nm, values

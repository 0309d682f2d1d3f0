"""The one representation of anything that depends on wavelength."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

SHORTEST_NM = 200.0
LONGEST_NM = 2500.0


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A piecewise linear curve over ascending wavelengths, plus spectral lines. Either may be empty.

    `nm` and `line_nm` are in nanometres. `line_integrals` are in the unit of `values` times nm. Outside its
    table, light (`zero_outside`) is 0 and anything else keeps its end value. Formulas (Planck, Sellmeier,
    upsampled RGB) are tabulated finely enough to be interpolated linearly.
    """

    nm: Floats
    values: Floats
    zero_outside: bool = False
    line_nm: Floats = field(default_factory=lambda: np.empty(0))
    line_integrals: Floats = field(default_factory=lambda: np.empty(0))

    @staticmethod
    def flat(value: float) -> "Spectrum":
        return Spectrum(np.array([SHORTEST_NM, LONGEST_NM]), np.full(2, float(value)))

    def scaled(self, factor: float) -> "Spectrum":
        return replace(self, values=self.values * factor, line_integrals=self.line_integrals * factor)

    def at(self, wavelength_nm: ArrayLike) -> Floats:
        """The curve's values. Lines have no width, so they do not show here."""
        wavelength_nm = np.asarray(wavelength_nm, dtype=np.float64)
        if not self.nm.size:
            return np.zeros_like(wavelength_nm)
        outside = 0.0 if self.zero_outside else None
        return np.interp(wavelength_nm, self.nm, self.values, left=outside, right=outside)

    def integral_within(self, low_nm: float, high_nm: float) -> float:
        """The integral over a range, with the lines in it."""
        lines = self.line_integrals[(self.line_nm >= low_nm) & (self.line_nm <= high_nm)]
        return float(self.integrals(np.array([low_nm, high_nm])).sum() + lines.sum())

    def integrals(self, edges_nm: Floats) -> Floats:
        """The curve's exact integral between each pair of neighbouring edges, without the lines."""
        inside = self.nm[(self.nm > edges_nm[0]) & (self.nm < edges_nm[-1])]
        knots_nm = np.union1d(edges_nm, inside)
        pieces = self.at((knots_nm[:-1] + knots_nm[1:]) / 2) * np.diff(knots_nm)
        owner = np.searchsorted(edges_nm, knots_nm[:-1], side="right") - 1
        return np.bincount(owner, pieces, minlength=edges_nm.size - 1).astype(np.float64)

"""Luminous intensity by direction, in the coordinates in which it was measured.

A luminaire's frame has x along the plane C0, y along C90 and z towards the zenith, so C runs anticlockwise
seen from above.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from renderer.color.spectrum import Floats


@dataclass(frozen=True, eq=False)
class IntensityTable:
    """Bilinear between its angles, and 0 beyond them."""

    polar_deg: Floats  # increasing, within 0..180
    azimuth_deg: Floats  # increasing, within -180..180
    candela: Floats  # (polar, azimuth)
    axes: Floats  # rows, in the luminaire's frame: azimuth 0, azimuth 90 and the pole. They may mirror

    @property
    def peak_cd(self) -> float:
        return float(self.candela.max())

    @cached_property
    def flux_lm(self) -> float:
        return float(self.cell_fluxes_lm().sum())

    def cell_fluxes_lm(self) -> Floats:
        """The exact integral over each cell between neighbouring angles."""
        polar = np.radians(self.polar_deg)[:, None]
        arcs = (self.candela[:, :-1] + self.candela[:, 1:]) / 2 * np.diff(np.radians(self.azimuth_deg))
        mean_cosine = np.diff(np.sin(polar), axis=0) / np.diff(polar, axis=0)
        near, far = np.cos(polar[:-1]) - mean_cosine, mean_cosine - np.cos(polar[1:])
        return np.maximum(arcs[:-1] * near + arcs[1:] * far, 0)

    def resampled(self, polar_deg: Floats, azimuth_deg: Floats) -> "IntensityTable":
        """The table at other angles, which lie within its own."""
        rows = interpolated(polar_deg, self.polar_deg, self.candela)
        candela = interpolated(azimuth_deg, self.azimuth_deg, rows.T).T
        return IntensityTable(polar_deg, azimuth_deg, candela, self.axes)


def interpolated(wanted: Floats, knots: Floats, rows: Floats) -> Floats:
    """Linear interpolation between the rows of a table, which has one row for each knot."""
    low = np.clip(np.searchsorted(knots, wanted, side="right") - 1, 0, len(knots) - 2)
    share = ((wanted - knots[low]) / (knots[low + 1] - knots[low]))[:, None]
    return np.asarray(rows[low] * (1 - share) + rows[low + 1] * share)

"""Meters as plain data. They cast no shadow, so a picture does not depend on them."""

from dataclasses import dataclass

import numpy as np

from renderer.color.spectrum import Floats


@dataclass(frozen=True, eq=False)
class Grid:
    """A parallelogram of cells, with a sensor in the middle of each. Rows run along u."""

    corner: Floats
    u: Floats
    v: Floats
    columns: int
    rows: int

    def positions(self) -> Floats:
        along_u, along_v = ((np.arange(count) + 0.5) / count for count in (self.columns, self.rows))
        return (self.corner + along_u[:, None] * self.u + along_v[:, None, None] * self.v).reshape(-1, 3)

    def spacing_m(self) -> float:
        return float(max(np.linalg.norm(self.u) / self.columns, np.linalg.norm(self.v) / self.rows))


@dataclass(frozen=True, eq=False)
class IrradianceMeter:
    """One sensor of cosine-weighted irradiance, or a grid of them."""

    name: str
    positions: Floats  # (sensors, 3)
    normal: Floats
    grid: Grid | None = None


@dataclass(frozen=True, eq=False)
class PowerMeter:
    """The flux on, and absorbed by, all the objects of one name."""

    name: str
    object_name: str


Meter = IrradianceMeter | PowerMeter

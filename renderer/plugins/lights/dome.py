"""Half of the sphere, whose radiance depends on the angles from its zenith and from the sun."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from renderer.color.spectrum import Floats, Spectrum
from renderer.jit.language import Lanes, Table, Vec3, dot, inline, maximum, outlined, sqrt
from renderer.jit.records import allocate
from renderer.kernel.maths import length
from renderer.pack.light_sources import LightSource, source_of
from renderer.pack.light_tree import LightBounds
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.plugins.lights.far import FarLight
from renderer.scene.daylight.skies import PATTERN_NM
from renderer.scene.world import Light

_PORTAL_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class DomeLight(Light):
    zenith: Floats
    to_sun: Floats
    irradiance: Spectrum  # W/m2/nm, on a surface that faces the zenith
    pattern: Floats  # as `scene.daylight.skies` lays it out
    is_unseen: Literal[True] | None = None  # by the camera


class PackedDome(FarLight):
    """It is smooth, so it is sampled uniformly."""

    only_with = "extras"

    to_sun: Vec3
    pattern: Table[Lanes]  # each lane is one of the pattern's wavelengths
    size: int  # of the pattern's square grid
    lane_row: int  # a row of the spectrum table: where each wavelength lies among the pattern's, from 0 to 7

    @inline
    def is_seen(self, direction: Vec3) -> bool:
        return dot(direction, self.axis) < 0.0

    @outlined
    def tint(self, travel: Vec3, spectra: Table[Lanes]) -> Lanes:
        cos_zenith = dot(travel, self.axis)
        if not cos_zenith > 0.0:  # a portal may look below the horizon
            return Lanes(0.0)
        last = float(self.size - 1)
        y, x = sqrt(cos_zenith) * last, sqrt(0.5 * length(travel + self.to_sun)) * last
        row, column = min(int(y), self.size - 2), min(int(x), self.size - 2)
        below = self.pattern + (row * self.size + column)
        above = below + self.size
        lower = below[0] + (below[1] - below[0]) * (x - float(column))
        upper = above[0] + (above[1] - above[0]) * (x - float(column))
        tabulated = lower + (upper - lower) * (y - float(row))
        factor = Lanes(0.0)
        for lane in range(8):
            factor += maximum(1.0 - abs(spectra[self.lane_row] - float(lane)), 0.0) * tabulated[lane]
        return factor


@source_of.register
def _source(light: DomeLight, scene_size_m: float) -> LightSource:
    size = len(light.pattern)
    pattern = allocate(Lanes, size * size)
    pattern[:] = light.pattern.reshape(-1, PATTERN_NM.size)
    packed = PackedDome(axis=-light.zenith, versine=1.0, to_sun=light.to_sun, pattern=pattern, size=size)
    packed.is_unseen = bool(light.is_unseen)

    def complete(rows: SpectrumRows) -> None:
        packed.lane_row = rows.add(Spectrum(PATTERN_NM, np.arange(float(PATTERN_NM.size))))

    return LightSource(
        packed,
        light.irradiance,
        LightBounds(irradiance=1.0),
        size_sr=2 * math.pi,
        portal_share=_PORTAL_SHARE,
        complete=complete,
    )

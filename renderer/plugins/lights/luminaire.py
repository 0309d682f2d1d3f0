"""A point whose intensity follows a photometric file. A point light with a `profile` makes it."""

import math
from dataclasses import dataclass, field

from renderer.color.spectrum import Floats, Spectrum
from renderer.jit.language import Lanes, Table, Vec3, inline, outlined, sqrt
from renderer.kernel.dimensions import MAJOR_U, MAJOR_V
from renderer.kernel.lights.aiming import UNAIMED, Targets, aim_direction, aimed_pdf_direction
from renderer.kernel.lights.light import EmissionSample, LightSample, PackedLight
from renderer.kernel.maths import TINY, Frame, atan2, normalized, sine_cosine, square, to_local, to_world
from renderer.kernel.volumes import SceneBounds
from renderer.kernel.warps import find_interval
from renderer.pack.extent import BoundingSphere
from renderer.pack.light_sources import LightSource, source_of, versine
from renderer.pack.profile_tables import profile_tables
from renderer.plugins.lights.spot import NARROW_DEG, leave_point, reach_point
from renderer.scene.luminaires.intensity_table import IntensityTable
from renderer.scene.world import Light

_EDGE_RAD = 2e-6  # the error of `atan2`, which must not put the rim of a table outside it


@dataclass(frozen=True)
class ProfileFacts:
    """What was read, for `check` to report."""

    profile: str
    format: str
    file_lumens: float
    file_peak_candela: float
    tilt_factor: float


@dataclass(frozen=True, eq=False)
class LuminaireLight(Light):
    position: Floats
    frame: Floats  # rows: the directions of its C0, its C90 and its zenith
    table: IntensityTable  # only its shape counts
    intensity: Spectrum  # W/sr/nm, at the table's peak
    facts: ProfileFacts = field(compare=False)


@inline
def _locate(knots: Table[float], count: int, value: float) -> tuple[int, float]:
    """Which of `count` intervals holds the value, and how far along it that lies."""
    index = find_interval(knots, count, value)
    along = (value - knots[index]) / max(knots[index + 1] - knots[index], TINY)
    return index, min(max(along, 0.0), 1.0)


@inline
def _between(values: Table[float], along: float) -> float:
    return values[0] * (1.0 - along) + values[1] * along


@inline
def _covers(angles: Table[float], count: int, angle: float) -> bool:
    return angles[0] - _EDGE_RAD <= angle and angle <= angles[count] + _EDGE_RAD


class PackedLuminaire(PackedLight):
    """Its cells lie in rows of polar angle and columns of azimuth, in radians."""

    only_with = "extras"
    is_point = True

    position: Vec3
    frame: Frame  # the table's axes, which may mirror
    rows: int
    columns: int
    polar_angles: Table[float]  # rows + 1
    azimuths: Table[float]  # columns + 1
    haversines: Table[float]  # sin^2 of half of each polar angle
    havercosines: Table[float]  # cos^2 of the same
    shares: Table[float]  # of the peak intensity, at each corner of the cells
    cumulative_rows: Table[float]  # rows + 1, from 0 to 1
    cumulative_columns: Table[float]  # columns + 1 for each row
    densities: Table[float]  # of unaimed emission in each cell, per solid angle

    @outlined
    def _look_up(self, outward: Vec3) -> tuple[float, float]:
        """The share of the peak intensity in this direction, and the density of `_sample_direction`."""
        local = to_local(self.frame, outward)
        polar, azimuth = atan2(sqrt(square(local.x) + square(local.y)), local.z), atan2(local.y, local.x)
        if not (
            _covers(self.polar_angles, self.rows, polar) and _covers(self.azimuths, self.columns, azimuth)
        ):
            return 0.0, 0.0
        row, down = _locate(self.polar_angles, self.rows, polar)
        column, across = _locate(self.azimuths, self.columns, azimuth)
        corner = self.shares + (row * (self.columns + 1) + column)
        near, far = _between(corner, across), _between(corner + (self.columns + 1), across)
        return near * (1.0 - down) + far * down, self.densities[row * self.columns + column]

    @outlined
    def _sample_direction(self, u: float, v: float) -> Vec3:
        row, down = _locate(self.cumulative_rows, self.rows, u)
        column, across = _locate(self.cumulative_columns + row * (self.columns + 1), self.columns, v)
        # Both are linear in solid angle. Together they keep a narrow beam precise at either pole.
        haversine, havercosine = (
            _between(self.haversines + row, down),
            _between(self.havercosines + row, down),
        )
        sine = 2.0 * sqrt(haversine * havercosine)
        y, x = sine_cosine(_between(self.azimuths + column, across))
        return normalized(to_world(self.frame, Vec3(sine * x, sine * y, havercosine - haversine)))

    @inline
    def sample_li(
        self,
        spectra: Table[Lanes],
        receiver: Vec3,
        u: float,
        v: float,
        pick: float,
        light_sample: LightSample,
    ) -> None:
        distance_squared = reach_point(self.position, self.frame.normal, receiver, light_sample)
        share, _ = self._look_up(-light_sample.direction)
        light_sample.radiance = spectra[self.spectrum] * (share / distance_squared)
        light_sample.pdf = 1.0 if share > 0.0 else 0.0

    @inline
    def pdf_li(self, receiver: Vec3, position: Vec3, normal: Vec3) -> float:
        return 1.0

    @inline
    def sample_le(
        self,
        space: SceneBounds,
        targets: Targets,
        target: int,
        u: Lanes,
        spectra: Table[Lanes],
        emission: EmissionSample,
    ) -> Lanes:
        if target == UNAIMED:
            direction = self._sample_direction(u[MAJOR_U], u[MAJOR_V])
        else:
            direction = aim_direction(targets, target, self.position, 0.0, u[MAJOR_U], u[MAJOR_V])
        leave_point(self.position, self.frame.normal, direction, emission)
        share, _ = self._look_up(direction)
        return Lanes(share)

    @inline
    def pdf_le(
        self, space: SceneBounds, targets: Targets, position: Vec3, normal: Vec3, direction: Vec3
    ) -> float:
        _, density = self._look_up(direction)
        aimed = aimed_pdf_direction(targets, self.aimed_chances, self.position, 0.0, direction)
        return self.free_chance * density + aimed


@source_of.register
def _source(light: LuminaireLight, scene_size_m: float) -> LightSource:
    tables, axes = profile_tables(light.table), light.table.axes @ light.frame
    rows, columns = tables.arrays["densities"].shape
    packed = PackedLuminaire(
        position=light.position,
        frame=Frame(tangent=axes[0], bitangent=axes[1], normal=axes[2]),
        rows=rows,
        columns=columns,
        is_narrow=tables.beam_sr < 2 * math.pi * versine(NARROW_DEG),
        **tables.arrays,
    )
    bounds = tables.bounds(light.position, axes)
    return LightSource(packed, light.intensity, bounds, BoundingSphere(light.position, 0.0))

"""A beam: light from a round or rectangular opening, parallel or within a cone."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from renderer.color.spectrum import Floats, Spectrum
from renderer.jit.language import Lanes, Table, Vec3, dot, inline, sqrt
from renderer.kernel.dimensions import MAJOR_U, MAJOR_V, MINOR_U, MINOR_V
from renderer.kernel.geometry.triangles import plane_error_bound
from renderer.kernel.lights.aiming import Targets
from renderer.kernel.lights.light import EmissionSample, LightSample, PackedLight
from renderer.kernel.maths import PI, around, length, square, versine_between
from renderer.kernel.volumes import SceneBounds
from renderer.kernel.warps import cone, cone_pdf, disk
from renderer.pack.extent import BoundingSphere
from renderer.pack.light_sources import LightSource, as_radiance, source_of, versine
from renderer.pack.light_tree import LightBounds
from renderer.plugins.cameras.camera_keys import aim, rightward
from renderer.plugins.lights.levels import LightKeys, Lumens, Lux, Watts
from renderer.scene.build_context import Context
from renderer.scene.world import Light
from renderer.schema.faults import Fault
from renderer.schema.key_table import about
from renderer.schema.rules import DIRECTION, LENGTH, POINT, ListOf, Number, Triple


@dataclass(frozen=True, eq=False)
class BeamLight(Light):
    """An invisible opening that emits uniform radiance within `divergence_deg` of `direction`."""

    position: Floats
    direction: Floats
    half_width: Floats  # from the middle to the edge, at right angles to `direction`
    half_height: Floats  # likewise, and at right angles to `half_width`
    is_round: bool
    divergence_deg: float  # a half-angle
    irradiance: Spectrum  # W/m2/nm, in the opening


class Keys(LightKeys):
    """A beam from a round or rectangular opening. Its spectrum is the irradiance there, in W/m2/nm."""

    position: Annotated[Triple, POINT, about("The middle of the opening: [x, y, z] in metres.")]
    look_at: Annotated[Triple, POINT, about("A point on the beam's axis.")] = (0.0, 0.0, 0.0)
    radius: Annotated[float | None, LENGTH, about("The radius of a round opening, in metres.")] = None
    size: Annotated[
        tuple[float, float] | None,
        ListOf(LENGTH, "two lengths [width, height]", 2, 2),
        about("The width and height of a rectangular opening, in metres."),
    ] = None
    up: Annotated[Triple, DIRECTION, about("The direction of the opening's height.")] = (0.0, 1.0, 0.0)
    divergence: Annotated[float, Number(0, 60, "degrees"), about("The half-angle of the spread.")] = 0.0
    watts: Watts = None
    lumens: Lumens = None
    lux: Lux = None

    def build(self, context: Context) -> Light:
        self.one_way(("radius",), ("size",))
        if self.radius is not None:
            width_m = height_m = 2 * self.radius
            area_m2 = math.pi * self.radius**2
        elif self.size is not None:
            width_m, height_m = self.size
            area_m2 = width_m * height_m
        else:
            message = "a beam needs an opening: 'radius', or 'size' = [width, height], in metres."
            raise Fault(message, "type", related=["radius", "size"])
        direction, _ = aim(self.position, self.look_at, "light")
        right = rightward(direction, self.up if self.given("up") else None, "beam")
        return BeamLight(
            position=np.array(self.position),
            direction=direction,
            half_width=right * width_m / 2,
            half_height=np.cross(right, direction) * height_m / 2,
            is_round=self.radius is not None,
            divergence_deg=self.divergence,
            irradiance=self.emitted(context, watts=area_m2, lumens=area_m2),
        )


class PackedBeam(PackedLight):
    is_narrow = True

    position: Vec3  # the middle of the opening
    axis: Vec3
    edge_u: Vec3  # from the middle to the edge
    edge_v: Vec3
    is_round: bool
    versine: float  # 1 - cos of the divergence
    pdf_area: float

    @inline
    def _opening_point(self, u: float, v: float) -> Vec3:
        x, y = 2.0 * u - 1.0, 2.0 * v - 1.0
        if self.is_round:
            x, y, _ = disk(u, v)
        return self.position + (self.edge_u * x + self.edge_v * y)

    @inline
    def _is_open(self, offset: Vec3) -> bool:
        x = dot(offset, self.edge_u) / dot(self.edge_u, self.edge_u)
        y = dot(offset, self.edge_v) / dot(self.edge_v, self.edge_v)
        return (square(x) + square(y) if self.is_round else max(abs(x), abs(y))) <= 1.0

    @inline
    def _opening_looks_smaller(self, receiver: Vec3) -> bool:
        """Whether the opening subtends less than the cone.

        Light must pass both, so the smaller is sampled.
        """
        return (
            2.0 * PI * self.versine * self.pdf_area * square(dot(receiver - self.position, self.axis)) > 1.0
        )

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
        depth = dot(receiver - self.position, self.axis)
        if self._opening_looks_smaller(receiver):
            travel = receiver - self._opening_point(u, v)
            passes = versine_between(travel / length(travel), self.axis) <= self.versine
        else:
            local = cone(u, v, self.versine)
            travel = around(self.axis, local) * (depth / local.z)
            passes = self._is_open(receiver - self.position - travel)
        light_sample.radiance, light_sample.is_delta = spectra[self.spectrum], True
        light_sample.distance_m = length(travel)
        light_sample.direction = -travel / light_sample.distance_m
        # Stop short of the opening, which may lie on a wall.
        light_sample.source, light_sample.normal = receiver - travel * (1.0 - 1e-5), self.axis
        light_sample.pdf = 0.0
        if passes and depth > 0.0:
            light_sample.pdf = self.pdf_li(receiver, receiver - travel, self.axis)

    @inline
    def pdf_li(self, receiver: Vec3, position: Vec3, normal: Vec3) -> float:
        if self.versine == 0.0:
            return 1.0
        if not self._opening_looks_smaller(receiver):
            return cone_pdf(self.versine)
        travel = receiver - position
        return self.pdf_area * dot(travel, travel) * length(travel) / dot(travel, self.axis)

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
        position = self._opening_point(u[MAJOR_U], u[MAJOR_V])
        emission.position = position + self.axis * (
            2.0 * plane_error_bound(position, self.axis, self.position)
        )
        x, y, radius_squared = disk(u[MINOR_U], u[MINOR_V])
        sin2 = self.versine * (2.0 - self.versine)
        emission.direction = around(
            self.axis, Vec3(x * sqrt(sin2), y * sqrt(sin2), sqrt(1.0 - radius_squared * sin2))
        )
        emission.normal = self.axis
        return Lanes(1.0)

    @inline
    def pdf_le(
        self, space: SceneBounds, targets: Targets, position: Vec3, normal: Vec3, direction: Vec3
    ) -> float:
        spread = PI * self.versine * (2.0 - self.versine) if self.versine > 0.0 else 1.0
        return self.free_chance * self.pdf_area / spread


@source_of.register
def _source(beam: BeamLight, scene_size_m: float) -> LightSource:
    spread, projected_sr, spectrum = as_radiance(beam.irradiance, beam.divergence_deg)
    half_m = np.linalg.norm([beam.half_width, beam.half_height], axis=1)
    area_m2 = half_m.prod() * (math.pi if beam.is_round else 4)
    packed = PackedBeam(position=beam.position, axis=beam.direction, versine=spread)
    packed.update(
        edge_u=beam.half_width, edge_v=beam.half_height, is_round=beam.is_round, pdf_area=1 / area_m2
    )
    # The light BVH treats it as a spot light, placed far enough back for its cone to contain the beam.
    radius_m = float(half_m.max() if beam.is_round else np.hypot(*half_m))
    angle_deg = max(beam.divergence_deg, math.degrees(math.atan(radius_m / (4 * scene_size_m))))
    apex = beam.position - beam.direction * (1.01 * radius_m / math.tan(math.radians(angle_deg)))
    intensity = projected_sr * area_m2 / (2 * math.pi * versine(angle_deg))
    bounds = LightBounds(apex, intensity=intensity, axis=beam.direction, versine=versine(angle_deg))
    return LightSource(packed, spectrum, bounds, BoundingSphere(beam.position, radius_m), can_aim=False)

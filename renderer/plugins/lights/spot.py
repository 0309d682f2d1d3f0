"""A spot light: a point that emits within a cone."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from renderer.color.spectrum import Floats, Spectrum
from renderer.jit.language import Lanes, Table, Vec3, dot, inline, sqrt
from renderer.kernel.dimensions import MAJOR_U, MAJOR_V
from renderer.kernel.geometry.triangles import plane_error_bound
from renderer.kernel.lights.aiming import UNAIMED, Targets, aim_direction, aimed_pdf_direction
from renderer.kernel.lights.light import EmissionSample, LightSample, PackedLight
from renderer.kernel.maths import around, square, versine_between
from renderer.kernel.volumes import SceneBounds
from renderer.kernel.warps import cone, cone_pdf
from renderer.pack.extent import BoundingSphere
from renderer.pack.light_sources import LightSource, source_of, versine
from renderer.pack.light_tree import LightBounds
from renderer.plugins.cameras.camera_keys import aim
from renderer.plugins.lights.levels import Candela, LightKeys, Lumens, Watts
from renderer.scene.build_context import Context
from renderer.scene.world import Light
from renderer.schema.faults import Fault
from renderer.schema.key_table import about
from renderer.schema.rules import POINT, Number, Triple

NARROW_DEG = 5.0  # a narrower spot is treated like a beam


@dataclass(frozen=True, eq=False)
class SpotLight(Light):
    """Full out to `angle_deg - falloff_deg` and dark beyond `angle_deg`; between, smoothstep in cosine."""

    position: Floats
    direction: Floats
    angle_deg: float
    falloff_deg: float
    intensity: Spectrum  # W/sr/nm, on the axis
    # Selects glTF's falloff, the squared ramp in cosine. The default is None to keep film fingerprints
    # stable.
    is_squared: Literal[True] | None = None


class LampKeys(LightKeys):
    position: Annotated[Triple, POINT, about("Where the light is: [x, y, z] in metres.")]
    watts: Watts = None
    lumens: Lumens = None
    candela: Candela = None


class Keys(LampKeys):
    """A point that emits within a cone. Its spectrum is the intensity on the axis, in W/sr/nm."""

    look_at: Annotated[Triple, POINT, about("A point on the cone's axis.")] = (0.0, 0.0, 0.0)
    angle: Annotated[float, Number(1e-3, 180, "degrees"), about("The cone's half-angle in degrees.")] = 30.0
    falloff: Annotated[float, Number(0, 180, "degrees"), about("Degrees of soft edge inside `angle`.")] = 0.0

    def build(self, context: Context) -> Light:
        direction, _ = aim(self.position, self.look_at, "light")
        if self.falloff > self.angle:
            message = f"the soft edge lies inside the cone, so it can be at most the angle, {self.angle:g}."
            raise Fault(message, "falloff", related=["angle"])
        # Smoothstep averages a half, so this is the mean of the inner and outer cones' 4 pi sin^2(a / 2).
        edges_deg = (self.angle - self.falloff, self.angle)
        cone_sr = 2 * math.pi * sum(math.sin(math.radians(edge) / 2) ** 2 for edge in edges_deg)
        intensity = self.emitted(context, watts=cone_sr, lumens=cone_sr)
        return SpotLight(np.array(self.position), direction, self.angle, self.falloff, intensity)


@inline
def reach_point(position: Vec3, axis: Vec3, receiver: Vec3, light_sample: LightSample) -> float:
    """Fill in the geometry of a sample of a point light. Returns the squared distance."""
    offset = position - receiver
    distance_squared = dot(offset, offset)
    light_sample.distance_m = sqrt(distance_squared)
    light_sample.direction = offset / light_sample.distance_m
    # Stop short of the point, which may lie on a wall.
    light_sample.source, light_sample.normal = position - offset * 1e-5, axis
    light_sample.is_delta = True
    return distance_squared


@inline
def leave_point(position: Vec3, axis: Vec3, direction: Vec3, emission: EmissionSample) -> None:
    # Offset the origin, since the point may lie on a wall.
    emission.position = position + direction * plane_error_bound(position, direction, position)
    emission.direction, emission.normal = direction, axis


class PackedSpot(PackedLight):
    is_point = True

    position: Vec3
    axis: Vec3
    versine: float  # 1 - cos of the half-angle
    inner_versine: float  # where the soft edge begins
    is_squared: bool

    @inline
    def _falloff(self, outward: Vec3) -> float:
        off_axis = min(versine_between(outward, self.axis), 2.0)
        if off_axis <= self.inner_versine:
            return 1.0
        if off_axis >= self.versine:
            return 0.0
        inward = (self.versine - off_axis) / (self.versine - self.inner_versine)
        if self.is_squared:
            return square(inward)
        return square(inward) * (3.0 - 2.0 * inward)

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
        distance_squared = reach_point(self.position, self.axis, receiver, light_sample)
        share = self._falloff(-light_sample.direction)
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
            direction = around(self.axis, cone(u[MAJOR_U], u[MAJOR_V], self.versine))
        else:
            direction = aim_direction(targets, target, self.position, 0.0, u[MAJOR_U], u[MAJOR_V])
        leave_point(self.position, self.axis, direction, emission)
        return Lanes(self._falloff(direction))

    @inline
    def pdf_le(
        self, space: SceneBounds, targets: Targets, position: Vec3, normal: Vec3, direction: Vec3
    ) -> float:
        pdf = self.free_chance * cone_pdf(self.versine)
        return pdf + aimed_pdf_direction(targets, self.aimed_chances, self.position, 0.0, direction)


@source_of.register
def _source(light: SpotLight, scene_size_m: float) -> LightSource:
    outer, inner = versine(light.angle_deg), versine(light.angle_deg - light.falloff_deg)
    packed = PackedSpot(position=light.position, axis=light.direction, versine=outer, inner_versine=inner)
    packed.is_squared = bool(light.is_squared)
    packed.is_narrow = light.angle_deg < NARROW_DEG
    bounds = LightBounds(light.position, intensity=1.0, axis=light.direction, versine=outer)
    return LightSource(packed, light.intensity, bounds, BoundingSphere(light.position, 0.0))

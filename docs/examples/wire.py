"""A straight glowing wire. Each of its points shines equally every way."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from renderer.color.spectrum import Floats, Spectrum
from renderer.jit.language import Lanes, Table, Vec3, inline
from renderer.kernel.dimensions import MAJOR_U, MAJOR_V, MINOR_U
from renderer.kernel.lights.aiming import Targets
from renderer.kernel.lights.light import EmissionSample, LightSample, PackedLight
from renderer.kernel.maths import length, square
from renderer.kernel.volumes import SceneBounds
from renderer.kernel.warps import cone, cone_pdf
from renderer.pack.extent import BoundingSphere
from renderer.pack.light_sources import LightSource, source_of
from renderer.pack.light_tree import LightBounds
from renderer.plugins.lights.levels import Candela, LightKeys
from renderer.scene.build_context import Context
from renderer.scene.world import Light
from renderer.schema.key_table import about
from renderer.schema.rules import POINT, Triple


@dataclass(frozen=True, eq=False)
class WireLight(Light):
    position: Floats  # its middle
    span: Floats
    intensity: Spectrum  # W/sr/nm, of all of it


class Keys(LightKeys):
    """A straight glowing wire, in W/sr/nm."""

    position: Annotated[Triple, POINT, about("The wire's middle.")]
    span: Annotated[Triple, POINT, about("From one end to the other, in metres.")]
    candela: Candela = None

    def build(self, context: Context) -> WireLight:
        return WireLight(np.array(self.position), np.array(self.span), self.emitted(context))


class PackedWire(PackedLight):
    """One of its points, drawn evenly, stands for all."""

    is_point = True

    start: Vec3
    span: Vec3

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
        light_sample.source = self.start + self.span * u
        light_sample.distance_m = length(light_sample.source - receiver)
        light_sample.direction = (light_sample.source - receiver) / light_sample.distance_m
        light_sample.normal = -light_sample.direction
        light_sample.radiance = spectra[self.spectrum] / square(light_sample.distance_m)
        light_sample.pdf, light_sample.is_delta = 1.0, True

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
        emission.position = self.start + self.span * u[MINOR_U]
        emission.direction = emission.normal = cone(u[MAJOR_U], u[MAJOR_V], 2.0)
        return Lanes(1.0)

    @inline
    def pdf_le(
        self, space: SceneBounds, targets: Targets, position: Vec3, normal: Vec3, direction: Vec3
    ) -> float:
        return self.free_chance * cone_pdf(2.0)


@source_of.register
def _source(light: WireLight, scene_size_m: float) -> LightSource:
    packed = PackedWire(start=light.position - light.span / 2, span=light.span)
    place = BoundingSphere(light.position, float(np.linalg.norm(light.span)) / 2)
    bounds = LightBounds(place.center, place.radius_m, intensity=1.0)
    return LightSource(packed, light.intensity, bounds, place, can_aim=False)

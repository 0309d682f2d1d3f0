"""A distant light such as the sun: parallel light, or light from a disk of the sky."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from renderer.color.spectrum import Floats, Spectrum
from renderer.jit.language import Vec3, inline
from renderer.kernel.maths import versine_between
from renderer.pack.light_sources import LightSource, as_radiance, source_of
from renderer.pack.light_tree import LightBounds
from renderer.plugins.lights.far import FarLight
from renderer.plugins.lights.levels import LightKeys, Lux, Visible
from renderer.scene.build_context import Context
from renderer.scene.world import Light
from renderer.schema.key_table import about
from renderer.schema.rules import DIRECTION, Number, Triple


@dataclass(frozen=True, eq=False)
class DistantLight(Light):
    direction: Floats  # of travel
    angle_deg: float
    irradiance: Spectrum  # W/m2/nm, on a surface that faces it
    is_unseen: Literal[True] | None = None  # by the camera


class Keys(LightKeys):
    """A distant light such as the sun. Its spectrum is the irradiance on a surface facing it, in W/m2/nm."""

    direction: Annotated[Triple, DIRECTION, about("The direction of travel: [0, -1, 0] is down.")]
    angle: Annotated[float, Number(0, 90, "degrees"), about("The source's angular radius in degrees.")] = 0.0
    lux: Lux = None
    visible_to_camera: Visible = True

    def build(self, context: Context) -> Light:
        return DistantLight(
            np.array(self.direction), self.angle, self.emitted(context), not self.visible_to_camera or None
        )


class PackedDistant(FarLight):
    @inline
    def is_seen(self, direction: Vec3) -> bool:
        return versine_between(-direction, self.axis) < self.versine


@source_of.register
def _source(light: DistantLight, scene_size_m: float) -> LightSource:
    spread, projected_sr, spectrum = as_radiance(light.irradiance, light.angle_deg)
    packed = PackedDistant(axis=light.direction, versine=spread, can_be_hit=spread > 0)
    packed.is_unseen = bool(light.is_unseen)
    return LightSource(packed, spectrum, LightBounds(irradiance=projected_sr), size_sr=2 * math.pi * spread)

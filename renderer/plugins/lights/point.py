"""An isotropic point light, packed as a spot light whose cone is the whole sphere."""

import math
from dataclasses import dataclass

import numpy as np

from renderer.color.spectrum import Floats, Spectrum
from renderer.pack.light_sources import ANY_AXIS, LightSource, source_of
from renderer.plugins.lights.spot import LampKeys, SpotLight
from renderer.scene.build_context import Context
from renderer.scene.world import Light


@dataclass(frozen=True, eq=False)
class PointLight(Light):
    position: Floats
    intensity: Spectrum  # W/sr/nm


class Keys(LampKeys):
    """A point that emits equally in all directions. Its spectrum is the intensity, in W/sr/nm."""

    def build(self, context: Context) -> Light:
        intensity = self.emitted(context, watts=4 * math.pi, lumens=4 * math.pi)
        return PointLight(np.array(self.position), intensity)


@source_of.register
def _source(light: PointLight, scene_size_m: float) -> LightSource:
    return source_of(SpotLight(light.position, ANY_AXIS, 180.0, 0.0, light.intensity), scene_size_m)

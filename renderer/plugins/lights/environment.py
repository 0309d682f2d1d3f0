"""An environment light: uniform, or from a latitude-longitude image."""

import math
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from renderer.color.spectrum import Floats, Spectrum
from renderer.images.raster import ImageTexture
from renderer.images.readers import linear_pixels
from renderer.pack.light_sources import ANY_AXIS, LightSource, source_of
from renderer.pack.light_tree import LightBounds
from renderer.plugins.lights.far import FarLight
from renderer.plugins.lights.levels import ImageLevelKeys, LightKeys, Luminance, Lux
from renderer.plugins.lights.panorama import panorama_source
from renderer.plugins.lights.panorama_integral import sky_integral
from renderer.scene.build_context import Context
from renderer.scene.transform_keys import Rotate
from renderer.scene.world import Light
from renderer.schema.key_table import about
from renderer.schema.rules import DIRECTION, Number, Triple


@dataclass(frozen=True, eq=False)
class EnvironmentLight(Light):
    """Uniform `radiance`, or `radiance` times a float32 latitude-longitude image, upsampled to spectra.

    In the image's own frame its top is +y, its middle is -z, and three quarters of the way across is +x.
    """

    radiance: Spectrum  # W/m2/sr/nm
    image: ImageTexture | None = None
    to_world: Floats | None = None  # (3, 3), a rotation of the image's frame


class Keys(ImageLevelKeys, LightKeys):
    """Radiance from all directions, in W/m2/sr/nm: uniform, or from a latitude-longitude image."""

    rotate: Annotated[float, Number(-1e6, 1e6), about("Degrees about y, anticlockwise from above.")] = 0.0
    up: Annotated[Triple, DIRECTION, about("Where the image's top is tilted to, after `rotate`.")] = (
        0.0,
        1.0,
        0.0,
    )
    luminance: Luminance = None
    lux: Lux = None

    def build(self, context: Context) -> Light:
        image = self.picture(context)
        if image is None:
            return EnvironmentLight(self.emitted(context, lux=math.pi))
        to_world = self._rotation()
        radiance = self.emitted_by(
            image,
            luminance=lambda values: sky_integral(values) / (4 * math.pi),
            lux=lambda values: sky_integral(values, to_world[1]),
        )
        if image.pixels.dtype == np.uint8:
            pixels = np.pad(linear_pixels(image), ((0, 0), (0, 0), (0, 1)), constant_values=1)
            image = replace(image, pixels=pixels, is_srgb=False)
        return EnvironmentLight(radiance, replace(image, wrap=("repeat", "clamp")), to_world)

    def _rotation(self) -> Floats:
        x, y, z = self.up
        lean = math.hypot(x, z)
        tilt = Rotate(
            rotate=math.degrees(math.atan2(lean, y)), axis=(z, 0, -x) if lean > 1e-12 else (1, 0, 0)
        )
        return (tilt.build() @ Rotate(rotate=self.rotate, axis=(0, 1, 0)).build())[:3, :3]


@source_of.register
def _source(light: EnvironmentLight, scene_size_m: float) -> LightSource:
    if light.image is not None:
        return panorama_source(light.radiance, light.image, light.to_world)
    # A uniform environment needs no next-event estimation, since BSDF sampling is already ideal for it.
    packed = FarLight(axis=ANY_AXIS, versine=2.0, is_chosen=False)
    return LightSource(packed, light.radiance, LightBounds(irradiance=math.pi), size_sr=4 * math.pi)

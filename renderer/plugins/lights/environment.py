"""An environment light: uniform, or from a latitude-longitude image."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np

from renderer.color.spectrum import Floats, Spectrum
from renderer.images.raster import ImageTexture
from renderer.images.readers import linear_pixels
from renderer.pack.light_sources import ANY_AXIS, LightSource, source_of
from renderer.pack.light_tree import LightBounds
from renderer.plugins.lights.equal_area import unfolded
from renderer.plugins.lights.far import FarLight
from renderer.plugins.lights.levels import ImageLevelKeys, LightKeys, Luminance, Lux, Visible
from renderer.plugins.lights.orientation_keys import OrientationKeys
from renderer.plugins.lights.panorama import panorama_source
from renderer.plugins.lights.panorama_integral import sky_integral
from renderer.scene.build_context import Context
from renderer.scene.world import Light
from renderer.schema.key_table import about
from renderer.schema.rules import Word


@dataclass(frozen=True, eq=False)
class EnvironmentLight(Light):
    """Uniform `radiance`, or `radiance` times a float32 latitude-longitude image, upsampled to spectra.

    In the image's own frame its top is +y, its middle is -z, and three quarters of the way across is +x.
    """

    radiance: Spectrum  # W/m2/sr/nm
    image: ImageTexture | None = None
    to_world: Floats | None = None  # (3, 3), a rotation of the image's frame, which may mirror it
    is_unseen: Literal[True] | None = None  # by the camera


class Keys(OrientationKeys, ImageLevelKeys, LightKeys):
    """Radiance from all directions, in W/m2/sr/nm: uniform, or from a latitude-longitude image."""

    projection: Annotated[
        str, Word("latlong", "equal-area"), about("How the image covers the sphere. equal-area is pbrt-v4's.")
    ] = "latlong"
    luminance: Luminance = None
    lux: Lux = None
    visible_to_camera: Visible = True

    def build(self, context: Context) -> Light:
        image, is_unseen = self.picture(context), not self.visible_to_camera or None
        if image is None:
            return EnvironmentLight(self.emitted(context, lux=math.pi), is_unseen=is_unseen)
        if image.pixels.dtype == np.uint8:
            pixels = np.pad(linear_pixels(image), ((0, 0), (0, 0), (0, 1)), constant_values=1)
            image = replace(image, pixels=pixels, is_srgb=False)
        if self.projection == "equal-area":
            image = unfolded(image)
        to_world = self.rotation()
        radiance = self.emitted_by(
            image,
            luminance=lambda values: sky_integral(values) / (4 * math.pi),
            lux=lambda values: sky_integral(values, to_world[1]),
        )
        return EnvironmentLight(radiance, replace(image, wrap=("repeat", "clamp")), to_world, is_unseen)


@source_of.register
def _source(light: EnvironmentLight, scene_size_m: float) -> LightSource:
    if light.image is not None:
        source = panorama_source(light.radiance, light.image, light.to_world)
    else:
        # A uniform environment needs no next-event estimation, since BSDF sampling is already ideal for it.
        packed = FarLight(axis=ANY_AXIS, versine=2.0, is_chosen=False)
        source = LightSource(
            packed, light.radiance, LightBounds(irradiance=math.pi), size_sr=4 * math.pi, portal_share=1.0
        )
    source.light.is_unseen = bool(light.is_unseen)
    return source

"""A linear ramp along v."""

from typing import Annotated

import numpy as np

from renderer.images.raster import ImageTexture
from renderer.plugins.textures.pattern_keys import TextureKeys, ThicknessPair
from renderer.scene.build_context import Context
from renderer.scene.maps import NumberMap
from renderer.schema.key_table import about

# Two texels, with v = 0 and v = 1 at their middles: blending them gives an exact ramp.
_RAMP = ImageTexture(
    np.repeat(np.array([0, 255], np.uint8), 4).reshape(2, 1, 4),
    to_image=np.array([[0, 0, 0.5], [0, 0.5, 0.25]]),
    wrap=("clamp", "clamp"),
)


class Keys(TextureKeys):
    """A thickness that changes linearly along v."""

    gradient: Annotated[ThicknessPair, about("The thicknesses at v = 0 and at v = 1.")]

    def build(self, context: Context) -> NumberMap:
        return NumberMap(*self.gradient, _RAMP)


FORMS = {"thickness": Keys}

"""A chequerboard, which is an image of two by two texels."""

import numpy as np

from renderer.images.raster import ImageTexture
from renderer.plugins.textures.pattern_keys import TwoValued, forms_of
from renderer.scene.build_context import Context

_SQUARES = np.repeat(np.eye(2, dtype=np.uint8)[..., None] * 255, 4, axis=2)


class Keys(TwoValued):
    """Two by two squares of two values."""

    values_key = "checker"

    def mask(self, context: Context) -> ImageTexture:
        return ImageTexture(_SQUARES, to_image=self.to_image(), nearest=True)


FORMS = forms_of(Keys)

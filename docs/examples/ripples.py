"""A row of parabolic arches along u."""

from dataclasses import dataclass

import numpy as np

from renderer.color.spectrum import Floats
from renderer.jit.language import Lanes, floor, inline
from renderer.kernel.textures.texture import PackedTexture, TextureCoordinates
from renderer.pack.texture_fields import pack_texture
from renderer.plugins.textures.pattern_keys import TwoValued, forms_of
from renderer.scene.build_context import Context


@dataclass(frozen=True, eq=False)
class Ripples:
    count: float  # over 0..1 of u
    phase: float

    def some_values(self, channel: int) -> Floats:
        across = np.linspace(0, 1, 65)
        return 4 * across * (1 - across)


class Keys(TwoValued):
    """Ripples, with the first value in the troughs and the second on the crests."""

    values_key = "ripples"

    def mask(self, context: Context) -> Ripples:
        return Ripples(float(np.ravel(self.scale)[0]), self.offset[0])


FORMS = forms_of(Keys)


class PackedRipples(PackedTexture):
    count: float
    phase: float

    @inline
    def look_up(self, place: TextureCoordinates, wavelength_nm: Lanes) -> Lanes:
        along = place.uv.x * self.count + self.phase
        across = along - floor(along)
        return Lanes(4.0 * across * (1.0 - across))


@pack_texture.register
def _pack(texture: Ripples) -> PackedTexture:
    return PackedRipples(count=texture.count, phase=texture.phase)

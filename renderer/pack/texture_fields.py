"""Packs textures, and the parameters that they drive."""

from functools import cache, singledispatch

import numpy as np
from numpy.typing import NDArray

from renderer.color import upsampling_table
from renderer.color.spectrum import Spectrum
from renderer.kernel.textures import fields
from renderer.kernel.textures.fields import ColorField, NumberField
from renderer.kernel.textures.texture import PackedTexture
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.scene.maps import Blend, NumberMap, Reflectance, Share, Texture


@cache
def upsampling_coefficients() -> NDArray[np.float32]:
    return np.pad(np.load(upsampling_table.TABLE_PATH).reshape(-1, 3), ((0, 0), (0, 1)))


@singledispatch
def pack_texture(texture: Texture) -> PackedTexture:
    """Pack a texture. Each texture's module registers an implementation."""
    raise TypeError(f"{type(texture).__name__} has no @pack_texture.register")


def _texture_fields(texture: Texture | None) -> dict[str, object]:
    return {} if texture is None else {"has_texture": True, "texture": pack_texture(texture)}


def number_field(share: Share) -> NumberField:
    if isinstance(share, NumberMap):
        return NumberField(
            low=share.low, high=share.high, channel=share.channel, **_texture_fields(share.texture)
        )
    return NumberField(high=share)


def color_field(color: Reflectance, rows: SpectrumRows, may_exceed_one: bool = False) -> ColorField:
    if isinstance(color, Spectrum):
        return ColorField(mode=fields.PLAIN, row=rows.add(color))
    field = ColorField(wavelength_row=rows.add_values(rows.wavelength_nm), may_exceed_one=may_exceed_one)
    if isinstance(color, Blend):
        field.update(mode=fields.BLENDED, **_texture_fields(color.mask))
        field.update(row=rows.add(color.first), second_row=rows.add(color.second))
    else:
        field.update(
            mode=fields.UPSAMPLED, upsampling=upsampling_coefficients(), **_texture_fields(color.texture)
        )
        field.update(rgb=color.rgb, vertex_colors=color.vertex_colors)
    return field

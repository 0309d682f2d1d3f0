"""Packs textures, and the parameters that they drive."""

from functools import cache, singledispatch

import numpy as np
from numpy.typing import NDArray

from renderer.color import upsampling_table
from renderer.color.spectrum import Spectrum
from renderer.kernel.textures import fields
from renderer.kernel.textures.fields import ColorField, NumberField, Operation
from renderer.kernel.textures.texture import PackedTexture
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.scene.maps import Blend, Composed, NumberMap, Reflectance, Share, Texture

_CODES = {"multiply": fields.MULTIPLY, "mix": fields.MIX, "power": fields.POWER}


@cache
def upsampling_coefficients() -> NDArray[np.float32]:
    return np.pad(np.load(upsampling_table.TABLE_PATH).reshape(-1, 3), ((0, 0), (0, 1)))


@singledispatch
def pack_texture(texture: Texture) -> PackedTexture:
    """Pack a texture. Each texture's module registers an implementation."""
    raise TypeError(f"{type(texture).__name__} has no @pack_texture.register")


def _texture_fields(texture: Texture | None) -> dict[str, object]:
    return {} if texture is None else {"has_texture": True, "texture": pack_texture(texture)}


def _operations(value: Reflectance | Share, rows: SpectrumRows | None) -> list[Operation]:
    """A composed texture in postfix order. Only one with colours in it needs `rows`."""
    composed = value.texture if isinstance(value, NumberMap) else value
    if isinstance(composed, Composed):
        operands = [step for operand in composed.operands for step in _operations(operand, rows)]
        return [*operands, Operation(code=_CODES[composed.operation])]
    if isinstance(value, float | int | NumberMap):
        return [Operation(code=fields.PUSH_NUMBER, number=number_field(value))]
    assert rows is not None
    return [Operation(code=fields.PUSH_COLOR, color=color_field(value, rows))]


def number_field(share: Share) -> NumberField:
    if isinstance(share, NumberMap) and isinstance(share.texture, Composed):
        operations = _operations(share, None)
        return NumberField(operations=operations, operation_count=len(operations))
    if isinstance(share, NumberMap):
        return NumberField(
            low=share.low, high=share.high, channel=share.channel, **_texture_fields(share.texture)
        )
    return NumberField(high=share)


def color_field(color: Reflectance, rows: SpectrumRows, may_exceed_one: bool = False) -> ColorField:
    if isinstance(color, Spectrum):
        return ColorField(mode=fields.PLAIN, row=rows.add(color))
    if isinstance(color, Composed):
        operations = _operations(color, rows)
        return ColorField(operations=operations, operation_count=len(operations))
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

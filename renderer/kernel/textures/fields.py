"""Evaluates spectral and scalar parameters, constant or textured, at a surface point."""

from renderer.jit.language import Lanes, Table, Vec3, inline, minimum, outlined
from renderer.jit.records import Record, Ref
from renderer.kernel.textures.rgb_to_spectrum import upsample
from renderer.kernel.textures.texture import PackedTexture, TextureCoordinates

PLAIN, BLENDED, UPSAMPLED = range(3)


class ColorField(Record):
    has_texture: bool
    texture: Ref[PackedTexture]
    rgb: Vec3
    mode: int
    row: int  # the spectrum if `PLAIN`, and the first if `BLENDED`
    second_row: int
    wavelength_row: int
    vertex_colors: bool
    may_exceed_one: bool
    upsampling: Table[Vec3]


class NumberField(Record):
    has_texture: bool
    texture: Ref[PackedTexture]
    low: float
    high: float  # also the value where there is no texture
    channel: int


@inline
def number_at(field: NumberField, place: TextureCoordinates) -> float:
    if not field.has_texture:
        return field.high
    share = field.texture.look_up(place, Lanes(550.0))[field.channel]
    return min(max(field.low + (field.high - field.low) * share, 0.0), 1.0)


@outlined
def color_at(field: ColorField, place: TextureCoordinates, spectra: Table[Lanes]) -> Lanes:
    if field.mode == PLAIN:
        return spectra[field.row]
    wavelength_nm = spectra[field.wavelength_row]
    texel = field.texture.look_up(place, wavelength_nm) if field.has_texture else Lanes(1.0)
    if field.mode == BLENDED:
        return spectra[field.row] + (spectra[field.second_row] - spectra[field.row]) * texel[0]
    if field.has_texture and field.texture.is_spectral:
        texel *= (field.rgb.x + field.rgb.y + field.rgb.z) / 3.0
        return texel if field.may_exceed_one else minimum(texel, 1.0)
    rgb = field.rgb * Vec3(texel[0], texel[1], texel[2])
    return upsample(
        field.upsampling,
        rgb * place.color if field.vertex_colors else rgb,
        wavelength_nm,
        field.may_exceed_one,
    )

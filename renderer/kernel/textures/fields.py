"""Evaluates spectral and scalar parameters, constant or textured, at a surface point."""

from typing import Annotated

from renderer.jit.language import Lanes, Table, Vec3, inline, minimum, outlined, with_lane
from renderer.jit.records import Length, Record, Ref
from renderer.kernel.maths import power
from renderer.kernel.switches import RICH
from renderer.kernel.textures.rgb_to_spectrum import upsample
from renderer.kernel.textures.texture import PackedTexture, TextureCoordinates

PLAIN, BLENDED, UPSAMPLED = range(3)
# A composed texture is a list of operations in postfix order, which work on a stack.
PUSH_COLOR, PUSH_NUMBER, MULTIPLY, MIX, POWER = range(5)
DEEPEST = 16  # how far textures and materials may nest


class ColorField(Record):
    rich_fields = ("operation_count",)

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
    operations: Table["Operation"]  # these replace the rest
    operation_count: int


class NumberField(Record):
    rich_fields = ("operation_count",)

    has_texture: bool
    texture: Ref[PackedTexture]
    low: float
    high: float  # also the value where there is no texture
    channel: int
    operations: Table["Operation"]  # these replace the rest
    operation_count: int


class Operation(Record):
    code: int
    color: ColorField
    number: NumberField


class _Operands(Record):
    values: Annotated[Table[Lanes], Length(2 * DEEPEST + 1)]
    count: int


@inline
def _simple_number(field: NumberField, place: TextureCoordinates) -> float:
    if not field.has_texture:
        return field.high
    share = field.texture.look_up(place, Lanes(550.0))[field.channel]
    return min(max(field.low + (field.high - field.low) * share, 0.0), 1.0)


@outlined
def _simple_color(field: ColorField, place: TextureCoordinates, spectra: Table[Lanes]) -> Lanes:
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


@outlined
def _operate(operation: Operation, place: TextureCoordinates, operands: _Operands) -> None:
    """Apply any operation but `PUSH_COLOR`."""
    values, count = operands.values, operands.count
    if operation.code == PUSH_NUMBER:
        values[count], operands.count = Lanes(_simple_number(operation.number, place)), count + 1
    elif operation.code == MULTIPLY:
        values[count - 2], operands.count = values[count - 2] * values[count - 1], count - 1
    elif operation.code == MIX:
        values[count - 3] += (values[count - 2] - values[count - 3]) * minimum(values[count - 1], 1.0)
        operands.count = count - 2
    else:
        raised = values[count - 2]
        for lane in range(8):
            raised = with_lane(raised, lane, power(raised[lane], values[count - 1][0]))
        values[count - 2], operands.count = raised, count - 1


@outlined
def _composed_number(field: NumberField, place: TextureCoordinates) -> float:
    operands = _Operands()
    operands.count = 0
    for index in range(field.operation_count):
        _operate(field.operations[index], place, operands)
    return min(operands.values[0][0], 1.0)


@outlined
def _composed_color(field: ColorField, place: TextureCoordinates, spectra: Table[Lanes]) -> Lanes:
    operands = _Operands()
    operands.count = 0
    for index in range(field.operation_count):
        operation = field.operations[index]
        if operation.code == PUSH_COLOR:
            operands.values[operands.count] = _simple_color(operation.color, place, spectra)
            operands.count += 1
        else:
            _operate(operation, place, operands)
    return minimum(operands.values[0], 1.0)


@inline
def number_at(field: NumberField, place: TextureCoordinates) -> float:
    if RICH and field.operation_count > 0:
        return _composed_number(field, place)
    return _simple_number(field, place)


@inline
def color_at(field: ColorField, place: TextureCoordinates, spectra: Table[Lanes]) -> Lanes:
    if RICH and field.operation_count > 0:
        return _composed_color(field, place, spectra)
    return _simple_color(field, place, spectra)

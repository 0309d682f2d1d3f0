"""The sheen of cloth: fibres that stand up from the surface (Conty and Kulla 2017)."""

from renderer.jit.language import Lanes, Table, Vec3, inline, sqrt
from renderer.jit.records import Record
from renderer.kernel.maths import BELOW_ONE, INVERSE_PI, TINY, normalized, power, square
from renderer.kernel.textures.fields import ColorField, NumberField

SHEEN_LEVELS, SHEEN_STEPS = 16, 32  # intervals of roughness, and of sqrt(cos)
LEAST_SHEEN_ROUGHNESS = 0.1


class PackedSheen(Record):
    color: ColorField
    roughness: NumberField
    table: Table[Vec3]  # by roughness and cosine: the fibres' projected area, and their albedo


@inline
def area_and_albedo(sheen: PackedSheen, roughness: float, cosine: float) -> Vec3:
    share = (roughness - LEAST_SHEEN_ROUGHNESS) / (1.0 - LEAST_SHEEN_ROUGHNESS)
    level = min(max(share, 0.0), BELOW_ONE) * float(SHEEN_LEVELS)
    step = min(sqrt(abs(cosine)), BELOW_ONE) * float(SHEEN_STEPS)
    corner, along = sheen.table + (int(level) * (SHEEN_STEPS + 1) + int(step)), step - float(int(step))
    below = corner[0] + (corner[1] - corner[0]) * along
    above = corner[SHEEN_STEPS + 1] + (corner[SHEEN_STEPS + 2] - corner[SHEEN_STEPS + 1]) * along
    return below + (above - below) * (level - float(int(level)))


@inline
def sheen_lobe(roughness: float, wo: Vec3, wi: Vec3, area_out: float, area_in: float) -> Lanes:
    """The white lobe times the cosine, with Smith's height-correlated shadowing."""
    half, exponent = normalized(wo + wi), 1.0 / square(max(roughness, LEAST_SHEEN_ROUGHNESS))
    fibres = (1.0 + 0.5 * exponent) * INVERSE_PI * power(square(half.x) + square(half.y), 0.5 * exponent)
    return Lanes(0.25 * fibres * wi.z / max(area_out * wi.z + area_in * wo.z - wo.z * wi.z, TINY))

"""A pilot render's count of the light that a lesser integrator would seldom find.

Whoever finds a path knows how densely the other ways would draw it, and so what one sample that found it
their way would be worth. Light that would come as rare, huge samples is missed, or shows as speckles.
"""

from renderer.jit.language import Lanes, Table, floats_as_bits, inline, outlined, sqrt, total
from renderer.jit.records import Record
from renderer.kernel.maths import INFINITY

# Whose light is counted. First, what light walks find, as `path` and as `bdpt` would draw it. But few of
# those land in a small view, so camera walks make two estimates for `path`: what a shadow ray would find if
# flat glass let it through, and what mirrors and glass would show if each lamp were blurred.
FOR_PATH, FOR_BDPT, BEHIND_GLASS, NEAR_MISSES = range(4)
KINDS = 4
WORTH_BINS = 128  # each spans a factor of four, from 2^-127
BLOCK_BITS = 2  # of a pixel's column and row


class Census(Record):
    is_taken: bool
    sums: Table[float]  # of light: by block of pixels, whose it is, and the worth of their sample
    width: int  # in pixels
    columns: int  # of blocks
    pixel: int  # of the camera walk at hand


@outlined
def count(census: Census, pixel: int, whose: int, light: Lanes, sample_value: float) -> None:
    block = (pixel // census.width >> BLOCK_BITS) * census.columns + (pixel % census.width >> BLOCK_BITS)
    if 0.0 < total(light) < INFINITY:
        which = (floats_as_bits(Lanes(sample_value))[0] >> 24) & (WORTH_BINS - 1)
        census.sums[(KINDS * block + whose) * WORTH_BINS + which] += total(light)


@inline
def value_to_other_technique(unweighted: Lanes, squared_density_ratio: float) -> float:
    """The ratio is the rival's density over the finder's own."""
    return total(unweighted) / sqrt(squared_density_ratio)

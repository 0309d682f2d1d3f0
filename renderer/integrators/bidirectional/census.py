"""The census: the pilot pass's histogram of light that a simpler integrator would rarely sample.

The MIS weights give the density of each path under the other techniques, and hence the value that one of
their samples would have on finding it. Light that arrives only in rare, very large samples is either missed
or appears as fireflies.
"""

from renderer.jit.language import Lanes, Table, floats_as_bits, inline, outlined, sqrt, total
from renderer.jit.records import Record
from renderer.kernel.maths import INFINITY

# The kinds of tally. The first two are light carried by light subpaths, valued as `path` and as `bdpt` would
# sample it. Few light subpaths reach a small view, so camera subpaths add two estimates for `path`: light
# that shadow rays would find through flat glass, and light that mirrors and glass would show if the light
# sources were blurred.
FOR_PATH, FOR_BDPT, BEHIND_GLASS, NEAR_MISSES = range(4)
KINDS = 4
WORTH_BINS = 128  # bins of sample value; each spans a factor of four, from 2^-127
BLOCK_BITS = 2  # a block is 2^BLOCK_BITS pixels on a side


class Census(Record):
    is_taken: bool
    sums: Table[float]  # radiance, indexed by pixel block, kind of tally and sample value
    width: int  # in pixels
    columns: int  # of blocks
    pixel: int  # of the current camera subpath


@outlined
def count(census: Census, pixel: int, kind: int, light: Lanes, sample_value: float) -> None:
    block = (pixel // census.width >> BLOCK_BITS) * census.columns + (pixel % census.width >> BLOCK_BITS)
    if 0.0 < total(light) < INFINITY:
        which = (floats_as_bits(Lanes(sample_value))[0] >> 24) & (WORTH_BINS - 1)
        census.sums[(KINDS * block + kind) * WORTH_BINS + which] += total(light)


@inline
def value_to_other_technique(unweighted: Lanes, squared_density_ratio: float) -> float:
    """The value of one sample of the other technique. The ratio is its density over this technique's."""
    return total(unweighted) / sqrt(squared_density_ratio)

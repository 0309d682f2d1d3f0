"""Keeps the vertices, photons and splats of light subpaths within a fixed capacity.

When a list fills, each entry is dropped with probability 1/2 and the survivors' weight doubles. Later entries
are admitted half as often. The expected contribution of each entry is unchanged, so there is no bias.
"""

from renderer.jit.language import Words, inline
from renderer.jit.records import Record
from renderer.kernel.sampler import mix


class Thinning(Record):
    stride: int  # a power of two: each entry stands for this many
    key: int


@inline
def start_thinning(thinning: Thinning, key: int) -> None:
    thinning.stride, thinning.key = 1, mix(Words(key))[0]


@inline
def one_in(thinning: Thinning, count: int) -> bool:
    """Return True with probability 1 / `count`, which must be a power of two."""
    thinning.key += 1
    return mix(Words(thinning.key))[0] & (count - 1) == 0


@inline
def admits(thinning: Thinning) -> bool:
    return thinning.stride == 1 or one_in(thinning, thinning.stride)

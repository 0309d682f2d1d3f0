"""Keeps what light walks leave within a fixed room, however long they are.

When a list is full, each entry is dropped or doubled by the toss of a coin, and later ones are let in half as
often. An entry's mean worth stays the same whenever that happens, so there is no bias.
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
    """`count` is a power of two."""
    thinning.key += 1
    return mix(Words(thinning.key))[0] & (count - 1) == 0


@inline
def admits(thinning: Thinning) -> bool:
    return thinning.stride == 1 or one_in(thinning, thinning.stride)

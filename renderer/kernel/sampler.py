"""Quasi-random numbers that depend only on the seed, stream, sample index and step.

Each step of a subpath draws eight dimensions. All steps belong to one digital sequence, so a path's decisions
are also stratified against each other. Each stream applies its own hash-based Owen scrambling (Burley 2020).
"""

from renderer.jit.language import Lanes, Table, Words, inline, lane_numbers, reverse_bits, to_floats
from renderer.jit.records import Record

SEQUENCE_STEPS = 16  # later steps reuse these dimensions, with the samples shuffled
# Every step but the first is rescrambled for each block of 2^12 samples. Otherwise a correlated pair of
# dimensions would show as a pattern over the millions of light subpaths in one stream.
_BLOCK_BITS = 12
_GOLDEN = 0x9E3779B9


class Sampler(Record):
    stream: Words  # a different key in each lane
    sequence: Table[Words]  # by byte of the sample number, its value, and step
    index: int


@inline
def mix(x: Words) -> Words:
    """A bijective hash with full avalanche (constants: Wellons's lowbias32)."""
    x = (x ^ (x >> 16)) * 0x7FEB352D
    x = (x ^ (x >> 15)) * 0x846CA68B
    return x ^ (x >> 16)


@inline
def _permute(x: Words, key: Words) -> Words:
    """Each bit is flipped by a hash of those below it: on reversed bits, Owen's scramble (after Vegdahl)."""
    x = x ^ (x * 0x3D20ADEA)
    x = (x + key) * ((key >> 16) | 1)
    x = x ^ (x * 0x05526C56)
    return x ^ (x * 0x53A22864)


@inline
def start_stream(sampler: Sampler, sequence: Table[Words], seed: int, stream: int) -> None:
    """Select an independently scrambled sequence, such as that of one pixel."""
    sampler.sequence = sequence
    sampler.stream = mix(mix(Words(seed) + _GOLDEN) ^ stream) + lane_numbers() * _GOLDEN


@inline
def draw(sampler: Sampler, step: int) -> Lanes:
    """Eight numbers strictly between 0 and 1. `kernel.dimensions` names them."""
    index = sampler.index
    if step >= SEQUENCE_STEPS:
        order_key = mix(sampler.stream ^ (step // SEQUENCE_STEPS))
        index = reverse_bits(_permute(reverse_bits(Words(index)), order_key))[0]
    point = Words(0)
    for byte in range(4):
        row = 256 * byte + ((index >> (8 * byte)) & 255)
        point ^= sampler.sequence[row * SEQUENCE_STEPS + (step & (SEQUENCE_STEPS - 1))]
    block = sampler.index >> _BLOCK_BITS if step > 0 else 0
    key = mix(sampler.stream + 8 * step * _GOLDEN + block * 0x632BE5AB)
    return to_floats((reverse_bits(_permute(point, key)) >> 8) | 1) * 2.0**-24

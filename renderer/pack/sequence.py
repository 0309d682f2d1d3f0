"""The table behind the sampler."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from renderer.jit.language import Words
from renderer.jit.records import allocate
from renderer.kernel.sampler import SEQUENCE_STEPS

# The generator matrices: for each bit of the sample index, a column for each step's eight dimensions.
# tools/make_sequence.py computes them.
GENERATORS_FILE = Path(__file__).with_name("sequence.npy")


@cache
def sequence_table() -> NDArray[np.uint32]:
    """The XOR of the generator columns for each value of each byte of the sample index, bit-reversed."""
    digits = np.unpackbits(np.load(GENERATORS_FILE).astype(">u4").view(np.uint8))
    generators = np.packbits(digits, bitorder="little").view("<u4").reshape(4, 8, SEQUENCE_STEPS, 8)
    table = allocate(Words, 4 * 256 * SEQUENCE_STEPS)
    by_byte = table.reshape(4, 256, SEQUENCE_STEPS, 8)
    for bit in range(8):
        by_byte[:, 1 << bit : 2 << bit] = by_byte[:, : 1 << bit] ^ generators[:, bit, None]
    return table

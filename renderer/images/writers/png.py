"""Colour-tagged RGB or grey PNG files of 8 or 16 bits, with or without alpha."""

import struct
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np
import png
from numpy.typing import NDArray

Chunk = tuple[bytes, bytes]
Codes = NDArray[np.uint8] | NDArray[np.uint16]

# The PNG specification asks for gAMA and cHRM, with these values, beside sRGB.
SRGB_CHUNKS: tuple[Chunk, ...] = (
    (b"sRGB", b"\0"),
    (b"gAMA", struct.pack(">I", 45455)),
    (b"cHRM", struct.pack(">8I", 31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000)),
)

_METRES_PER_INCH = 0.0254
# Harder compression costs several times as long and gains little on Monte Carlo noise.
_ZLIB_LEVEL = 1
# First column, first row, column step, row step.
_ADAM7 = ((0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2))


def profile_chunk(name: str, profile: bytes) -> Chunk:
    return b"iCCP", name.encode("latin-1") + b"\0\0" + zlib.compress(profile)


def text_chunk(keyword: str, text: str) -> Chunk:
    """`text` is Latin-1 without NUL, as JSON with its default escapes always is."""
    return b"tEXt", keyword.encode("latin-1") + b"\0" + text.encode("latin-1")


def _resolution_chunk(dpi: float) -> Chunk:
    pixels_per_m = round(dpi / _METRES_PER_INCH)
    return b"pHYs", struct.pack(">IIB", pixels_per_m, pixels_per_m, 1)


class _Writer(png.Writer):
    """pypng has no option for colour or text chunks."""

    chunks: Sequence[Chunk] = ()

    def write_preamble(self, outfile: BinaryIO) -> None:
        super().write_preamble(outfile)
        for kind, body in self.chunks:
            png.write_chunk(outfile, kind, body)


def _packed_rows(codes: Codes, interlace: bool) -> Iterator[bytes]:
    big_endian = codes.dtype.newbyteorder(">")
    passes = [codes[y::dy, x::dx] for x, y, dx, dy in _ADAM7] if interlace else [codes]
    for pixels in passes:
        if pixels.size:
            yield from (row.astype(big_endian).tobytes() for row in pixels)


def stream_png(
    file: BinaryIO,
    codes: Codes,
    chunks: Sequence[Chunk],
    *,
    dpi: float | None = None,
    interlace: bool = False,
) -> None:
    """Write (height, width, 3) code values, or 1 for grey, and any alpha. Their type sets the depth."""
    height, width, channels = codes.shape
    writer = _Writer(
        width,
        height,
        greyscale=channels <= 2,
        alpha=channels in (2, 4),
        bitdepth=8 * codes.itemsize,
        interlace=interlace,
        compression=_ZLIB_LEVEL,
    )
    writer.chunks = chunks if dpi is None else [*chunks, _resolution_chunk(dpi)]
    writer.write_packed(file, _packed_rows(codes, interlace))


def write_png(
    path: Path, codes: Codes, chunks: Sequence[Chunk], *, dpi: float | None = None, interlace: bool = False
) -> None:
    with path.open("wb") as file:
        stream_png(file, codes, chunks, dpi=dpi, interlace=interlace)

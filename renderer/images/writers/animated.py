"""Joins 8-bit sRGB pictures into an APNG or a WebP that loops. One frame is in memory at a time."""

import io
import itertools
import struct
import tempfile
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import IO

import png
from PIL import Image

from renderer.images.writers.png import SRGB_CHUNKS

LONGEST_WEBP_SIDE = 16383
_WEBP_QUALITY = 90


def _chunks(frame: Path) -> list[tuple[bytes, bytes]]:
    """Encoded again, since Pillow's filters make the file smaller."""
    with Image.open(frame) as image:
        image.save(encoded := io.BytesIO(), "PNG")
    return list(png.Reader(bytes=encoded.getvalue()).chunks())


def _stream_apng(file: IO[bytes], frames: Sequence[Path], fps: float) -> None:
    """Pillow's own writer would hold every frame in memory, and drop those that repeat."""
    delay_s, sequence = (1 / Fraction(fps)).limit_denominator(6000), itertools.count()
    file.write(png.signature)
    for index, frame in enumerate(frames):
        (_, header), *chunks = _chunks(frame)
        if index == 0:
            for chunk in ((b"IHDR", header), *SRGB_CHUNKS, (b"acTL", struct.pack(">II", len(frames), 0))):
                png.write_chunk(file, *chunk)
        # No offset, and each frame replaces the last, alpha included.
        placing = struct.pack(">IIHHBB", 0, 0, delay_s.numerator, delay_s.denominator, 0, 0)
        png.write_chunk(file, b"fcTL", struct.pack(">I", next(sequence)) + header[:8] + placing)
        data = b"".join(body for kind, body in chunks if kind == b"IDAT")
        if index == 0:
            png.write_chunk(file, b"IDAT", data)
        else:
            png.write_chunk(file, b"fdAT", struct.pack(">I", next(sequence)) + data)
    png.write_chunk(file, b"IEND")


def write_apng(path: Path, frames: Sequence[Path], fps: float) -> None:
    with path.open("wb") as file:
        _stream_apng(file, frames, fps)


def write_webp(path: Path, frames: Sequence[Path], fps: float) -> None:
    """By way of an APNG, which Pillow reads frame by frame."""
    ends_ms = [round(1000 * count / fps) for count in range(len(frames) + 1)]
    durations_ms = [end - start for start, end in itertools.pairwise(ends_ms)]
    with tempfile.TemporaryFile(dir=path.parent) as joined:
        _stream_apng(joined, frames, fps)
        with Image.open(joined) as images:
            images.save(path, "WEBP", save_all=True, duration=durations_ms, loop=0, quality=_WEBP_QUALITY)

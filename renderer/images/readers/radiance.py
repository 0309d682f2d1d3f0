"""Reading Radiance HDR: red, green and blue bytes that share an exponent."""

import re

import numpy as np
from numpy.typing import NDArray

from renderer.errors import InputError
from renderer.images.raster import ImageTexture
from renderer.images.readers.colors import XYZ_CHROMATICITIES, from_floats
from renderer.images.readers.file import DAMAGED, ImageFile, check_size

_RESOLUTION = re.compile(rb"([-+])([XY]) +(\d+) +([-+])([XY]) +(\d+)\r?\n")
_REPEAT = b"\1\1\1"


def _packed_row(data: bytes, at: int, width: int) -> tuple[NDArray[np.uint8], int]:
    """Each of the four bytes is run-length coded by itself."""
    row = bytearray()
    while len(row) < 4 * width:
        count = data[at]
        if count > 128:
            row += data[at + 1 : at + 2] * (count - 128)
            at += 2
        else:
            row += data[at + 1 : at + 1 + count]
            at += 1 + count
    return np.frombuffer(row, np.uint8).reshape(4, width).T, at


def _plain_row(data: bytes, at: int, width: int) -> tuple[NDArray[np.uint8], int]:
    """Whole pixels. In old files, (1, 1, 1, n) repeats the one before."""
    whole = data[at : at + 4 * width]
    if _REPEAT not in whole:
        return np.frombuffer(whole, np.uint8).reshape(width, 4), at + 4 * width
    row, shift = bytearray(), 0
    while len(row) < 4 * width:
        last_byte = data[at + 3]
        if data.startswith(_REPEAT, at):
            row += row[-4:] * min(last_byte << shift, width)
            shift = min(shift + 8, 32)
        else:
            row += data[at : at + 4]
            shift = 0
        at += 4
    return np.frombuffer(row, np.uint8).reshape(width, 4), at


def _decoded(data: bytes) -> tuple[NDArray[np.float32], tuple[float, ...] | None]:
    """(height, width, 3) from the top left, with EXPOSURE undone, and any xy of primaries and white.

    A damaged file may also raise ValueError or IndexError.
    """
    gap = re.search(rb"\n\r?\n", data)
    resolution = gap and _RESOLUTION.match(data, gap.end())
    if not gap or not resolution or resolution[2] == resolution[5]:
        raise InputError(DAMAGED)
    gain, chromaticities, is_xyz = np.ones(3), None, False
    for line in data[: gap.start()].decode("latin-1").splitlines():
        key, _, value = line.partition("=")
        if key in ("EXPOSURE", "COLORCORR"):
            gain *= np.array(value.split(), np.float64)
        elif key == "PRIMARIES":
            chromaticities = tuple(map(float, value.split()))
        elif key == "FORMAT":
            is_xyz = "xyze" in value
    if not np.all(gain > 0):
        raise InputError("its EXPOSURE and COLORCORR must be above 0.")
    rows, width, at = int(resolution[3]), int(resolution[6]), resolution.end()
    check_size(width, rows)
    pixels = np.empty((rows, width, 3), np.float32)
    for y in range(rows):
        is_packed = data.startswith(bytes([2, 2, width >> 8, width & 255]), at)
        row, at = _packed_row(data, at + 4, width) if is_packed else _plain_row(data, at, width)
        exponent = row[:, 3:].astype(np.int32)
        pixels[y] = np.ldexp(row[:, :3] * (exponent > 0) / gain, exponent - 136)
    signs = {resolution[2]: resolution[1], resolution[5]: resolution[4]}
    if resolution[2] == b"X":
        pixels = pixels.transpose(1, 0, 2)
    pixels = pixels[:: 1 if signs[b"Y"] == b"-" else -1, :: 1 if signs[b"X"] == b"+" else -1]
    return pixels, XYZ_CHROMATICITIES if is_xyz else chromaticities


def read_texture(file: ImageFile) -> ImageTexture:
    rgb, chromaticities = _decoded(file.read_bytes())
    return from_floats(np.dstack([rgb, np.ones(rgb.shape[:2], np.float32)]), chromaticities, file)

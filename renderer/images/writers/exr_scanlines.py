"""Writing float32 scan-line OpenEXR a row at a time ("OpenEXR File Layout").

The OpenEXR binding wants every channel whole and contiguous, and silently writes wrong values when given a
strided view. Writing through it would double the memory of a render, so we use it for reading alone.
"""

import os
import struct
import zlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

Attribute = str | int | tuple[float, ...]  # eight floats are chromaticities

MAGIC = struct.pack("<I", 20000630)

_SINGLE_PART_SCAN_LINES = struct.pack("<I", 2)
_FLOAT = 2
_ZIP_SINGLE_ROWS = 2
# Deflating noise saves a few percent and takes ten times as long, so deflate only rows with many zeros.
_LEAST_ZEROS_TO_DEFLATE = 0.25
# A larger image would keep a stopped render waiting, so there only rows that are all but black are deflated.
_LARGE_VALUES, _LEAST_ZEROS_IF_LARGE = 1 << 25, 0.98


def _attribute(name: str, kind: str, value: bytes) -> bytes:
    return f"{name}\0{kind}\0".encode() + struct.pack("<i", len(value)) + value


def _header(width: int, height: int, names: Sequence[str], attributes: Mapping[str, Attribute]) -> bytes:
    channels = b"".join(name.encode() + struct.pack("<xi4xii", _FLOAT, 1, 1) for name in names)
    window = struct.pack("<4i", 0, 0, width - 1, height - 1)
    entries = [
        _attribute("channels", "chlist", channels + b"\0"),
        _attribute("compression", "compression", bytes([_ZIP_SINGLE_ROWS])),
        _attribute("dataWindow", "box2i", window),
        _attribute("displayWindow", "box2i", window),
        _attribute("lineOrder", "lineOrder", b"\0"),
        _attribute("pixelAspectRatio", "float", struct.pack("<f", 1)),
        _attribute("screenWindowCenter", "v2f", struct.pack("<2f", 0, 0)),
        _attribute("screenWindowWidth", "float", struct.pack("<f", 1)),
    ]
    for name, value in attributes.items():
        if isinstance(value, str):
            entries.append(_attribute(name, "string", value.encode()))
        elif isinstance(value, tuple):
            entries.append(_attribute(name, "chromaticities", struct.pack("<8f", *value)))
        else:
            entries.append(_attribute(name, "int", struct.pack("<i", value)))
    return MAGIC + _SINGLE_PART_SCAN_LINES + b"".join(entries) + b"\0"


def _encode(planes: NDArray[np.float32], least_zeros: float) -> bytes:
    """One row, channel after channel. Readers take a row of its full size as not compressed."""
    raw = planes.astype("<f4", copy=False).tobytes()
    halves = np.frombuffer(raw, np.uint16)  # a value with few digits is half zeros
    if np.count_nonzero(halves == 0) < least_zeros * halves.size:
        return raw
    octets = np.frombuffer(raw, np.uint8)
    deltas = np.concatenate([octets[::2], octets[1::2]])
    deltas[1:] = np.diff(deltas) + np.uint8(128)
    compressor = zlib.compressobj(strategy=zlib.Z_RLE)
    return min(raw, compressor.compress(deltas.tobytes()) + compressor.flush(), key=len)


def usable_names(names: Sequence[str]) -> list[str]:
    """Channel names that the format can hold: cut to length, and numbered if they are then not distinct."""

    def cut(name: str) -> str:
        return name.replace("\0", "").encode()[:31].decode(errors="ignore")

    short = [cut(name) for name in names]
    if all(short) and len(set(short)) == len(short):
        return short
    return [cut(f"{number} {name}") for number, name in enumerate(names, 1)]


def write_exr(
    path: Path,
    rows: Iterable[NDArray[np.float32]],
    *,
    width: int,
    height: int,
    names: Sequence[str],
    attributes: Mapping[str, Attribute],
) -> None:
    """`rows` run from the top, each (width, channels) in the order of `names`. Names hold up to 31 bytes."""
    order = sorted(range(len(names)), key=names.__getitem__)
    header = _header(width, height, [names[index] for index in order], attributes)
    offsets = np.zeros(height, "<u8")
    is_large = width * height * len(names) > _LARGE_VALUES
    least_zeros = _LEAST_ZEROS_IF_LARGE if is_large else _LEAST_ZEROS_TO_DEFLATE
    with path.open("wb") as file:
        file.write(header + offsets.tobytes())
        for y, row in zip(range(height), rows, strict=True):
            offsets[y] = file.tell()
            encoded = _encode(row.T[order], least_zeros)
            file.write(struct.pack("<ii", y, len(encoded)))
            file.write(encoded)
        file.seek(len(header))
        file.write(offsets.tobytes())


def _read_name(file: BinaryIO) -> bytes:
    name = b""
    while (letter := file.read(1)) not in (b"", b"\0"):
        name += letter
    return name


def is_cut_short(file: BinaryIO) -> bool:
    """Whether a scan-line file ends before its last row does. The binding would print that, not raise it."""
    file_bytes = file.seek(0, os.SEEK_END)
    file.seek(len(MAGIC))
    if file.read(4) != _SINGLE_PART_SCAN_LINES:
        return False
    try:
        while _read_name(file):
            _read_name(file)
            file.seek(struct.unpack("<I", file.read(4))[0], os.SEEK_CUR)
        # The table of offsets ends where the first block of rows begins.
        first, last = file_bytes, 0
        while file.tell() < first:
            (offset,) = struct.unpack("<Q", file.read(8))
            first, last = min(first, offset), max(last, offset)
        file.seek(min(last, file_bytes))
        _, block_bytes = struct.unpack("<iI", file.read(8))
    except struct.error:
        return True
    return not first or file.tell() + block_bytes > file_bytes

"""An OBJ's lines, sorted by keyword with numpy, since there may be tens of millions."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from renderer.plugins.importers.mesh_text import mesh_text
from renderer.scene.geometry.polygons import Indices

_BLOCK_BYTES = 1 << 18  # so that the temporaries stay in cache


def _blocks(data: bytes) -> Iterator[tuple[int, NDArray[np.uint8]]]:
    whole = np.frombuffer(data, np.uint8)
    return ((start, whole[start : start + _BLOCK_BYTES]) for start in range(0, len(data), _BLOCK_BYTES))


def _is_plain(data: bytes) -> bool:
    """Whether it is all printable ASCII, tabs and line ends."""
    others = (block[block.view(np.int8) < ord(" ")].tobytes() for _, block in _blocks(data))
    return not any(each.translate(None, b"\t\r\n") for each in others)


@dataclass(frozen=True, eq=False)
class Statements:
    """The lines that start with one keyword. Each still has it, and ends with a line feed."""

    block: bytes
    line_numbers: Indices

    def rows(self) -> list[str]:
        """What follows the keyword on each line."""
        lines = self.block.decode(errors="replace").split("\n")[:-1]
        return [line.partition(" ")[2].strip() for line in lines]


class ObjLines:
    def __init__(self, data: bytes, name: str) -> None:
        if not _is_plain(data):
            data = mesh_text(data, name).encode()
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        data = data.replace(b"\t", b" ") + b"\n" * 8  # so that any keyword can be looked for on the last line
        if b"\\" in data and b"\\\n" in data:  # join continued lines, and keep the numbers of the rest
            data = re.sub(rb"#.*\\\n", b"\n", data)
            data = re.sub(
                rb"(?m)^(?:.*\\\n)+.*",
                lambda m: m[0].replace(b"\\\n", b" ") + b"\n" * m[0].count(b"\n"),
                data,
            )
        self._index(data)
        if (self._initials == ord(" ")).any():
            self._index(re.sub(rb"\n +", b"\n", data.lstrip(b" ")))

    def _index(self, data: bytes) -> None:
        self._data, self._bytes = data, np.frombuffer(data, np.uint8)
        ends = (np.flatnonzero(block == ord("\n")) + (start + 1) for start, block in _blocks(data))
        self._starts = np.concatenate([[0], *ends])
        self._initials = self._bytes[self._starts[:-1]]

    def starting(self, keyword: bytes, *, is_name: bool = False) -> Statements:
        """The lines that start with `keyword`. With `is_name`, a # is kept, as in `usemtl Material #25`."""
        lines = np.flatnonzero(self._initials == keyword[0])
        for offset, letter in enumerate(keyword[1:], 1):
            lines = lines[self._bytes[offset:].take(self._starts.take(lines)) == letter]
        lines = lines[self._bytes[len(keyword) :].take(self._starts.take(lines)) <= ord(" ")]
        if not len(lines):
            return Statements(b"", lines)
        breaks = (lines[1:] - lines[:-1] > 1).nonzero()[0]
        firsts, lasts = lines[np.append(0, breaks + 1)], lines[np.append(breaks, -1)]
        runs = map(slice, self._starts[firsts].tolist(), self._starts[lasts + 1].tolist())
        block = b"".join(map(memoryview(self._data).__getitem__, runs))
        return Statements(block if is_name or b"#" not in block else re.sub(rb"#.*", b"", block), lines + 1)

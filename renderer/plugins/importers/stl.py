"""STL, binary and ASCII. Its normals only repeat the winding, and are often wrong, so they are not read."""

import re

import numpy as np

from renderer.color.spectrum import Floats
from renderer.errors import InputError
from renderer.plugins.importers.mesh_text import mesh_text, read_triples
from renderer.scene.geometry.polygons import Polygons

_HEADER_BYTES = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def read_polygons(data: bytes, name: str) -> Polygons:
    count = int.from_bytes(data[_HEADER_BYTES - 4 : _HEADER_BYTES], "little")
    size = _HEADER_BYTES + count * _FACET.itemsize
    # Binary files may start with "solid" too, so the size decides first.
    if len(data) != size and _looks_like_text(data):
        vertices = _ascii_corners(mesh_text(data, name), name)
    elif len(data) < size:
        raise InputError(f"{name}: the file is cut short, or is not STL: {len(data):,} of {size:,} bytes.")
    else:
        vertices = np.frombuffer(data, _FACET, count, _HEADER_BYTES)["corners"].astype(np.float64)
    vertices = vertices.reshape(-1, 3)
    return Polygons(vertices, np.full(len(vertices) // 3, 3), np.arange(len(vertices)), is_soup=True)


def _looks_like_text(data: bytes) -> bool:
    start = data[:1024].replace(b"\0", b"").lower()  # UTF-16 has zeros too
    return bool(re.search(rb"(?s)solid.*(facet|endsolid)", start)) and not re.search(rb"[\1-\10]", start)


def _ascii_corners(text: str, name: str) -> Floats:
    rows: list[str] = []
    line_numbers = []
    closed_rows, is_open = 0, True
    for number, line in enumerate(text.lower().split("\n"), 1):
        keyword, *rest = line.split(None, 1) or [""]
        if keyword == "vertex":
            rows.append(rest[0] if rest else "")
            line_numbers.append(number)
        elif keyword == "endfacet":
            if len(rows) - closed_rows != 3:
                raise InputError(
                    f"{name}:{number}: this facet has {len(rows) - closed_rows} vertices, not 3."
                )
            closed_rows = len(rows)
        elif keyword in ("solid", "facet", "endsolid"):
            is_open = keyword != "endsolid"
    if is_open or closed_rows < len(rows):
        raise InputError(f"{name}: the file is cut short: it does not end with 'endfacet' and 'endsolid'.")
    return read_triples(rows, line_numbers, name)

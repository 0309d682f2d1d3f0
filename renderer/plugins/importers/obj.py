"""Wavefront OBJ: its geometry, and the names of its objects and materials."""

import io
import re
from contextlib import suppress
from typing import Any, cast

import numpy as np

from renderer.color.spectrum import Floats
from renderer.errors import InputError
from renderer.plugins.importers.mesh_text import linear_colors, read_triples
from renderer.plugins.importers.statements import ObjLines, Statements
from renderer.scene.geometry.polygons import Groups, Indices, Polygons
from renderer.schema.faults import describe

_INDEX = "([+-]?[0-9]{1,18})"
_CORNER = re.compile(f"{_INDEX}(?:/{_INDEX}?(?:/{_INDEX}?)?)?")


def read_polygons(data: bytes, name: str) -> Polygons:
    lines = ObjLines(data, name)
    v, vt, vn, f = map(lines.starting, (b"v", b"vt", b"vn", b"f"))
    vertices, colors = _vertices(v, name)
    sizes, table = _plain_faces(f) or _any_faces(f, name)

    def resolved(column: int, targets: Statements, what: str, lowest: int) -> Indices:
        indices, count = np.ascontiguousarray(table[:, column]), len(targets.line_numbers)
        if indices.min(initial=1) >= lowest and indices.max(initial=0) <= count:
            return indices
        # A negative index counts back from the face's own line, not from the end of the file.
        absolute, back, corner_lines = indices.copy(), indices < 0, np.repeat(f.line_numbers, sizes)
        absolute[back] += np.searchsorted(targets.line_numbers, corner_lines[back]) + 1
        for corner in np.flatnonzero((absolute < np.where(back, 1, lowest)) | (absolute > count))[:1]:
            raise InputError(
                f"{name}:{corner_lines[corner]}: the {what} index {indices[corner]} is out of range: "
                f"the file has {count}, counted from 1."
            )
        return absolute

    corners = resolved(0, v, "vertex", lowest=1) - 1
    # Row 0 serves the corners that name no normal, or no texture coordinate.
    normals = normal_corners = uvs = uv_corners = None
    if vn.block and table[:, 2:].any():
        normals = np.vstack([np.zeros(3), _triples(vn, name)])
        normal_corners = resolved(2, vn, "normal", lowest=0)
    if vt.block and table[:, 1:2].any():
        uvs = np.vstack([np.zeros(2), _uvs(vt, name)])
        uv_corners = resolved(1, vt, "texture coordinate", lowest=0)
    return Polygons(
        vertices,
        sizes,
        corners,
        normals,
        normal_corners,
        uvs=uvs,
        uv_corners=uv_corners,
        colors=colors,
        groups=_groups(lines, f.line_numbers),
    )


def _table(statements: Statements, columns: int) -> Floats | None:
    """The first numbers of each line, if all have so many."""
    if statements.block:
        with suppress(ValueError):
            text = io.BytesIO(statements.block)
            return np.loadtxt(text, usecols=range(1, columns + 1), ndmin=2, comments=None, encoding="latin-1")
    return None


def _triples(statements: Statements, name: str) -> Floats:
    table = _table(statements, 3)
    return read_triples(statements.rows(), statements.line_numbers.tolist(), name) if table is None else table


def _vertices(v: Statements, name: str) -> tuple[Floats, Floats | None]:
    if (table := _table(v, 6)) is not None:
        return table[:, :3].copy(), linear_colors(table[:, 3:], name)
    vertices = _triples(v, name)
    is_word = np.frombuffer(v.block, np.uint8) > ord(" ")
    if np.count_nonzero(is_word[:-1] > is_word[1:]) == 4 * len(vertices):
        return vertices, None
    # Some objects of a file may have colours, and others none.
    colors = {index: words[3:6] for index, row in enumerate(v.rows()) if len(words := row.split()) >= 6}
    if not colors:
        return vertices, None
    given = read_triples([*map(" ".join, colors.values())], v.line_numbers[list(colors)].tolist(), name)
    linear = np.ones_like(vertices)
    linear[list(colors)] = linear_colors(given, name)
    return vertices, linear


def _uvs(vt: Statements, name: str) -> Floats:
    if (table := _table(vt, 2)) is not None:
        return table
    table = np.empty((len(vt.line_numbers), 2))
    for index, row in enumerate(vt.rows()):
        try:
            u, v = map(float, [*row.split(), "0"][:2])
        except ValueError:
            message = f"expected two numbers such as 0.5, not {describe(row)}."
            raise InputError(f"{name}:{vt.line_numbers[index]}: {message}") from None
        table[index] = u, v
    return table


def _plain_faces(faces: Statements) -> tuple[Indices, Indices] | None:
    """The quick way, if all corners have one form: each face's size, and each corner's indices."""
    block = faces.block
    if not block or block.translate(None, b"0123456789-/ \n") != b"f" * len(faces.line_numbers):
        return None
    if b"-" in block and re.search(rb"-(?:(?<![ /]-)|(?![0-9]))", block):
        return None
    text = np.frombuffer(block, np.uint8)
    is_word = text > ord(" ")
    starts = np.flatnonzero(is_word[1:] > is_word[:-1]) + 1
    is_keyword = text[starts] == ord("f")
    sizes = np.diff(np.flatnonzero(is_keyword), prepend=-1, append=len(starts)) - 1
    starts, slashes = starts[~is_keyword], np.flatnonzero(text == ord("/"))
    if not len(starts) or len(slashes) not in (0, len(starts), 2 * len(starts)):
        return None
    written = columns = len(slashes) // len(starts) + 1
    if columns > 1:
        slashes = cast(Any, slashes.reshape(len(starts), -1))
        if (slashes[:, 0] <= starts).any() or (slashes[:-1, -1] >= starts[1:]).any():
            return None
        if columns == 3 and (slashes[:, 1] == slashes[:, 0] + 1).all():
            written = 2
        if (text[slashes[:, -1] + 1] <= ord(" ")).any():
            return None
    numbers = np.fromstring(block.translate(bytes.maketrans(b"f/", b"  ")), np.int64, sep=" ")
    if len(numbers) != written * len(starts):
        return None
    table = numbers.reshape(-1, written)
    return sizes, table if written == columns else np.insert(table, 1, 0, axis=1)


def _any_faces(faces: Statements, name: str) -> tuple[Indices, Indices]:
    sizes: list[int] = []
    indices: list[int] = []
    for row, line_number in zip(faces.rows(), faces.line_numbers.tolist(), strict=True):
        words = row.split()
        sizes.append(len(words))
        for word in words:
            match = _CORNER.fullmatch(word)
            if match is None:
                message = f"expected a face's corner such as 7, 7/2 or 7//3, not {describe(word)}."
                raise InputError(f"{name}:{line_number}: {message}")
            indices += map(int, match.groups("0"))
    return np.array(sizes, np.int64), np.array(indices, np.int64).reshape(-1, 3)


def _groups(lines: ObjLines, face_lines: Indices) -> Groups:
    materials, objects, groups, libraries = (
        lines.starting(keyword, is_name=True) for keyword in (b"usemtl", b"o", b"g", b"mtllib")
    )
    changes = sorted(
        (line_number, slot, row)
        for slot, statements in enumerate((materials, objects if objects.block else groups))
        for line_number, row in zip(statements.line_numbers.tolist(), statements.rows(), strict=True)
    )
    current, numbers, runs = ["", ""], {("", ""): 0}, [0]
    for _, slot, row in changes:
        current[slot] = row
        runs.append(numbers.setdefault((current[0], current[1]), len(numbers)))
    firsts = np.searchsorted(face_lines, [change[0] for change in changes])
    of_face = np.repeat(runs, np.diff(firsts, prepend=0, append=len(face_lines)))
    return Groups(tuple(numbers), of_face, tuple(filter(None, libraries.rows())))

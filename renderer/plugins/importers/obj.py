"""Wavefront OBJ: its geometry, and the names of its objects and materials."""

import io
import re
from contextlib import suppress

import numpy as np

from renderer.color.spectrum import Floats
from renderer.errors import InputError
from renderer.plugins.importers.digits import chunks_of, decimals, face_corners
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


def _even_table(statements: Statements) -> Floats | None:
    """All the numbers, if every line has as many."""
    keyword, parts = statements.block[:3].partition(b" ")[0], []
    for chunk in chunks_of(statements.block):
        if (plain := decimals(chunk, keyword)) and not np.ptp(plain[1]):
            parts.append(plain[0].reshape(len(plain[1]), -1))
            continue
        try:  # with a 0 for the keyword, so that no line is empty
            text = io.BytesIO((b"\n" + chunk).replace(b"\n" + keyword, b"\n0"))
            parts.append(np.loadtxt(text, ndmin=2, comments=None, encoding="latin-1")[:, 1:])
        except ValueError:
            return None
    return np.concatenate(parts) if len({part.shape[1] for part in parts}) == 1 else None


def _table(statements: Statements, columns: int) -> Floats | None:
    """The first numbers of each line, if all have so many."""
    if (table := _even_table(statements)) is not None:
        return table[:, :columns] if table.shape[1] >= columns else None
    if statements.block:
        with suppress(ValueError):
            text = io.BytesIO(statements.block)
            return np.loadtxt(text, usecols=range(1, columns + 1), ndmin=2, comments=None, encoding="latin-1")
    return None


def _triples(statements: Statements, name: str) -> Floats:
    table = _table(statements, 3)
    return read_triples(statements.rows(), statements.line_numbers.tolist(), name) if table is None else table


def _vertices(v: Statements, name: str) -> tuple[Floats, Floats | None]:
    if (table := _even_table(v)) is not None and table.shape[1] >= 3:
        given = linear_colors(table[:, 3:6], name) if table.shape[1] >= 6 else None
        return np.ascontiguousarray(table[:, :3]), given
    vertices = _triples(v, name)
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
    """The quick way: each face's size, and each corner's indices."""
    sizes, columns = [], []
    for chunk in chunks_of(faces.block):
        if (part := face_corners(chunk)) is None:
            return None
        sizes.append(part[0])
        columns.append(part[1])
    return (np.concatenate(sizes), np.concatenate(columns, axis=1).T) if sizes else None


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

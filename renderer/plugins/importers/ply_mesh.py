"""What the elements of a PLY mean: a mesh, with its colours and texture coordinates."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Floats
from renderer.errors import InputError
from renderer.plugins.importers.mesh_text import linear_colors
from renderer.scene.geometry.polygons import Indices, Paint, Polygons


class Property(NamedTuple):
    sizes: Indices | None  # a list's
    values: NDArray[Any]


@dataclass(frozen=True)
class ElementTable:
    """The rows of one element."""

    columns: dict[str, Property] = field(default_factory=dict)
    full_colors: dict[str, int] = field(default_factory=dict)  # the value of white, where the type tells

    def numbers(self, *keys: str) -> Floats | None:
        if not all(key in self.columns and self.columns[key].sizes is None for key in keys):
            return None
        return np.stack([self.columns[key].values for key in keys], axis=1, dtype=np.float64)

    def colors(self, name: str, owner: str) -> Floats | None:
        for keys in (("red", "green", "blue"), ("diffuse_red", "diffuse_green", "diffuse_blue")):
            if (encoded := self.numbers(*keys)) is not None:
                return linear_colors(encoded, name, self.full_colors.get(keys[0]), owner)
        # Mitsuba writes these, and they are linear unless they are whole numbers.
        if (values := self.numbers("color_0", "color_1", "color_2")) is None:
            return None
        full = self.full_colors.get("color_0")
        return linear_colors(values, name, full, owner) if full else np.nan_to_num(values).clip(0, 1)


def polygons_of(tables: dict[str, ElementTable], texture_files: tuple[str, ...], name: str) -> Polygons:
    vertex, face = tables.get("vertex", ElementTable()), tables.get("face", ElementTable())
    vertices = vertex.numbers("x", "y", "z")
    if vertices is None:
        raise InputError(f"{name}: the file has no vertices with x, y and z.")
    sizes, corners = _corners(face, name) or _strips(tables.get("tristrips", ElementTable()), name)
    pairs = (vertex.numbers(*keys) for keys in (("s", "t"), ("u", "v"), ("texture_u", "texture_v")))
    uvs = next((pair for pair in pairs if pair is not None), None)
    colors, face_colors = vertex.colors(name, "vertex"), face.colors(name, "face")
    # MeshLab writes both kinds of colour, and leaves the kind that is not in use all alike.
    if face_colors is not None and colors is not None and (_varies(colors) or not _varies(face_colors)):
        face_colors = None
    corner_uvs, paint = _corner_uvs(face, sizes, name), None
    if texture_files or corner_uvs is not None or face_colors is not None:
        numbers = _texture_numbers(face, len(sizes), len(texture_files), name)
        paint = Paint(corner_uvs, face_colors, texture_files, numbers)
    normals = vertex.numbers("nx", "ny", "nz")
    return Polygons(vertices, sizes, corners, normals, uvs=uvs, colors=colors, paint=paint)


def _varies(colors: Floats) -> bool:
    return bool((colors != colors[0]).any())


def _corners(table: ElementTable, name: str) -> tuple[Indices, Indices] | None:
    sizes, indices = table.columns.get("vertex_indices") or table.columns.get("vertex_index") or (None, None)
    if sizes is None or indices is None:
        return None
    corners = indices.astype(np.int64)
    if indices.dtype.kind == "f" and (corners != indices).any():
        raise InputError(
            f"{name}: a face has the index {indices[corners != indices][0]:g}, which is no index."
        )
    return sizes, corners


def _strips(table: ElementTable, name: str) -> tuple[Indices, Indices]:
    """The triangles of strips, each of which ends with its row or at a -1."""
    if not (rows := _corners(table, name)):
        raise InputError(f"{name}: the file has no faces. Export it as a mesh, not a cloud of points.")
    indices = np.insert(rows[1], np.cumsum(rows[0]), -1)
    places = np.arange(len(indices))
    along = places - np.maximum.accumulate(np.where(indices == -1, places + 1, 0))
    faces = np.column_stack([indices[:-2], indices[1:-1], indices[2:]])
    faces = np.where(along[:-2, None] % 2, faces[:, [1, 0, 2]], faces)
    # A repeated corner only joins two strips.
    faces = faces[(faces != -1).all(axis=1) & (faces != faces[:, [1, 2, 0]]).all(axis=1)]
    return np.full(len(faces), 3), faces.ravel()


def _corner_uvs(face: ElementTable, sizes: Indices, name: str) -> Floats | None:
    counts, values = face.columns.get("texcoord") or (None, np.empty(0))
    if counts is None or not counts.any() or len(counts) != len(sizes):
        return None
    for wrong in np.flatnonzero((counts != 2 * sizes) & (counts != 0))[:1]:
        raise InputError(
            f"{name}: face {wrong + 1} has {counts[wrong]} numbers in its texcoord. "
            f"Valid: {2 * sizes[wrong]}, two for each corner, or none."
        )
    uvs = np.zeros((sizes.sum(), 2))
    uvs[np.repeat(counts > 0, sizes)] = values.reshape(-1, 2)
    if not (np.abs(uvs) < 1e30).all():
        raise InputError(f"{name}: a texture coordinate is not finite, or is beyond 1e30.")
    return uvs


def _texture_numbers(face: ElementTable, face_count: int, texture_count: int, name: str) -> Indices:
    given = face.numbers("texnumber")
    numbers = given[:, 0] if given is not None and texture_count else np.zeros(face_count)
    for wrong in np.flatnonzero(~np.isin(numbers, range(-1, texture_count or 1)))[:1]:
        raise InputError(
            f"{name}: face {wrong + 1} has the texnumber {numbers[wrong]:g}. "
            f"Valid: 0 to {texture_count - 1}, for the header's TextureFile lines, or -1 for none."
        )
    counts = face.columns["texcoord"].sizes if "texcoord" in face.columns else None
    is_bare = counts == 0 if counts is not None and counts.any() else False
    return np.where(is_bare, -1, numbers).astype(np.int64)

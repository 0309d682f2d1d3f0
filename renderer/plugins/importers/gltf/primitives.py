"""A mesh's primitives as triangles."""

from dataclasses import replace
from itertools import count as counting
from typing import Any

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Floats
from renderer.plugins.importers.gltf.accessors import read_floats, read_integers
from renderer.plugins.importers.gltf.container import GltfFile
from renderer.plugins.importers.gltf.draco import decompressed
from renderer.plugins.importers.gltf.entry import Entry
from renderer.plugins.importers.gltf.nodes import require_near
from renderer.scene.geometry.placing import bounds_m, unit, without_degenerate
from renderer.scene.world import Triangles

_MODES = dict(enumerate(["points", "lines", "lines", "lines", "triangles", "strip", "fan"]))
_BACK_GAP = 1e-4  # of a mesh's size
_Attributes = dict[str, NDArray[Any]]  # a row for each vertex


def read_primitive(
    document: GltfFile,
    primitive: Entry,
    weights: Floats,
    joints: Floats | None,
    to_world: Floats,
    *,
    with_tangents: bool,
) -> tuple[Triangles | None, int]:
    """The triangles, morphed, skinned and placed, and the count of those dropped as degenerate."""
    mode, attributes = primitive.choice("mode", _MODES, 4), primitive.child("attributes")
    if mode in ("points", "lines") or "POSITION" not in attributes:
        what = mode if "POSITION" in attributes else "primitives with no POSITION"
        document.notes.append(f"skipped {what}: they have no surface.")
        return None, 0
    primitive = decompressed(document, primitive)
    attributes = primitive.child("attributes")
    values: _Attributes = {"POSITION": read_floats(document, attributes, "POSITION", "VEC3")}
    count = len(values["POSITION"])
    kinds = {"NORMAL": ["VEC3"], "TEXCOORD_0": ["VEC2"], "TEXCOORD_1": ["VEC2"], "COLOR_0": ["VEC3", "VEC4"]}
    if with_tangents and "NORMAL" in attributes:
        kinds["TANGENT"] = ["VEC4"]
    for key in kinds:
        if key in attributes:
            finite = key not in ("NORMAL", "TANGENT")  # those can be worked out again
            values[key] = read_floats(document, attributes, key, *kinds[key], count=count, finite=finite)
    _morph(document, primitive, weights, values)
    if joints is not None and "JOINTS_0" in attributes:
        _skin(document, attributes, joints, values)
    faces = _place(to_world, _faces(document, primitive, count), values)
    require_near(primitive, values["POSITION"])
    mesh = without_degenerate(Triangles(values["POSITION"].astype(np.float64, copy=False), faces))
    return _with_corners(mesh, values) if len(mesh.faces) else None, len(faces) - len(mesh.faces)


def _faces(document: GltfFile, primitive: Entry, count: int) -> NDArray[np.int32]:
    mode = primitive.choice("mode", _MODES, 4)
    if "indices" in primitive:
        stored = read_integers(document, primitive, "indices", "SCALAR")[:, 0]
        if stored.size and stored.max() >= count:
            raise primitive.fault(f"the index {stored.max()} is out of range: there are {count:,} vertices.")
        indices = stored.astype(np.int32)
    else:
        indices = np.arange(count, dtype=np.int32)
    if mode == "triangles":
        if len(indices) % 3:
            raise primitive.fault(f"it has {len(indices):,} corners. Triangles need a multiple of 3.")
        return indices.reshape(-1, 3)
    faces = np.column_stack([indices[:-2], indices[1:-1], indices[2:]])
    if mode == "fan":
        faces[:, 0] = indices[:1]
    else:
        faces[1::2] = faces[1::2][:, [0, 2, 1]]
    return faces


def _place(to_world: Floats, faces: NDArray[np.int32], values: _Attributes) -> NDArray[np.int32]:
    """Moves the vertices and returns their faces. `placed_mesh` would move six times as many corners."""
    if np.array_equal(to_world, np.eye(4)):
        return faces
    linear = to_world[:3, :3]
    handedness = np.sign(np.linalg.det(linear))
    values["POSITION"] = np.einsum("ij,nj->ni", linear, values["POSITION"]) + to_world[:3, 3]
    if "NORMAL" in values:
        values["NORMAL"] = np.einsum("ji,nj->ni", np.linalg.inv(linear), values["NORMAL"])
    if "TANGENT" in values:
        tangents = np.einsum("ij,nj->ni", linear, values["TANGENT"][:, :3])
        values["TANGENT"] = np.column_stack([tangents, handedness * values["TANGENT"][:, 3]])
    return faces if handedness > 0 else faces[:, ::-1].copy()


def _morph(document: GltfFile, primitive: Entry, weights: Floats, values: _Attributes) -> None:
    for target, weight in zip(primitive.children("targets"), weights, strict=False):
        for key in values:
            if weight and key in target:
                moved = values[key].copy()
                kinds = [f"VEC{width}" for width in range(2, moved.shape[1] + 1)]  # a tangent's w stays
                change = read_floats(document, target, key, *kinds, count=len(moved))
                moved[:, : change.shape[1]] += weight * change
                values[key] = moved


def _skin(document: GltfFile, attributes: Entry, joints: Floats, values: _Attributes) -> None:
    count = len(values["POSITION"])
    blended, totals = np.zeros((count, 3, 4)), np.zeros(count)
    for number in counting():
        if (key := f"JOINTS_{number}") not in attributes:
            break
        chosen = read_integers(document, attributes, key, "VEC4")
        weights = read_floats(document, attributes, f"WEIGHTS_{number}", "VEC4", count=count)
        if len(chosen) != count or chosen.max(initial=0) >= len(joints):
            raise attributes.fault(
                f"{key} must give every vertex indices below {len(joints)}, its skin's joints."
            )
        for joint, weight in zip(chosen.T, weights.T, strict=True):
            blended += weight[:, None, None] * joints[joint, :3]
            totals += weight
    blended[totals == 0], totals[totals == 0] = np.eye(3, 4), 1
    blended /= totals[:, None, None]
    linear = blended[:, :, :3]
    values["POSITION"] = np.einsum("nij,nj->ni", linear, values["POSITION"]) + blended[:, :, 3]
    if "NORMAL" in values:
        cofactors = np.cross(linear[:, [1, 2, 0]], linear[:, [2, 0, 1]])
        values["NORMAL"] = np.einsum("nij,nj->ni", cofactors, values["NORMAL"])
    if "TANGENT" in values:
        tangents = np.einsum("nij,nj->ni", linear, values["TANGENT"][:, :3])
        values["TANGENT"] = np.column_stack([tangents, values["TANGENT"][:, 3]])


def _face_normals(vertices: Floats, faces: NDArray[np.int32]) -> Floats:
    a, b, c = vertices[faces.T]
    return unit(np.cross(b - a, c - a))


def _with_corners(mesh: Triangles, values: _Attributes) -> Triangles:
    def at_corners(*columns: NDArray[Any]) -> NDArray[np.float32]:
        return np.column_stack(columns).astype(np.float32, copy=False).take(mesh.faces, axis=0)

    data, count = {}, len(mesh.vertices)
    if "NORMAL" in values:
        normals = unit(values["NORMAL"])
        data["corner_normals"] = at_corners(normals)
        if (is_zero := np.einsum("ij,ij->i", normals, normals) == 0).any():
            face, corner = np.nonzero(is_zero[mesh.faces])
            data["corner_normals"][face, corner] = _face_normals(mesh.vertices, mesh.faces[face])
        if "TANGENT" in values:
            tangents = unit(values["TANGENT"][:, :3])
            bitangents = unit(np.cross(normals, tangents) * values["TANGENT"][:, 3:])
            if np.einsum("ij,ij->i", bitangents, bitangents)[mesh.faces].all():
                data["corner_tangents"], data["corner_bitangents"] = (
                    at_corners(tangents),
                    at_corners(bitangents),
                )
    alpha = None
    if "COLOR_0" in values:
        colors = values["COLOR_0"].clip(0, 1)
        data["corner_colors"] = at_corners(colors[:, :3])
        alpha = colors[:, 3] if (colors[:, 3:] < 1).any() else None
    if "TEXCOORD_0" in values or alpha is not None:
        uvs = values.get("TEXCOORD_0", np.zeros((count, 2)))
        data["corner_uvs"] = at_corners(uvs, np.ones(count, np.float32) if alpha is None else alpha)
    if "TEXCOORD_1" in values:
        data["corner_second_uvs"] = at_corners(values["TEXCOORD_1"], np.zeros(count, np.float32))
    return Triangles(mesh.vertices, mesh.faces, **data)


def back_of(mesh: Triangles) -> Triangles:
    """A copy just behind the mesh that faces the other way."""
    gap = _BACK_GAP * np.linalg.norm(np.ptp(bounds_m(mesh), axis=0))
    corners = mesh.vertices[mesh.faces[:, ::-1]] - gap * _face_normals(mesh.vertices, mesh.faces)[:, None]
    data = {name: values[:, ::-1].copy() for name, values in mesh.corner_data().items()}
    back = Triangles(
        corners.reshape(-1, 3), np.arange(mesh.faces.size, dtype=np.int32).reshape(-1, 3), **data
    )
    return back if back.corner_normals is None else replace(back, corner_normals=-back.corner_normals)

"""Affine maps, and moving surfaces by them."""

from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from renderer.color.spectrum import Floats
from renderer.scene.world import Instance, Surface, Triangles

_BLOCK = 1 << 14  # faces at a time, so that temporaries stay in the cache


def affine(linear: Floats, offset: ArrayLike = (0, 0, 0)) -> Floats:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = linear, offset
    return matrix


def is_singular(linear: Floats) -> bool:
    stretches = np.linalg.svd(linear, compute_uv=False)
    return bool(stretches[-1] <= max(1e-12 * stretches[0], 1e-15))


def frame_about(axis: ArrayLike) -> Floats:
    """A rotation that takes z to the unit vector `axis`."""
    z = np.asarray(axis, np.float64)
    x = np.cross(np.eye(3)[np.abs(z).argmin()], z)
    x /= np.linalg.norm(x)
    return np.column_stack([x, np.cross(z, x), z])


def unit(vectors: Floats) -> Floats:
    """Each vector at length 1, or 0 if it has no length or is not finite."""
    with np.errstate(all="ignore"):
        scaled = vectors / np.sqrt(np.einsum("...i,...i", vectors, vectors))[..., None]
    return np.nan_to_num(scaled, copy=False, posinf=0, neginf=0)


def placed(part: Surface, to_world: Floats) -> Surface:
    if isinstance(part, Triangles):
        return placed_mesh(part, to_world)
    return replace(part, to_world=to_world @ part.to_world)


def placed_mesh(mesh: Triangles, to_world: Floats) -> Triangles:
    if np.array_equal(to_world, np.eye(4)):
        return mesh
    linear, faces, data = to_world[:3, :3], mesh.faces, mesh.corner_data()
    maps = {
        "corner_normals": np.linalg.inv(linear),
        "corner_tangents": linear.T,
        "corner_bitangents": linear.T,
    }
    for name in maps.keys() & data.keys():
        data[name] = unit(data[name].reshape(-1, 3) @ maps[name]).astype(np.float32).reshape(-1, 3, 3)
    if np.linalg.det(linear) < 0:  # a mirror turns anticlockwise to clockwise
        faces = faces[:, ::-1].copy()
        data = {name: corners[:, ::-1].copy() for name, corners in data.items()}
    return Triangles(mesh.vertices @ linear.T + to_world[:3, 3], faces, **data)


def with_faces(mesh: Triangles, chosen: NDArray[Any]) -> Triangles:
    """Some of a mesh's faces, by index or by mask."""
    data = {name: corners[chosen] for name, corners in mesh.corner_data().items()}
    return Triangles(mesh.vertices, mesh.faces[chosen], **data)


_MESH_BOUNDS: WeakKeyDictionary[Triangles, Floats] = WeakKeyDictionary()


def bounds_m(part: Surface) -> Floats:
    """The lowest and highest corner of a box around a part, as (2, 3)."""
    if isinstance(part, Instance):
        (low, high), linear = bounds_m(part.mesh), part.to_world[:3, :3]
        center, half = linear @ (low + high) / 2 + part.to_world[:3, 3], np.abs(linear) @ (high - low) / 2
        return np.array([center - half, center + half])
    if isinstance(part, Triangles):
        if part not in _MESH_BOUNDS:  # asked for many times, and for every instance
            used = (
                part.vertices if len(part.vertices) <= part.faces.size else part.vertices[part.faces.ravel()]
            )
            _MESH_BOUNDS[part] = np.array([(axis.min(), axis.max()) for axis in used.T]).T
        return _MESH_BOUNDS[part]
    return part.bounds_m()


def without_degenerate(mesh: Triangles) -> Triangles:
    """The mesh less the faces whose corners lie on a line, to within rounding."""
    keep = np.empty(len(mesh.faces), bool)
    for start in range(0, len(keep), _BLOCK):
        a, b, c = (mesh.vertices.take(corner, axis=0) for corner in mesh.faces[start : start + _BLOCK].T)
        u, v = b - a, c - a
        area2, u2, v2 = (np.einsum("ij,ij->i", w, w) for w in (np.cross(u, v), u, v))
        keep[start : start + _BLOCK] = area2 > 1e-26 * u2 * v2
    return mesh if keep.all() else with_faces(mesh, keep)

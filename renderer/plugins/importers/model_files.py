"""Reading any mesh file, with the checks that all formats share."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np

from renderer.errors import InputError
from renderer.files.compressed import inflated
from renderer.images.readers.file import LFS_POINTER
from renderer.plugins.importers import READERS
from renderer.plugins.importers.mesh_text import EmptyMeshError, file_bytes
from renderer.plugins.importers.pieces import model_of
from renderer.scene.asset import Asset
from renderer.scene.geometry.polygons import Polygons
from renderer.scene.geometry.shading import reshaded
from renderer.scene.world import Instance, Surface, Triangles


def mesh_reader_of(path: Path) -> str | None:
    return "ply" if path.name.lower().endswith(".ply.gz") else READERS.get(path.suffix.lower())


def read_model(path: Path, smooth: bool | None = None, *, with_materials: bool = True) -> Asset:
    """Any model file. `smooth` is the mesh shape's. Without materials, an OBJ's libraries are not opened."""
    if (name := mesh_reader_of(path)) is None:
        raise InputError(f"{path}: this is not a kind of mesh that can be read. Valid: {', '.join(READERS)}.")
    reader = import_module(f"renderer.plugins.importers.{name}")
    if hasattr(reader, "read_polygons"):
        return model_of(_read_mesh(path, reader.read_polygons), path, smooth, with_materials)
    model = reader.read_model(path)
    return model if smooth is None else _reshaded_model(model, smooth)


def _reshaded_model(model: Asset, smooth: bool) -> Asset:
    shade = cache(reshaded)  # so that instances still share their mesh

    def surface(part: Surface) -> Surface:
        if isinstance(part, Instance):
            return replace(part, mesh=shade(part.mesh, smooth))
        return shade(part, smooth) if isinstance(part, Triangles) else part

    pieces = (replace(p, body=replace(p.body, parts=tuple(map(surface, p.body.parts)))) for p in model.pieces)
    return replace(model, pieces=tuple(pieces))


def _read_mesh(path: Path, reader: Callable[[bytes, str], Polygons]) -> Polygons:
    data = inflated(file_bytes(path), str(path))
    if not data:
        raise InputError(f"{path}: the file is empty.")
    if data.startswith(LFS_POINTER):
        raise InputError(f"{path}: this is a Git LFS pointer, not the mesh. Run `git lfs pull`.")
    with np.errstate(invalid="ignore"):  # widening a damaged float32 can signal
        mesh = reader(data, str(path))
    _check(mesh, path)
    return mesh


def _check(mesh: Polygons, path: Path) -> None:
    count = len(mesh.vertices)
    if not len(mesh.sizes):
        raise EmptyMeshError(f"{path}: the file has no faces. Export it as a mesh of triangles or polygons.")
    for face in np.flatnonzero(mesh.sizes < 3)[:1]:
        raise InputError(f"{path}: face {face + 1} has {mesh.sizes[face]} corners. A face needs 3 or more.")
    for vertex in np.flatnonzero(~(np.abs(mesh.vertices) < 1e30))[:1] // 3:
        point = ", ".join(f"{value:g}" for value in mesh.vertices[vertex])
        raise InputError(f"{path}: vertex {vertex + 1} is ({point}). Coordinates must be finite, below 1e30.")
    if mesh.uvs is not None and not (np.abs(mesh.uvs) < 1e30).all():
        raise InputError(f"{path}: a texture coordinate is not finite, or is beyond 1e30.")
    for corner in np.flatnonzero((mesh.corners < 0) | (mesh.corners >= count))[:1].tolist():
        raise InputError(
            f"{path}: face {mesh.face_of(corner) + 1} has the index {mesh.corners[corner]}, "
            f"which is out of range: the file has {count} vertices."
        )

"""From a mesh file's polygons to a model: a piece for each object and material."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from renderer.color.spectrum import Spectrum
from renderer.errors import InputWarning
from renderer.images.raster import ImageTexture
from renderer.plugins.importers.mesh_text import EmptyMeshError
from renderer.plugins.importers.mtl import read_libraries
from renderer.plugins.importers.painting import painted
from renderer.plugins.materials.diffuse import Diffuse
from renderer.scene.asset import Asset, Piece
from renderer.scene.geometry.placing import with_faces, without_degenerate
from renderer.scene.geometry.polygons import Indices, Polygons, triangulate
from renderer.scene.geometry.shading import shaded
from renderer.scene.maps import ColorMap
from renderer.scene.world import Body, Triangles

UNPAINTED = Diffuse(Spectrum.flat(0.5))
_VERTEX_COLORED = Diffuse(ColorMap(vertex_colors=True))
_Group = tuple[tuple[str, str], Triangles]  # with the names of its material and its object


def model_of(mesh: Polygons, path: Path, smooth: bool | None, with_materials: bool) -> Asset:
    positions = triangulate(mesh)
    whole = shaded(mesh, smooth, positions)  # before it is split, so that normals agree along the cuts
    pieces = _pieces(mesh, _split(mesh, whole, positions), path, with_materials)
    if mesh.paint is None:
        return Asset(pieces)
    paint = mesh.paint if with_materials else replace(mesh.paint, texture_files=())
    parts = (
        (without_degenerate(part), texture) for part, texture in painted(mesh, paint, whole, positions, path)
    )
    return Asset(tuple(_painted_piece(*each) for each in parts if len(each[0].faces)), plain_pieces=pieces)


def _painted_piece(part: Triangles, texture: ImageTexture | None) -> Piece:
    plain = UNPAINTED if part.corner_colors is None else _VERTEX_COLORED
    # A scan's colours repeat its texture, so the two do not multiply.
    return Piece(Body((part,), Diffuse(ColorMap(texture=texture)) if texture else plain), None)


def _pieces(mesh: Polygons, split: Iterator[_Group], path: Path, with_materials: bool) -> tuple[Piece, ...]:
    groups, total = [], 0
    for names, triangles in split:
        total += len(triangles.faces)
        if len((kept := without_degenerate(triangles)).faces):
            groups.append((*names, kept))
    if not groups:
        raise EmptyMeshError(
            f"{path}: this mesh has no area: the corners of each of its triangles lie on a line."
        )
    if dropped := total - sum(len(kept.faces) for *_, kept in groups):
        message = f"{path}: dropped {dropped:,} of {total:,} triangles as degenerate: they have no area."
        warnings.warn(message, InputWarning, stacklevel=2)
    libraries = mesh.groups.libraries if mesh.groups and with_materials else ()
    entries = read_libraries(path, libraries, (group[0] for group in groups))
    looks: dict[tuple[str, bool], Body] = {}
    pieces = []
    for material, name, triangles in groups:
        colors = triangles.corner_colors
        # White all over is what a file says of an object that has no colours.
        key = material, colors is not None and bool(colors.min() < 1 or len(groups) == 1)
        if key not in looks:
            plain = Body((), _VERTEX_COLORED if key[1] else UNPAINTED)
            looks[key] = entries[material].build(vertex_colors=key[1]) if material in entries else plain
        pieces.append(Piece(replace(looks[key], parts=(triangles,)), material or None, name))
    return tuple(pieces)


def _split(mesh: Polygons, whole: Triangles, positions: Indices) -> Iterator[_Group]:
    if mesh.groups is None or not np.ptp(mesh.groups.of_face):
        yield ("", "") if mesh.groups is None else mesh.groups.names[mesh.groups.of_face[0]], whole
        return
    owners = np.repeat(mesh.groups.of_face, mesh.sizes)[positions[:, 0]]
    order = np.argsort(owners, kind="stable")
    for chosen in np.split(order, np.flatnonzero(np.diff(owners[order])) + 1):
        yield mesh.groups.names[owners[chosen[0]]], _with_own_vertices(whole, chosen)


def _with_own_vertices(whole: Triangles, chosen: Indices) -> Triangles:
    part = with_faces(whole, chosen)
    first = part.faces.min()
    faces = part.faces - first
    is_used = np.bincount(faces.ravel()) > 0
    vertices = whole.vertices[first : first + len(is_used)][is_used]
    return replace(part, vertices=vertices, faces=(np.cumsum(is_used, dtype=np.int32) - 1)[faces])

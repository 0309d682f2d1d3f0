"""From polygons to triangles with the normals that shade them."""

from dataclasses import replace

import numpy as np

from renderer.color.spectrum import Floats
from renderer.scene.geometry.boxes import Mask
from renderer.scene.geometry.edges import Edges, repeats_an_edge
from renderer.scene.geometry.placing import unit
from renderer.scene.geometry.polygons import Indices, Polygons, triangulate
from renderer.scene.world import Triangles


def shaded(mesh: Polygons, smooth: bool | None, positions: Indices | None = None) -> Triangles:
    """`smooth` of None uses the mesh's normals if it has any; True also makes them; False shades flat.

    `positions` is `triangulate(mesh)`, if the caller has it.
    """
    positions = triangulate(mesh) if positions is None else positions
    triangles = _with_normals(mesh, smooth, positions)
    if mesh.uvs is not None:
        owners = (mesh.corners if mesh.uv_corners is None else mesh.uv_corners)[positions]
        opaque = np.column_stack([mesh.uvs, np.ones(len(mesh.uvs))]).astype(np.float32)
        triangles = replace(triangles, corner_uvs=opaque.take(owners, axis=0))
    if mesh.colors is not None:
        colors = mesh.colors.astype(np.float32).take(mesh.corners[positions], axis=0)
        triangles = replace(triangles, corner_colors=colors)
    return triangles


def reshaded(mesh: Triangles, smooth: bool) -> Triangles:
    """Flat, or with normals made across its seams if it has none."""
    if not smooth:
        return replace(mesh, corner_normals=None, corner_tangents=None, corner_bitangents=None)
    if mesh.corner_normals is not None:
        return mesh
    soup = Polygons(mesh.vertices, np.full(len(mesh.faces), 3), mesh.faces.ravel().astype(int), is_soup=True)
    return replace(mesh, corner_normals=shaded(soup, smooth).corner_normals)


def _with_normals(mesh: Polygons, smooth: bool | None, positions: Indices) -> Triangles:
    vertices, faces = mesh.vertices, mesh.corners[positions]
    normals = None if mesh.normals is None or smooth is False else unit(mesh.normals)
    against = np.zeros(len(faces), bool)
    if normals is not None and normals.any():
        owners = faces if mesh.normal_corners is None else mesh.normal_corners[positions]
    elif smooth:
        if mesh.is_soup:
            vertices, faces = _welded(vertices, faces)
        agreeing = faces
        if repeats_an_edge(faces):  # faces that are wound against each other would cancel
            against = _against_neighbours(faces)
            agreeing = np.where(against[:, None], faces[:, ::-1], faces)
        normals, owners = _vertex_normals(vertices, agreeing), faces
    else:
        return Triangles(vertices, faces.astype(np.int32))
    corner_normals = normals.astype(np.float32).take(owners, axis=0)
    corner_normals[against] *= -1
    face, corner = np.nonzero(np.take(~normals.any(axis=1), owners))
    a, b, c = (vertices[index] for index in faces[face].T)
    corner_normals[face, corner] = unit(np.cross(b - a, c - a))
    return Triangles(vertices, faces.astype(np.int32), corner_normals)


def _against_neighbours(faces: Indices) -> Mask:
    """Mark the fewest faces to flip for a consistent winding. Faces with a repeated vertex are ignored."""
    is_proper = (faces != faces[:, [1, 2, 0]]).all(axis=1)
    sheets, turned = Edges(faces[is_proper]).sheets()
    against = np.zeros(len(faces), bool)
    against[is_proper] = turned ^ (np.bincount(sheets, turned - 0.5) > 0)[sheets]
    return against


def _welded(vertices: Floats, faces: Indices) -> tuple[Floats, Indices]:
    # Exporters leave 1e-17 for 0 along seams, so compare on a grid far finer than any detail.
    cell_m = 1e-9 * np.ptp(vertices, axis=0).max() or 1.0
    cells = np.round((vertices - vertices[0]) / cell_m)
    order = np.lexsort(cells.T)
    is_new = np.append(True, np.diff(cells[order], axis=0).any(axis=1))
    renumbered = np.empty(len(vertices), np.int64)
    renumbered[order] = np.cumsum(is_new) - 1
    return vertices[order[is_new]], renumbered[faces]


def _vertex_normals(vertices: Floats, faces: Indices) -> Floats:
    """Face normals weighted by their angle at the vertex, so that how a face was cut does not matter."""
    points = [vertices.take(corner, axis=0) for corner in faces.T]
    edges = [points[(i + 1) % 3] - points[i] for i in range(3)]
    normals = np.cross(edges[0], edges[1])
    twice_areas = np.linalg.norm(normals, axis=1)
    normals = unit(normals)
    sums = np.zeros_like(vertices)
    for i in range(3):
        angles = np.arctan2(twice_areas, -np.einsum("ij,ij->i", edges[i], edges[i - 1]))
        for axis in range(3):
            sums[:, axis] += np.bincount(faces[:, i], angles * normals[:, axis], len(vertices))
    sums[np.linalg.norm(sums, axis=1) < 1e-9] = 0  # back to back faces cancel
    return unit(sums)

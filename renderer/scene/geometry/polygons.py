"""A mesh as its source gives it, and cutting its polygons into triangles."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Floats

Indices = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Groups:
    names: tuple[tuple[str, str], ...]  # of a material and an object; "" for none
    of_face: Indices  # into `names`
    libraries: tuple[str, ...]  # the files that define the materials


@dataclass(frozen=True, eq=False)
class Paint:
    """Per-face colours and textures. They take precedence over per-vertex data."""

    corner_uvs: Floats | None  # (k, 2), face after face
    face_colors: Floats | None  # (m, 3), linear sRGB
    texture_files: tuple[str, ...]
    face_textures: Indices  # into `texture_files`; -1 for none


@dataclass(frozen=True, eq=False)
class Polygons:
    vertices: Floats  # (n, 3)
    sizes: Indices  # how many corners each face has
    corners: Indices  # the vertex at each corner, face after face
    normals: Floats | None = None  # (k, 3), of any length; 0 where there is none
    normal_corners: Indices | None = None  # the normal at each corner, if not its vertex's
    is_soup: bool = False  # faces share no vertices, though they meet
    uvs: Floats | None = None  # (k, 2)
    uv_corners: Indices | None = None  # like `normal_corners`
    colors: Floats | None = None  # (n, 3), linear sRGB
    groups: Groups | None = None
    paint: Paint | None = None

    def face_of(self, corner: int) -> int:
        return int(np.searchsorted(np.cumsum(self.sizes), corner, side="right"))


def triangulate(mesh: Polygons) -> Indices:
    """Triangles, (m, 3), as positions in `mesh.corners`."""
    if (mesh.sizes == 3).all():
        return np.arange(len(mesh.corners)).reshape(-1, 3)
    starts = np.cumsum(mesh.sizes) - mesh.sizes
    triangles = []
    for size in np.unique(mesh.sizes).tolist():
        rings = starts[mesh.sizes == size, None] + np.arange(size)
        fan = np.array([(0, i, i + 1) for i in range(1, size - 1)])
        # A fan is valid if none of its triangles is flipped. One of these two fans suits any simple quad.
        for cut in (fan, (fan + 1) % size):
            serves = _turns_one_way(mesh.vertices[mesh.corners[rings]], cut)
            triangles.append(rings[serves][:, cut].reshape(-1, 3))
            rings = rings[~serves]
        triangles += [ring[_clip_ears(mesh.vertices[mesh.corners[ring]])] for ring in rings]
    return np.concatenate(triangles)


def _turns_one_way(points: Floats, cut: Indices) -> NDArray[np.bool_]:
    a, b, c = (points[:, corner] for corner in cut.T)
    normals = np.cross(b - a, c - a)
    turns = np.einsum("ftk,fk->ft", normals, normals.sum(axis=1))
    # Only a larger polygon could avoid a triangle of no area.
    return np.asarray((turns >= 0 if len(cut) <= 2 else turns > 0).all(axis=1))


def _clip_ears(points: Floats) -> Indices:
    """Triangles of one concave polygon, by cutting off corners that hold no other corner."""
    points = points - points[0]
    normal = np.cross(points, np.roll(points, -1, axis=0)).sum(axis=0)
    axis = int(np.abs(normal).argmax())
    # As complex numbers in the plane that shows most of it, anticlockwise.
    flat = points[:, (axis + 1) % 3] + 1j * np.sign(normal[axis]) * points[:, (axis + 2) % 3]
    ring, triangles, at, failures = list(range(len(points))), [], 0, 0
    while len(ring) > 3 and failures < len(ring):
        at %= len(ring)
        ear = [ring[at - 1], ring[at], ring[(at + 1) % len(ring)]]
        if _is_ear(flat, *flat[ear]):
            triangles.append(ear)
            flat[ring.pop(at)] = np.nan
            failures = 0
        else:
            failures += 1
        at += 1
    # What is left is one triangle, unless the outline crosses itself and has no right answer.
    triangles += [[ring[0], ring[i], ring[i + 1]] for i in range(1, len(ring) - 1)]
    return np.array(triangles)


def _is_ear(points: NDArray[np.complex128], a: complex, b: complex, c: complex) -> bool:
    if ((b - a).conjugate() * (c - a)).imag <= 0:
        return False
    inside = np.ones(len(points), bool)
    for start, end in ((a, b), (b, c), (c, a)):
        edge = end - start
        inside &= (points != start) & ((edge.conjugate() * (points - start)).imag >= -1e-12 * abs(edge) ** 2)
    return not inside.any()

"""Finds the panes of a scene: the smooth sheets and flat dielectrics that shadow rays can cross."""

from dataclasses import dataclass

import numpy as np

from renderer.color.spectrum import Floats
from renderer.kernel.panes import PARALLEL_SINE
from renderer.pack.clusters import in_world
from renderer.scene import world

_MOST_FACES = 200_000  # a pane may be finely cut, but a larger mesh is not examined
_FLAT_SHARE = 0.02  # of a body's area: one direction of faces counts if it has this much
_PANE_SHARE, _POOL_SHARE = 0.5, 0.25  # in opposite faces, or in a single one


@dataclass(frozen=True, eq=False)
class FlatFaces:
    """Up to eight directions, by falling area."""

    normals: Floats
    areas_m2: Floats


def _area_vectors(part: world.Surface) -> tuple[Floats, float]:
    """The area vectors of a part's flat faces, and its whole area."""
    mesh = part.mesh if isinstance(part, world.Instance) else part
    if isinstance(mesh, world.Triangles) and len(mesh.faces) > _MOST_FACES:
        return np.empty((0, 3)), 0.0
    if isinstance(shape := in_world(part), world.AnalyticShape):
        is_flat = shape.plane_normal() is not None
        return shape.vector_area_m2()[None] if is_flat else np.empty((0, 3)), shape.area_m2()
    a, b, c = (shape.vertices[corner] for corner in shape.faces.T)
    areas = np.cross(b - a, c - a) / 2
    return areas, float(np.linalg.norm(areas, axis=1).sum())


def flat_faces(body: world.Body) -> FlatFaces | None:
    """None unless much of the body is flat, as the two sides of a pane or the top of a pool."""
    vectors, wholes_m2 = zip(*map(_area_vectors, body.parts), strict=True)
    areas, whole_m2 = np.concatenate(vectors), sum(wholes_m2)
    sizes_m2 = np.linalg.norm(areas, axis=1)
    normals = areas / sizes_m2[:, None]
    # The offset keeps the axes, along which most faces lie, away from the cells' borders.
    cells = np.floor(normals / (4 * PARALLEL_SINE) + 0.5).astype(np.int64) @ [1 << 32, 1 << 16, 1]
    _, which = np.unique(cells, return_inverse=True)
    sums = np.column_stack([np.bincount(which, axis) for axis in areas.T]) if len(areas) else areas
    totals_m2 = np.linalg.norm(sums, axis=1)
    order = [
        index for index in np.argsort(-totals_m2, kind="stable") if totals_m2[index] > _FLAT_SHARE * whole_m2
    ]
    if not order:
        return None
    directions, totals_m2 = sums[order] / totals_m2[order, None], totals_m2[order]
    is_paired = (np.linalg.norm(directions[:, None] + directions, axis=2) < PARALLEL_SINE).any(axis=1)
    is_pane = totals_m2[is_paired].sum() > _PANE_SHARE * whole_m2 or totals_m2[0] > _POOL_SHARE * whole_m2
    return FlatFaces(directions[:8], totals_m2[:8]) if is_pane else None


def find_panes(scene: world.Scene, is_lit_from_afar: bool) -> dict[world.Body, FlatFaces | None]:
    """The bodies that are panes. A sheet need not be flat, and has None."""
    panes: dict[world.Body, FlatFaces | None] = {}
    for body in scene.bodies:
        clear = [each for each in body.material.members() if each.is_clear()]
        if not clear or body.radiance:
            continue
        if all(each.is_sheet() for each in clear):
            panes[body] = None
        elif is_lit_from_afar and (faces := flat_faces(body)):
            panes[body] = faces
    return panes

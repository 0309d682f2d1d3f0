"""Inside-out hulls: outlines and sky domes, which count on a viewer culling their backs."""

from collections.abc import Sequence

import numpy as np

from renderer.scene.asset import Piece
from renderer.scene.geometry.placing import bounds_m
from renderer.scene.world import Triangles

_MOST_FACES = 300_000  # a hull is coarse, and the test should not slow a scan
_LEAST_SHARE = 0.5  # of the model's size along each axis
_MOST_OPEN = 0.2  # of its area
_LEAST_INWARD = 0.1  # of the volume that its faces sweep


def hiding_hull(pieces: Sequence[Piece], one_sided: set[str]) -> Piece | None:
    """A piece of one of these materials that surrounds much of the model and faces inwards."""
    if len(pieces) < 2 or not one_sided:
        return None
    boxes = np.array([bounds_m(piece.body.parts[0]) for piece in pieces])
    is_large = (np.ptp(boxes, axis=1) > _LEAST_SHARE * np.ptp(boxes, axis=(0, 1))).all(axis=1)
    for index in np.flatnonzero(is_large).tolist():
        piece = pieces[index]
        mesh = piece.body.parts[0]
        if piece.material_name in one_sided and isinstance(mesh, Triangles) and _faces_inwards(mesh):
            return piece
    return None


def _faces_inwards(mesh: Triangles) -> bool:
    if len(mesh.faces) > _MOST_FACES:
        return False
    a, b, c = (mesh.vertices - mesh.vertices.mean(axis=0))[mesh.faces.T]
    areas = np.cross(b - a, c - a)
    volumes = np.einsum("ij,ij->i", a, areas)
    is_closed = np.linalg.norm(areas.sum(axis=0)) < _MOST_OPEN * np.linalg.norm(areas, axis=1).sum()
    return bool(is_closed and volumes.sum() < -_LEAST_INWARD * np.abs(volumes).sum())

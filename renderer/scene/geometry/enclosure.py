"""Finds how a mesh's shells nest, and from that which way each should face."""

import numpy as np

from renderer.color.spectrum import Floats
from renderer.scene.geometry.boxes import Mask, grown, holding, points_in
from renderer.scene.geometry.graphs import numbered
from renderer.scene.geometry.polygons import Indices
from renderer.scene.geometry.shells import Shells
from renderer.scene.geometry.welding import TOLERANCE

# Rays run along z after this shear, so that they do not graze the edges of a regular model.
_SHEAR = np.array([[1, 0, 0], [0, 1, 0], [0.1372913, 0.0791527, 1]])
_SAMPLES = 12  # test points per shell; a few may touch the enclosing shell or see through a hole in it
_MOST_ASTRAY = 2
_CLEAR_MAJORITY = 0.75


def points_within(shells: Shells, chosen: Mask, points: Floats) -> tuple[Indices, Indices]:
    """Return (point, shell) index pairs for the chosen shells with a nonzero winding number at a point."""
    faces = np.flatnonzero(chosen[shells.of_face])
    vertices, points = shells.vertices @ _SHEAR, points @ _SHEAR
    a, b, c = (vertices[:, :2].take(corner, axis=0) for corner in shells.faces[faces].T)
    outlines = np.stack([np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)], axis=1)
    found = [np.zeros(0, np.int64)]
    for point, face in points_in(outlines, points[:, :2]):
        face = faces[face]
        x, y, z = (vertices[shells.faces[face]] - points[point, None]).T
        weights = x[[1, 2, 0]] * y[[2, 0, 1]] - x[[2, 0, 1]] * y[[1, 2, 0]]
        sides = (weights > 0).all(axis=0).astype(int) - (weights < 0).all(axis=0)
        crossings = sides * (sides * (weights * z).sum(axis=0) > 0) * np.where(shells.against[face], -1, 1)
        keys = point * shells.count + shells.of_face[face]
        pairs, firsts = numbered(keys)
        found.append(keys[firsts][np.bincount(pairs, crossings) != 0])
    point, shell = np.divmod(np.concatenate(found), shells.count)
    return point, shell


def backward_shells(shells: Shells, is_settled: Mask) -> Mask:
    """Mark the closed shells whose faces mostly point the wrong way. `is_settled` ones are left alone."""
    volumes_m3 = shells.volumes_m3
    is_inward = shells.is_solid & (volumes_m3 < 0)
    is_plain = (volumes_m3 > 0) & (shells.majority > _CLEAR_MAJORITY)
    if is_plain[shells.is_solid].all():
        return np.zeros(shells.count, bool)
    is_cavity = is_inward & is_settled
    for shell, parent in _parents(shells).items():
        # A solid within a solid may be meant, as where the parts of a model overlap.
        is_meant = is_plain[shell] and is_plain[parent]
        if not is_settled[shell]:
            is_cavity[shell] = not is_cavity[parent] and not is_meant
    return is_cavity != is_inward


def _parents(shells: Shells) -> dict[int, int]:
    """Map each nested shell to the smallest shell around it, ordered from the outside in."""
    solids, sizes_m3 = np.flatnonzero(shells.is_solid), np.abs(shells.volumes_m3)
    is_inner, is_outer = np.zeros((2, shells.count), bool)
    boxes, roomy = shells.boxes, grown(shells.boxes, 4 * TOLERANCE * shells.size_m)
    for rows, columns, is_held in holding(roomy[solids], boxes[solids]):
        is_held &= sizes_m3[solids[rows], None] < sizes_m3[solids[columns]]
        is_inner[solids[rows]] = is_held.any(axis=1)
        is_outer[solids[columns]] |= is_held.any(axis=0)
    if not is_inner.any():
        return {}
    inners = np.flatnonzero(is_inner)
    point, outer = points_within(shells, is_outer, _points_on(shells, inners))
    keys, votes = np.unique(inners[point // _SAMPLES] * shells.count + outer, return_counts=True)
    inner, outer = np.divmod(keys[votes >= _SAMPLES - _MOST_ASTRAY], shells.count)
    fits = ((roomy[outer, 0] <= boxes[inner, 0]) & (boxes[inner, 1] <= roomy[outer, 1])).all(axis=1)
    fits &= sizes_m3[inner] < sizes_m3[outer]
    inner, outer = inner[fits], outer[fits]
    order = np.lexsort((-sizes_m3[outer], -sizes_m3[inner]))
    return dict(zip(inner[order].tolist(), outer[order].tolist(), strict=True))


def _points_on(shells: Shells, chosen: Indices) -> Floats:
    """`_SAMPLES` points on each, spread over its faces."""
    counts = np.bincount(shells.of_face)
    ranks = (np.cumsum(counts) - counts)[chosen, None] + counts[chosen, None] * np.arange(
        _SAMPLES
    ) // _SAMPLES
    faces = np.argsort(shells.of_face, kind="stable")[ranks.ravel()]
    return np.asarray(np.array([0.29, 0.34, 0.37]) @ shells.vertices[shells.faces[faces]])

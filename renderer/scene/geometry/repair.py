"""Decides which faces of a dielectric or emissive mesh to flip, and which to drop."""

from dataclasses import dataclass

import numpy as np

from renderer.color.spectrum import Floats
from renderer.scene.geometry.boxes import Mask
from renderer.scene.geometry.edges import Edges
from renderer.scene.geometry.enclosure import backward_shells, points_within
from renderer.scene.geometry.polygons import Indices
from renderer.scene.geometry.shells import Shells
from renderer.scene.geometry.twins import Twins, find_twins, find_walls
from renderer.scene.geometry.welding import welded

_STRAY = 0.01  # a mesh counts as closed if open shells make up at most this share of its area


@dataclass(frozen=True, eq=False)
class Repair:
    turned: Mask
    dropped: Mask
    is_open: bool
    shell_boxes: Floats  # of the closed shells
    has_fused_shells: bool = False  # some shells were joined at non-manifold edges

    @property
    def changes(self) -> bool:
        return bool(self.turned.any() or self.dropped.any())


def plan_repair(vertices: Floats, faces: Indices, is_glass: bool, occupants: Floats | None = None) -> Repair:
    """Plan a mesh's repair. An emitter's shell that encloses one of the `occupants` may face inward."""
    is_used = np.zeros(len(vertices), bool)
    is_used[faces] = True
    if not is_used.all():
        vertices, faces = vertices[is_used], (np.cumsum(is_used) - 1)[faces]
    places = welded(vertices)
    # Numbered without gaps, a soup's edges have short keys, which sort faster.
    is_place = places == np.arange(len(places))
    points, joined = vertices[is_place], (np.cumsum(is_place) - 1)[places].take(faces)
    a, b, c = joined.T
    is_sliver = (a == b) | (b == c) | (c == a)
    if is_sliver.any() and (whole := _one_solid(vertices, faces)):  # with detail finer than the tolerance
        return _planned(whole, Twins.none(len(faces)), np.arange(len(faces)), is_glass, occupants)
    if not is_sliver.any():
        return _plan_welded(points, joined, np.zeros(0, np.int64), is_glass, occupants)
    turned, dropped = np.zeros((2, len(faces)), bool)
    if is_sliver.all():
        return Repair(turned, dropped, True, np.zeros((0, 2, 3)))
    pinched = np.where(a == b, a, c)[is_sliver]
    repair = _plan_welded(points, joined[~is_sliver], pinched, is_glass, occupants)
    turned[~is_sliver], dropped[~is_sliver] = repair.turned, repair.dropped
    # Welding leaves a sliver no winding of its own, so it turns with the faces around it.
    votes = np.bincount(joined[~is_sliver].ravel(), np.repeat(repair.turned - 0.5, 3), len(points))
    turned[is_sliver] = votes[joined[is_sliver]].sum(axis=1) > 0
    return Repair(turned, dropped, repair.is_open, repair.shell_boxes, repair.has_fused_shells)


def _one_solid(vertices: Floats, faces: Indices) -> Shells | None:
    """Return the shells if the faces form a single closed solid without welding, or else None."""
    if len(vertices) > len(faces) or ((edges := Edges(faces)).counts != 2).any():
        return None
    shells = Shells(vertices, edges)
    return shells if shells.count == 1 and shells.is_solid.all() else None


def _plan_welded(
    vertices: Floats, faces: Indices, pinched: Indices, is_glass: bool, occupants: Floats | None
) -> Repair:
    """`pinched` are the vertices into which whole edges were welded."""
    edges = Edges(faces)
    if not (edges.counts > 2).any():
        shells = Shells(vertices, edges)
        # With no non-manifold edge, only a lone polygon can be doubled, and it is then closed and flat.
        if (shells.is_solid == shells.is_closed).all():
            return _planned(shells, Twins.none(len(faces)), np.arange(len(faces)), is_glass, occupants)
    twins = find_twins(vertices, edges)
    is_fin = np.zeros(len(faces), bool)
    if twins.has_reverse.mean() < 0.5:
        # Welding collapses fine detail into back-to-back faces. These are not faults of the mesh.
        is_fin = twins.has_reverse & np.isin(faces, pinched).any(axis=1)
    chosen = np.flatnonzero(twins.is_first & ~is_fin)
    if len(chosen) < len(faces):
        edges = Edges(faces[chosen])
    if (is_wall := find_walls(edges, twins.copies[chosen])).any():
        chosen = chosen[~is_wall]
        edges = Edges(faces[chosen])
    repair = _planned(Shells(vertices, edges), twins, chosen, is_glass, occupants)
    repair.dropped[is_fin] = False
    return repair


def _planned(
    shells: Shells, twins: Twins, chosen: Indices, is_glass: bool, occupants: Floats | None
) -> Repair:
    """Build the repair. `shells` are made of the `chosen` faces: no duplicates and no interior walls."""
    is_occupied = np.zeros(shells.count, bool)
    if occupants is not None:
        is_occupied[points_within(shells, shells.is_solid, occupants)[1]] = True
    turned, is_kept = np.zeros((2, len(twins.copies)), bool)
    turned[chosen] = shells.against ^ backward_shells(shells, is_occupied)[shells.of_face]
    is_kept[chosen] = True
    if twins.has_reverse.any():
        is_two_sided = np.full(len(turned), not is_glass)
        is_two_sided[chosen] &= (is_occupied | ~shells.is_solid)[shells.of_face]
        is_two_sided = is_two_sided[twins.original] & twins.has_reverse
        # The twin that already faces the right way has the corner data that was meant for that side.
        is_swapped = turned[twins.original] & twins.has_reverse
        is_kept = np.where(is_swapped, twins.is_reverse, is_kept)
        is_kept |= is_two_sided & (twins.is_first | twins.is_reverse)
        turned &= ~twins.has_reverse
    is_open = shells.areas_m2[~shells.is_solid].sum() > _STRAY * shells.areas_m2.sum()
    return Repair(
        turned, ~is_kept, bool(is_open), shells.boxes[shells.is_solid], shells.has_non_manifold_joins
    )

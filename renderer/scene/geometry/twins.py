"""Finds coincident faces (twins), and the interior walls that they form between solids."""

from dataclasses import dataclass

import numpy as np

from renderer.color.spectrum import Floats
from renderer.scene.geometry.boxes import Mask
from renderer.scene.geometry.edges import Edges, area_vectors, summed
from renderer.scene.geometry.graphs import components, numbered
from renderer.scene.geometry.placing import unit
from renderer.scene.geometry.polygons import Indices

_FOLDED = -0.9999  # the cosine between the normals of faces that lie back to back


@dataclass(frozen=True, eq=False)
class Twins:
    """Arrays with an entry for each face. A polygon and its twin may be triangulated differently."""

    copies: Indices  # how many coincide here, itself included
    original: Indices  # a face of the first copy
    is_first: Mask
    is_reverse: Mask  # it belongs to the first copy that faces opposite to the original
    has_reverse: Mask

    @classmethod
    def none(cls, count: int) -> "Twins":
        nowhere = np.zeros(count, bool)
        return cls(np.ones(count, np.int64), np.arange(count), ~nowhere, nowhere, nowhere)


def find_twins(vertices: Floats, edges: Edges) -> Twins:
    """Find coincident polygons.

    A doubled polygon's outer edges are non-manifold or folded back, and only its diagonals are ordinary. So
    twins are the regions, connected by ordinary edges, that have the same vertices.
    """
    areas = area_vectors(vertices, edges.faces)
    normals, a, b = unit(areas), edges.first // 3, edges.second // 3
    is_plain = ~edges.disagree & (np.einsum("ij,ij->i", normals[a], normals[b]) > _FOLDED)
    # Exact twins never form one region, however imprecise a thin face's normal is.
    is_plain &= edges.faces[a].sum(axis=1) != edges.faces[b].sum(axis=1)
    regions = components(len(areas), a[is_plain], b[is_plain])
    first_faces = numbered(regions)[1]

    corner_regions = np.repeat(regions, 3)
    corners = numbered(corner_regions * len(vertices) + edges.tails)[1]
    # A sum of random labels tells one set of vertices from another, in any order.
    labels = np.random.default_rng(0).integers(1 << 62, size=len(vertices))
    signatures = np.bincount(regions)
    np.add.at(signatures, corner_regions[corners], labels[edges.tails[corners]])
    places, firsts = numbered(signatures & ((1 << 62) - 1))

    facing = summed(regions, areas)
    reversed_regions = np.flatnonzero(np.einsum("ij,ij->i", facing, facing[firsts[places]]) < 0)
    reverses = reversed_regions[numbered(places[reversed_regions])[1]]
    is_reverse, has_reverse = np.zeros((2, len(places)), bool)
    is_reverse[reverses] = has_reverse[places[reverses]] = True
    place = places[regions]
    return Twins(
        np.bincount(places)[place],
        first_faces[firsts[place]],
        firsts[place] == regions,
        is_reverse[regions],
        has_reverse[place],
    )


def find_walls(edges: Edges, copies: Indices) -> Mask:
    """Mark the faces that separate two solids. `copies` is how many coincident faces each stands for.

    A wall is a sheet with more copies than the surface that it ends on, which stays closed without it.
    """
    is_wall = np.zeros(len(copies), bool)
    if not (edges.counts > 2).any():
        return is_wall
    sheets, halves = edges.sheets()[0], edges.unpaired()
    sheet, edge = sheets[halves // 3], edges.of_half[halves]
    count = int(sheets.max()) + 1
    uses = numbered(sheet * len(edges.counts) + edge)[0]
    is_rim = np.bincount(uses)[uses] % 2 == 1  # where it ends, and does not just pass by
    sheet, edge = sheet[is_rim], edge[is_rim]

    levels = _least(sheets, copies, count)
    neighbours, firsts = numbered(edge)
    wholes = components(count, sheet, sheet[firsts[neighbours]])
    is_candidate = levels > _least(wholes, levels, count)[wholes]
    is_candidate[sheet[edges.counts[edge] == 1]] = False
    left = edges.counts.copy()
    for level in np.unique(levels[is_candidate])[::-1]:
        goes = is_candidate & (levels == level)
        without = left - np.bincount(edge[goes[sheet]], minlength=len(left))
        goes[sheet[without[edge] == 1]] = False
        left -= np.bincount(edge[goes[sheet]], minlength=len(left))
        is_wall |= goes[sheets]
    return is_wall


def _least(owners: Indices, values: Indices, count: int) -> Indices:
    least = np.full(count, values.max())
    np.minimum.at(least, owners, values)
    return least

"""A mesh's shells: the connected surfaces that it is made of, and which of them are closed."""

from functools import cached_property

import numpy as np

from renderer.color.spectrum import Floats
from renderer.scene.geometry.boxes import Mask, grown, points_in
from renderer.scene.geometry.edges import Edges, area_vectors, lengths, summed
from renderer.scene.geometry.graphs import components, numbered, two_colored
from renderer.scene.geometry.polygons import Indices
from renderer.scene.geometry.welding import TOLERANCE, diagonal_m

_HOLES = 0.06  # the share of its area that a shell may lack, and count as closed
_MOST_CRACKS = 200_000  # the limit on boundary edges; more mean loose faces, which are slow to search
_FLAT = 1e-10  # a shell is flat if its volume over its area is under this share of the mesh's diagonal


class Shells:
    """`against` marks the faces that disagree with most of their shell, by area.

    A shell's front is that of its majority, and `volumes_m3` is negative if that faces inward.
    """

    def __init__(self, vertices: Floats, edges: Edges) -> None:
        self.vertices, self.faces, self._edges = vertices, edges.faces, edges
        self.size_m = diagonal_m(vertices)
        self._area_vectors = area_vectors(vertices, self.faces)
        self.face_areas_m2 = lengths(self._area_vectors)
        self.of_face, self.against = edges.sheets()
        self._loose = edges.unpaired()
        self._follow_majority()
        self._join_cracks()
        self.has_non_manifold_joins = self._join_non_manifold()
        self.is_closed = self._is_closed()

    def _follow_majority(self) -> None:
        self.areas_m2 = np.bincount(self.of_face, self.face_areas_m2)
        self.count = len(self.areas_m2)
        share = np.bincount(self.of_face, self.face_areas_m2 * self.against) / self.areas_m2.clip(1e-300)
        self.against = self.against ^ (share > 0.5)[self.of_face]
        self.majority = np.maximum(share, 1 - share)

    def _join(self, first: Indices, second: Indices, disagree: Mask) -> None:
        """Join the shells of these pairs of faces. `disagree` compares their shells' majority windings."""
        shells, turned = two_colored(self.count, self.of_face[first], self.of_face[second], disagree)
        self.of_face, self.against = shells[self.of_face], self.against ^ turned[self.of_face]
        self._follow_majority()

    def _ends(self, halves: Indices) -> tuple[Indices, Indices]:
        """Return the start and end vertices of half-edges, in their shell's majority winding."""
        tails, heads, against = (
            self._edges.tails[halves],
            self._edges.heads[halves],
            self.against[halves // 3],
        )
        return np.where(against, heads, tails), np.where(against, tails, heads)

    def _join_cracks(self) -> None:
        """Join shells across T-junctions, where the midpoint of one boundary edge lies on another."""
        if not len(self._loose) or self.count == 1:
            return
        free = self._loose[self._edges.counts[self._edges.of_half[self._loose]] == 1]
        if not 0 < len(free) <= _MOST_CRACKS:
            return
        ends = self.vertices[np.column_stack(self._ends(free))]
        middles, spans, shells = ends.mean(axis=1), ends[:, 1] - ends[:, 0], self.of_face[free // 3]
        directions, gap_m = spans / lengths(spans).clip(1e-300)[:, None], 4 * TOLERANCE * self.size_m
        links = []
        for a, b in points_in(grown(np.sort(ends, axis=1), gap_m), middles):
            a, b = a[shells[a] != shells[b]], b[shells[a] != shells[b]]
            cosines = np.einsum("ij,ij->i", directions[a], directions[b])
            meet = (lengths(np.cross(middles[a] - middles[b], directions[b])) <= gap_m) & (
                abs(cosines) > 0.999
            )
            links.append(np.array([a, b, cosines > 0])[:, meet])
        a, b, same_way = np.concatenate(links, axis=1)
        # Where more than two meet, nothing says which belong together. A closed shell needs no other.
        is_open = ~self._is_closed(1e-4)[shells]
        sure = (np.bincount(a, minlength=len(free))[a] == 1) & is_open[a] & is_open[b]
        self._join(free[a[sure]] // 3, free[b[sure]] // 3, same_way[sure] > 0)

    def _join_non_manifold(self) -> bool:
        """Join open shells that share a non-manifold edge, as they are wound. Return whether any were."""
        if not (self._edges.counts > 2).any():
            return False
        halves = self._loose[~self._is_closed()[self.of_face[self._loose // 3]]]
        edges, firsts = numbered(self._edges.of_half[halves])
        first, second = halves[firsts[edges]] // 3, halves // 3
        count = self.count
        self._join(first, second, np.zeros(len(halves), bool))
        return self.count < count

    def _is_closed(self, holes: float = _HOLES) -> Mask:
        """Mark the shells whose boundary loops span at most `holes` of their area. A crack spans none."""
        edges, halves = self._edges, self._loose
        if edges.disagree.any() or self.against.any():
            twisted = edges.disagree ^ self.against[edges.first // 3] ^ self.against[edges.second // 3]
            halves = np.concatenate([halves, edges.first[twisted], edges.second[twisted]])
        if not len(halves):
            return np.ones(self.count, bool)
        shells, (tails, heads) = self.of_face[halves // 3], self._ends(halves)
        nodes, firsts = numbered((shells * len(self.vertices) + np.array([tails, heads])).ravel())
        loops, starts = numbered(components(len(firsts), *nodes.reshape(2, -1))[nodes[: len(halves)]])
        origins = self.vertices[tails[starts]][loops]
        spans = summed(loops, np.cross(self.vertices[tails] - origins, self.vertices[heads] - origins)) / 2
        return np.bincount(shells[starts], lengths(spans), self.count) <= holes * self.areas_m2

    @cached_property
    def boxes(self) -> Floats:
        if self.count == 1:
            return np.array([[(axis.min(), axis.max()) for axis in self.vertices.T]]).transpose(0, 2, 1)
        boxes = np.empty((2, 3, self.count))
        boxes[0], boxes[1] = np.inf, -np.inf
        owners = np.repeat(self.of_face, 3)
        for axis in range(3):
            values = np.ascontiguousarray(self.vertices[:, axis]).take(self.faces.ravel())
            np.minimum.at(boxes[0, axis], owners, values)
            np.maximum.at(boxes[1, axis], owners, values)
        return boxes.transpose(2, 0, 1)

    @cached_property
    def volumes_m3(self) -> Floats:
        # From each shell's own middle, so that its holes count for little.
        arms = self.vertices.take(self.faces[:, 0], axis=0)
        arms -= self.boxes.mean(axis=1).take(self.of_face, axis=0)
        cones = np.einsum("ij,ij->i", arms, self._area_vectors) / 3
        return np.asarray(np.bincount(self.of_face, np.where(self.against, -cones, cones)), np.float64)

    @cached_property
    def is_solid(self) -> Mask:
        """Which shells are closed and enclose a volume, unlike two sheets back to back."""
        return self.is_closed & (np.abs(self.volumes_m3) > _FLAT * self.size_m * self.areas_m2)

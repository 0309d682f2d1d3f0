"""How a mesh's faces meet. Half-edge 3 f + i runs from corner i of face f to its next corner."""

from functools import cached_property

import numpy as np

from renderer.color.spectrum import Floats
from renderer.scene.geometry.boxes import Mask
from renderer.scene.geometry.graphs import runs, two_colored
from renderer.scene.geometry.polygons import Indices

_BLOCK = 1 << 14  # faces at a time, so that temporaries stay in the cache


class Edges:
    def __init__(self, faces: Indices) -> None:
        self.faces = faces
        self.tails, self.heads = faces.ravel(), faces.take([1, 2, 0], axis=1).ravel()
        keys = np.minimum(self.tails, self.heads)
        keys *= faces.max(initial=0) + 1
        keys += np.maximum(self.tails, self.heads)
        self._order, self._is_new = runs(keys)
        starts = np.flatnonzero(self._is_new)
        self.counts = np.diff(starts, append=len(keys))  # of faces on each edge
        paired = starts[self.counts == 2]
        # The two halves of each edge that has just two, and whether their faces are wound against each other.
        self.first, self.second = self._order[paired], self._order[paired + 1]
        self.disagree: Mask = self.tails[self.first] == self.tails[self.second]

    @cached_property
    def of_half(self) -> Indices:
        """The edge that each half-edge lies on."""
        edges = np.empty(len(self._order), np.int64)
        edges[self._order] = np.cumsum(self._is_new) - 1
        return edges

    def unpaired(self) -> Indices:
        """The half-edges on boundary edges, or on non-manifold edges of three or more faces."""
        return self._order[np.repeat(self.counts != 2, self.counts)]

    def sheets(self) -> tuple[Indices, Mask]:
        """Return each face's sheet, and which faces to flip so that each sheet is wound consistently.

        A sheet is a set of faces connected by edges that have exactly two faces.
        """
        return two_colored(len(self.faces), self.first // 3, self.second // 3, self.disagree)


def area_vectors(vertices: Floats, faces: Indices) -> Floats:
    """Each face's normal times its area."""
    areas = np.empty((len(faces), 3))
    for start in range(0, len(faces), _BLOCK):
        a, b, c = (vertices.take(corner, axis=0) for corner in faces[start : start + _BLOCK].T)
        areas[start : start + _BLOCK] = np.cross(b - a, c - a) / 2
    return areas


def lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))


def summed(owners: Indices, vectors: Floats, count: int = 0) -> Floats:
    return np.column_stack([np.bincount(owners, axis, count) for axis in vectors.T])


def repeats_an_edge(faces: Indices) -> bool:
    """Whether two faces run along an edge the same way. It is much quicker than `Edges`."""
    # Around a closed, consistently wound vertex, each neighbour comes once before it and once after.
    balance = np.zeros(faces.max(initial=0) + 1, np.int64)
    for start in range(0, len(faces), _BLOCK):
        block = faces[start : start + _BLOCK]
        labels = block * block * block  # so that different neighbours hardly ever cancel
        for i in range(3):
            np.add.at(balance, block[:, i], labels[:, i - 2] - labels[:, i - 1])
    if not balance.any():
        return False
    near = faces[np.logical_or.reduce([(balance != 0).take(corner) for corner in faces.T])]
    keys = np.sort((near * len(balance) + near[:, [1, 2, 0]]).ravel())
    return bool((keys[1:] == keys[:-1]).any())

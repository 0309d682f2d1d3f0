"""Loop subdivision, with Warren's weights and cubic splines along open edges, as pbrt has it."""

import numpy as np

from renderer.color.spectrum import Floats
from renderer.scene.geometry.edges import Edges, area_vectors, lengths, summed
from renderer.scene.geometry.polygons import Indices

MOST_FACES = 4_000_000  # that an importer lets one surface grow to


def _ends(edges: Edges) -> tuple[Indices, Indices]:
    """The two vertices of each edge."""
    some_half = np.empty(len(edges.counts), np.int64)
    some_half[edges.of_half] = np.arange(len(edges.tails))
    return edges.tails[some_half], edges.heads[some_half]


def _neighbours(vertices: Floats, first: Indices, second: Indices) -> tuple[Indices, Floats]:
    """How many of these edges meet at each vertex, and the sum of the offsets along them."""
    near, far = np.concatenate([first, second]), np.concatenate([second, first])
    return np.bincount(near, minlength=len(vertices)), summed(
        near, vertices[far] - vertices[near], len(vertices)
    )


def _relaxed(vertices: Floats, edges: Edges, *, to_limit: bool) -> Floats:
    """Where the vertices are after one more step, or after all of them."""
    (first, second), is_open = _ends(edges), edges.counts != 2
    valences, pulls = _neighbours(vertices, first, second)
    rim_valences, rim_pulls = _neighbours(vertices, first[is_open], second[is_open])
    weights = np.where(valences == 3, 3 / 16, 3 / (8 * np.maximum(valences, 1)))
    if to_limit:
        weights = 1 / (valences + 3 / (8 * weights))
    # A vertex where several rims meet stays.
    rim_weights = (rim_valences == 2) * (1 / 5 if to_limit else 1 / 8)
    return vertices + np.where(
        rim_valences[:, None] > 0, rim_weights[:, None] * rim_pulls, weights[:, None] * pulls
    )


def _split(vertices: Floats, faces: Indices) -> tuple[Floats, Indices]:
    edges = Edges(faces)
    first, second = _ends(edges)
    middles = (vertices[first] + vertices[second]) / 2
    opposite = summed(edges.of_half, vertices[faces[:, [2, 0, 1]].ravel()])
    middles = np.where(edges.counts[:, None] == 2, 0.75 * middles + opposite / 8, middles)
    corners = np.hstack([faces, len(vertices) + edges.of_half.reshape(-1, 3)])
    children = corners[:, [0, 3, 5, 3, 1, 4, 5, 4, 2, 3, 4, 5]].reshape(-1, 3)
    return np.vstack([_relaxed(vertices, edges, to_limit=False), middles]), children


def _places_in_rings(edges: Edges, count: int) -> Indices:
    """For each half-edge, how many lie before it, anticlockwise about its tail. -1 if no walk gets there."""
    halves, agree = np.arange(len(edges.tails)), ~edges.disagree
    twins = np.full(len(halves), -1)
    twins[edges.first[agree]], twins[edges.second[agree]] = edges.second[agree], edges.first[agree]
    following = twins[halves - halves % 3 + (halves + 2) % 3]
    starts = np.full(count, -1)
    starts[edges.tails] = halves
    starts[edges.tails[twins < 0]] = halves[twins < 0]  # on a rim, the walk starts along it
    places, walkers, step = np.full(len(halves), -1), starts[starts >= 0], 0
    while len(walkers):
        places[walkers], step = step, step + 1
        walkers = following[walkers]
        walkers = walkers[(walkers >= 0) & (places[walkers] < 0)]
    return places


def _rim_weights(places: Indices, faces: Indices) -> tuple[Floats, Floats]:
    """A neighbour's share in the tangents along a rim and into the surface, at a vertex of so many faces."""
    is_end, angle = (places == 0) | (places == faces), np.pi / faces
    general = np.where(is_end, -np.sin(angle), (2 - 2 * np.cos(angle)) * np.sin(places * angle))
    inward = np.select(
        [faces == 1, faces == 2, faces == 3], [1.0, 1.0 * ~is_end, np.where(is_end, -1.0, 2.0)], general
    )
    return 1.0 * (places == 0) - (places == faces), inward


def _limit_normals(vertices: Floats, edges: Edges) -> Floats:
    count, tails = len(vertices), edges.tails
    places, face_counts = _places_in_rings(edges, count), np.bincount(tails, minlength=count)
    faces, is_on_rim = face_counts[tails], np.zeros(count, bool)
    is_on_rim[tails[edges.unpaired()]] = True
    offsets, angles = vertices[edges.heads] - vertices[tails], 2 * np.pi * places / faces
    weights, rim = np.array([np.cos(angles), np.sin(angles)]), np.flatnonzero(is_on_rim[tails])
    weights[:, rim] = _rim_weights(places[rim], faces[rim])
    # An open ring has one more neighbour than faces: the third corner of its last face.
    last = rim[places[rim] == faces[rim] - 1]
    closing = vertices[edges.heads[last - last % 3 + (last + 1) % 3]] - vertices[tails[last]]
    along, across = (
        summed(tails, share[:, None] * offsets, count) + summed(tails[last], end[:, None] * closing, count)
        for share, end in zip(weights, _rim_weights(faces[last], faces[last]), strict=True)
    )
    normals = np.cross(along, across)
    # Where faces make no single ring, their mean normal serves.
    is_tangled = (np.bincount(tails[places < 0], minlength=count) > 0) | (lengths(normals) == 0)
    if is_tangled.any():
        areas = np.repeat(area_vectors(vertices, edges.faces), 3, axis=0)
        normals[is_tangled] = summed(tails, areas, count)[is_tangled]
    return normals / np.maximum(lengths(normals), 1e-300)[:, None]


def loop_surface(vertices: Floats, faces: Indices, levels: int) -> tuple[Floats, Indices, Floats]:
    """Vertices on the limit surface, 4^levels faces for each one, and normals on the side that they face."""
    for _ in range(levels):
        vertices, faces = _split(vertices, faces)
    edges = Edges(faces)
    vertices = _relaxed(vertices, edges, to_limit=True)
    return vertices, faces, _limit_normals(vertices, edges)

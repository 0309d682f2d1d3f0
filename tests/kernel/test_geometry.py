"""The BVH against brute force, and what rounding must not break."""

import numpy as np
import pytest

from benchmarks.cases import icosphere
from renderer.jit.records import Placed, allocate
from renderer.kernel.geometry.bvh_layout import Part
from renderer.pack.bvh import pack_geometry
from renderer.plugins.shapes.cylinder import Tube
from renderer.plugins.shapes.disk import Disk
from renderer.plugins.shapes.sphere import Sphere
from renderer.scene.geometry.placing import affine
from renderer.scene.world import Triangles
from tests.kernel.probes import Found, RayJob


@pytest.fixture
def cast(setup, probes):
    def cast(shapes, origins, directions, limit=np.inf):
        geometry = pack_geometry(shapes, [Part(tie_break=1.0, surface_maps=-1) for _ in shapes], setup)
        origins, directions = (
            np.pad(v, ((0, 0), (0, 1))).astype(np.float32) for v in np.broadcast_arrays(origins, directions)
        )
        results = allocate(Found, len(origins))
        rays = {"origins": origins, "directions": directions, "count": len(origins)}
        probes.call("cast_rays", Placed(RayJob(geometry=geometry, results=results, limit=limit, **rays)))
        return results

    return cast


def soup(corners):
    vertices = corners.reshape(-1, 3).astype(np.float32).astype(float)
    return Triangles(vertices, np.arange(len(vertices), dtype=np.int32).reshape(-1, 3))


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def brute_force(shape, origins, directions):
    """Distances in float64: Moller and Trumbore for triangles, the quadratic formula for patches."""
    if isinstance(shape, Triangles):
        a, b, c = shape.vertices[shape.faces].transpose(1, 0, 2)
        offset, d = origins[:, None] - a, directions[:, None]
        p, q = np.cross(d, c - a), np.cross(offset, b - a)
        u, v, t = (np.sum(x * y, -1) / np.sum(p * (b - a), -1) for x, y in ((offset, p), (d, q), (c - a, q)))
        return np.where((u >= 0) & (v >= 0) & (u + v <= 1) & (t > 0), t, np.inf).min(axis=1)
    inverse = np.linalg.inv(shape.to_world)
    o, d = origins @ inverse[:3, :3].T + inverse[:3, 3], directions @ inverse[:3, :3].T
    if isinstance(shape, Disk):
        t = -o[:, 2] / d[:, 2]
        return np.where((t > 0) & (np.linalg.norm(o + t[:, None] * d, axis=1) <= 1), t, np.inf)
    used = [1, 1, isinstance(shape, Sphere)]
    a, b, c = (d * d) @ used, (o * d) @ used, (o * o) @ used - 1
    with np.errstate(invalid="ignore"):
        t = (-b + np.array([[-1], [1]]) * np.sqrt(b * b - a * c)) / a
    return np.where((t > 0) & (np.abs(o[:, 2] + t * d[:, 2]) <= 1), t, np.inf).min(axis=0)


@pytest.mark.parametrize(("triangles", "patches"), [(1, 0), (0, 3), (8, 1), (9, 0), (70, 40), (1500, 30)])
def test_against_brute_force(cast, triangles, patches):
    random = np.random.default_rng(triangles)
    size = 1.5 / (triangles + patches) ** (1 / 3)
    corners = random.normal(size=(triangles, 1, 3)) * 0.6 + random.normal(size=(triangles, 3, 3)) * size
    shapes = [soup(corners)] if triangles else []
    for index in range(patches):
        linear = np.linalg.qr(random.normal(size=(3, 3)))[0] * random.uniform(0.2, 0.7, 3) * size
        shapes.append((Sphere, Disk, Tube)[index % 3](affine(linear, random.normal(size=3) * 0.6)))
    origins = random.normal(size=(1500, 3))
    directions = unit(random.normal(size=(1500, 3)) - origins)
    directions[:300] = np.eye(3)[random.integers(3, size=300)] * random.choice([-1, 1], (300, 1))

    found = cast(shapes, origins, directions, limit=1.0)
    distances = np.array([brute_force(shape, origins, directions) for shape in shapes])
    nearest = distances.min(axis=0)
    met = np.isfinite(nearest)
    assert met.sum() > 15
    np.testing.assert_allclose(found["distance"], nearest, rtol=1e-4, atol=1e-5)
    np.testing.assert_array_equal(found["surface"]["part"][met], distances.argmin(axis=0)[met])
    np.testing.assert_array_equal(found["blocked"], nearest < 1)


def test_nothing_to_hit(cast):
    found = cast([], np.zeros((3, 3)), np.eye(3))
    assert np.isinf(found["distance"]).all() and not found["blocked"].any()


@pytest.mark.parametrize("layout", ["stacked", "geometric"])
def test_layouts_that_defeat_the_heuristic(cast, layout):
    heights = np.ones(5000) if layout == "stacked" else np.geomspace(1e-9, 1e9, 5000)
    corners = heights[:, None, None] * np.array([[-1, -1, 1], [1, -1, 1], [0, 2, 1]])
    found = cast([soup(corners)], [[0, 0, 0], [0, 0, 2e9]], [[0, 0, 1], [0, 0, -1]])
    np.testing.assert_allclose(found["distance"], [heights[0], 2e9 - heights[-1]], rtol=1e-6)


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-3, 0), (1e3, 0), (1, 300)])
def test_no_ray_slips_through_an_edge_or_a_corner(cast, scale, shift):
    random = np.random.default_rng(3)
    vertices, faces = icosphere(4)
    vertices = (vertices * scale + shift).astype(np.float32).astype(float)
    along = random.random((30, len(faces), 1))
    on_edges = (vertices[faces[:, 0]] * along + vertices[faces[:, 1]] * (1 - along)).reshape(-1, 3)
    targets = np.concatenate([on_edges, np.tile(vertices, (20, 1))])
    origins = (random.uniform(-0.5, 0.5, targets.shape) * scale + shift).astype(np.float32)
    found = cast([Triangles(vertices, faces.astype(np.int32))], origins, targets - origins)
    assert np.isfinite(found["distance"]).all() and found["blocked"].all()


@pytest.mark.parametrize("kind", ["sphere", "tube", "disk", "mesh"])
@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-3, 0), (1e3, 0), (1, 300), (1e-3, 1)])
def test_a_ray_that_leaves_a_convex_shape_never_meets_it_again(cast, kind, scale, shift):
    random = np.random.default_rng(4)
    linear = np.linalg.qr(random.normal(size=(3, 3)))[0] * [1, 0.5, 0.8] * scale
    vertices, faces = icosphere(0)
    mesh = Triangles(vertices @ linear.T + shift, faces.astype(np.int32))
    shape = (
        mesh
        if kind == "mesh"
        else {"sphere": Sphere, "disk": Disk, "tube": Tube}[kind](affine(linear, [shift] * 3))
    )
    origins = unit(random.normal(size=(50_000, 3)) * [1, 1, 0.02 if kind == "tube" else 1]) @ linear.T * 30
    directions = unit(random.normal(size=origins.shape) * 0.2 * scale - origins)
    found = cast([shape], origins + shift, directions)
    met = np.isfinite(found["distance"])
    surface = found["surface"][met]
    facing = -np.sign(np.sum(surface["normal"][:, :3] * directions[met], axis=1, keepdims=True))
    normals = surface["normal"][:, :3] * facing.astype(np.float32)
    onward = unit(random.normal(size=normals.shape))
    onward *= np.sign(np.sum(onward * normals, axis=1, keepdims=True))
    again = cast([shape], surface["position"][:, :3] + normals * surface["ray_offset_m"][:, None], onward)
    outside = (facing[:, 0] > 0) | (kind != "tube")
    assert outside.sum() > 20_000
    assert not again["blocked"][outside].any()

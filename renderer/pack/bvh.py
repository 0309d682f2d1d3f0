"""Packs shapes and builds their BVHs."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import singledispatch
from typing import Any

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Floats
from renderer.jit.library import Library
from renderer.jit.records import Placed, allocate
from renderer.kernel.geometry import build
from renderer.kernel.geometry.build import BuildJob
from renderer.kernel.geometry.bvh_layout import (
    Corners,
    Geometry,
    Leaf,
    Node,
    PackedInstance,
    PackedShape,
    Part,
    Placement,
    Tree,
)
from renderer.scene.geometry.placing import bounds_m
from renderer.scene.world import AnalyticShape, Instance, Surface, Triangles

_FACES_AT_ONCE = 1 << 14  # few enough for the temporaries to stay in cache


def _placement(matrix: Floats) -> Placement:
    linear = matrix[:3, :3]
    to_object, to_world = np.zeros((2, 3, 4))
    to_object[:, :3], to_world[:, :3] = np.linalg.inv(linear), linear.T
    volume_scale = abs(np.linalg.det(linear))
    return Placement(center=matrix[:3, 3], to_object=to_object, to_world=to_world, volume_scale=volume_scale)


@singledispatch
def pack_shape(shape: AnalyticShape) -> PackedShape:
    """Pack the fields specific to a kind of shape.

    Each analytic shape's module registers an implementation.
    """
    raise TypeError(f"{type(shape).__name__} has no @pack_shape.register")


def shape_record(shape: AnalyticShape, part: int = 0, tie_break: float = 1.0) -> PackedShape:
    packed = pack_shape(shape)
    packed.update(
        placement=_placement(shape.to_world),
        part=part,
        tie_break=tie_break,
        is_flipped=bool(shape.is_flipped),
    )
    return packed


def face_normals(vertices: NDArray[np.float32], faces: NDArray[np.int32]) -> NDArray[np.float32]:
    """Unit normals, computed in float64 for slivers.

    A face degenerate in float32 gets NaN and is never hit.
    """
    normals = np.empty(faces.shape, np.float32)
    for start in range(0, len(faces), _FACES_AT_ONCE):
        chunk = slice(start, start + _FACES_AT_ONCE)
        a, b, c = vertices.take(faces[chunk].T, axis=0).astype(np.float64)
        normal = np.cross(b - a, c - a)
        with np.errstate(invalid="ignore"):
            normals[chunk] = normal / np.sqrt(np.einsum("ij,ij->i", normal, normal))[:, None]
    return normals


def _joined(meshes: Sequence[Triangles]) -> tuple[NDArray[np.float32], NDArray[np.int32]]:
    starts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)]).tolist()
    vertices = [mesh.vertices for mesh in meshes]
    faces = [mesh.faces + start for mesh, start in zip(meshes, starts, strict=False)]
    return (
        np.ascontiguousarray(np.concatenate([np.empty((0, 3)), *vertices], dtype=np.float32)),
        np.ascontiguousarray(np.concatenate([np.empty((0, 3), np.int32), *faces], dtype=np.int32)),
    )


def pack_corners(data: NDArray[Any] | None) -> Corners:
    return Corners() if data is None else Corners(values=np.ascontiguousarray(data, np.float32), given=True)


def _build(triangles: build.TriangleArrays, others: Sequence[Surface], setup: Library) -> BuildJob:
    """Build a BVH over the triangles and the other shapes. Each other shape gets its own child slot."""
    count = triangles.count + len(others)
    boxes = allocate(build.Bounds, count)
    setup.call("bound_triangles", Placed(build.BoxJob(triangles=triangles, boxes=boxes)))
    low, high = np.reshape([bounds_m(shape) for shape in others], (-1, 2, 3)).transpose(1, 0, 2)
    margin = 1e-6 * np.maximum(np.abs(low), np.abs(high))
    boxes["low"][triangles.count :, :3], boxes["high"][triangles.count :, :3] = low - margin, high + margin
    # Allocating for the worst case is free, since untouched pages are never committed.
    nodes, leaf_spans = allocate(Node, count // 2 + 1), allocate(int, 2 * triangles.count)
    job = BuildJob(grouped_count=triangles.count, primitive_count=count, boxes=boxes, nodes=nodes)
    job.update(order=np.arange(count, dtype=np.int32), leaf_spans=leaf_spans)
    setup.call("build_nodes", built := Placed(job))
    job.update(nodes=nodes[: built["node_count"]], leaf_count=int(built["leaf_count"]), boxes=None)
    return job


def _tree(shapes: Mapping[int, Triangles | AnalyticShape], parts: Sequence[Part], setup: Library) -> Tree:
    """Build the BVH and leaves of `shapes`, which are keyed by part index."""
    meshes = {index: shape for index, shape in shapes.items() if isinstance(shape, Triangles)}
    analytic = {index: shape for index, shape in shapes.items() if isinstance(shape, AnalyticShape)}
    vertices, faces = _joined(list(meshes.values()))
    face_counts = np.array([len(mesh.faces) for mesh in meshes.values()], np.intp)
    for index, first in zip(meshes, np.cumsum(face_counts) - face_counts, strict=True):
        parts[index].first_triangle = first

    triangles = build.TriangleArrays(vertices=vertices, faces=faces, count=len(faces))
    with ThreadPoolExecutor(1) as background:
        normals = background.submit(face_normals, vertices, faces)
        built = _build(triangles, list(analytic.values()), setup)
    leaves = allocate(Leaf, built.leaf_count)
    filling = build.LeafJob(
        triangles=triangles,
        normals=normals.result(),
        part_of=np.repeat(np.array(list(meshes), np.int32), face_counts),
        parts=parts,
        order=built.order,
        leaf_spans=built.leaf_spans,
        leaves=leaves,
        leaf_count=built.leaf_count,
    )
    setup.call("fill_leaves", Placed(filling))
    packed = [shape_record(shape, index, parts[index].tie_break) for index, shape in analytic.items()]
    return Tree(nodes=built.nodes, leaves=leaves, shapes=packed)


def pack_geometry(shapes: Sequence[Surface], parts: Sequence[Part], setup: Library) -> Geometry:
    """Pack all the geometry. `parts` come with their materials set; their geometric fields are set here."""
    copies = {index: shape for index, shape in enumerate(shapes) if isinstance(shape, Instance)}
    for part, shape in zip(parts, shapes, strict=True):
        mesh = shape.mesh if isinstance(shape, Instance) else shape
        part.update(
            instance=-1, normals=pack_corners(mesh.corner_normals if isinstance(mesh, Triangles) else None)
        )
    tree_of = {
        mesh: _tree({0: mesh}, [Part(tie_break=1.0)], setup)
        for mesh in {copy.mesh: 0 for copy in copies.values()}
    }
    instances = []
    for number, (index, copy) in enumerate(copies.items()):
        parts[index].instance = number
        instances.append(
            PackedInstance(placement=_placement(copy.to_world), part=index, tree=tree_of[copy.mesh])
        )
    return Geometry(
        tree=_tree({index: s for index, s in enumerate(shapes) if not isinstance(s, Instance)}, parts, setup),
        parts=parts,
        instances=instances,
        instance_nodes=_build(build.TriangleArrays(), list(copies.values()), setup).nodes,
        instance_count=len(instances),
    )

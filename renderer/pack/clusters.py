"""Splits large emitting meshes into separate lights, so that the light BVH can favour the near ones."""

from dataclasses import replace

import numpy as np

from renderer.scene.geometry.placing import placed_mesh, with_faces
from renderer.scene.world import AnalyticShape, Instance, Scene, Surface, Triangles

_MOST_CLUSTERS = 2048  # in a scene, beyond one for each part
_SMALL_MESH = 8  # a mesh with at most this many faces is not split


def in_world(shape: Surface) -> Triangles | AnalyticShape:
    return placed_mesh(shape.mesh, shape.to_world) if isinstance(shape, Instance) else shape


def _clusters(mesh: Triangles, count: int) -> list[Triangles]:
    corners = mesh.vertices[mesh.faces]
    centers = (corners.min(axis=1) + corners.max(axis=1)) / 2  # the same for both halves of a rectangle
    groups = [np.arange(len(corners))]
    while 2 * len(groups) <= count:
        order = [
            group[np.argsort(centers[group, np.ptp(centers[group], axis=0).argmax()], kind="stable")]
            for group in groups
        ]
        groups = [half for group in order for half in np.split(group, [len(group) // 4 * 2]) if half.size]
        if len(groups) == len(order):
            break
    return [
        replace(
            with_faces(mesh, group),
            vertices=corners[group].reshape(-1, 3),
            faces=np.arange(3 * group.size, dtype=np.int32).reshape(-1, 3),
        )
        for group in groups
    ]


def with_clustered_emitters(scene: Scene) -> Scene:
    """Split the scene's emitting meshes. Emitting instances become world-space copies, for sampling."""
    shapes_of = {body: [in_world(part) for part in body.parts] for body in scene.bodies if body.radiance}
    if all(
        shape is part and (isinstance(shape, AnalyticShape) or len(shape.faces) <= _SMALL_MESH)
        for body, shapes in shapes_of.items()
        for shape, part in zip(shapes, body.parts, strict=True)
    ):
        return scene
    face_count = sum(
        len(s.faces) for shapes in shapes_of.values() for s in shapes if isinstance(s, Triangles)
    )

    def cut(shape: Triangles | AnalyticShape) -> list[Triangles] | list[Triangles | AnalyticShape]:
        if isinstance(shape, AnalyticShape) or len(shape.faces) <= _SMALL_MESH:
            return [shape]
        return _clusters(shape, _MOST_CLUSTERS * len(shape.faces) // face_count)

    bodies = [
        body.with_parts_replaced([cut(shape) for shape in shapes_of[body]]) if body.radiance else body
        for body in scene.bodies
    ]
    return replace(scene, bodies=tuple(bodies))

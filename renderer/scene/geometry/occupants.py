"""Finds what an emissive mesh might enclose: the camera and the other bodies."""

from functools import cached_property

import numpy as np

from renderer.color.spectrum import Floats
from renderer.scene.geometry.boxes import box_around, grown
from renderer.scene.geometry.mending import mesh_of, placement
from renderer.scene.geometry.placing import bounds_m
from renderer.scene.world import AnalyticShape, Scene, Surface

_SLACK = 1e-3  # a margin relative to the emitter's size, for objects on the floor of an emissive room


class Occupants:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene

    @cached_property
    def _places(self) -> tuple[Floats, Floats]:
        """A box and a point for each body, and then for the camera."""
        bodies, camera = self._scene.bodies, self._scene.camera.position
        boxes = np.array([*(box_around([bounds_m(p) for p in body.parts]) for body in bodies), [camera] * 2])
        points = np.array([*(_point_on(body.parts[0]) for body in bodies), camera])
        # Move each point toward its box's centre, since a body's surface may lie on the emitter's.
        return boxes, 0.9 * points + 0.1 * boxes.mean(axis=1)

    def within(self, box: Floats, lamp: int) -> Floats:
        """Return a point on each thing whose box lies within `box`, except the body at index `lamp`."""
        boxes, points = self._places
        low, high = grown(box[None], _SLACK * float(np.linalg.norm(box[1] - box[0])))[0]
        fits = ((low <= boxes[:, 0]) & (boxes[:, 1] <= high)).all(axis=1)
        # What fills the whole box is a cover on the lamp, or a copy of it.
        fits &= (boxes[:, 1] - boxes[:, 0] < box[1] - box[0]).any(axis=1)
        fits[lamp] = False
        return points[fits]


def _point_on(part: Surface) -> Floats:
    if isinstance(part, AnalyticShape):
        return part.some_point()
    mesh, to_world = mesh_of(part), placement(part)
    return np.asarray(to_world[:3, :3] @ mesh.vertices[mesh.faces[0]].mean(axis=0) + to_world[:3, 3])

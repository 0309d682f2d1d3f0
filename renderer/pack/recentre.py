"""Translates a scene that lies far from the origin back to it, to preserve float32 precision."""

from dataclasses import replace
from typing import Any, TypeVar, cast

import numpy as np

from renderer.color.spectrum import Floats
from renderer.pack.extent import Extent, box_sphere
from renderer.scene.world import Camera, Light, Scene, Surface, Triangles

_WORTHWHILE = 16.0  # the move must improve the worst relative precision by this factor

Positioned = TypeVar("Positioned", bound=Camera | Light)


def _moved_shape(shape: Surface, shift: Floats) -> Surface:
    if isinstance(shape, Triangles):
        return replace(shape, vertices=shape.vertices + shift)
    to_world = shape.to_world.copy()
    to_world[:3, 3] += shift
    return replace(shape, to_world=to_world)


def _moved(thing: Positioned, shift: Floats) -> Positioned:
    changes = {name: value + shift for name, value in vars(thing).items() if name == "position"}
    return replace(cast(Any, thing), **changes)


def recentred(scene: Scene, extent: Extent) -> Scene:
    camera, subject = scene.camera, extent.subject
    things = [subject, *map(box_sphere, extent.box_of.values())]

    def coarseness(origin: Floats) -> float:
        return max(1 + thing.distance_m(origin) / thing.radius_m for thing in things)

    shift = -subject.center
    if coarseness(np.zeros(3)) < _WORTHWHILE * coarseness(subject.center):
        return scene
    materials = {body.material: body.material.moved(shift) for body in scene.bodies}
    return replace(
        scene,
        camera=_moved(camera, shift),
        bodies=tuple(
            replace(
                body,
                material=materials[body.material],
                parts=tuple(_moved_shape(part, shift) for part in body.parts),
            )
            for body in scene.bodies
        ),
        medium=scene.medium and scene.medium.moved(shift),
        lights=tuple(_moved(light, shift) for light in scene.lights),
    )

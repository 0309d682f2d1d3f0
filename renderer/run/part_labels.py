"""Numbers a scene's objects, and the nodes of its model files, for the images that tell them apart."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from renderer.integrators.first_surface import NO_PART
from renderer.scene.world import Body, Scene

_STUDIO_FLOOR = "studio floor"  # the one body that is no entry of `objects`


@dataclass(frozen=True, eq=False)
class PartLabels:
    numbers: list[int]  # from 1, for each part of each body
    names: dict[int, str]

    def image(self, parts: NDArray[np.int32]) -> NDArray[np.int32]:
        """The number for each of these part indices, or 0 where there is no part."""
        return np.array([0, *self.numbers], np.int32)[np.where(parts == NO_PART, 0, parts + 1)]


def _object_number(scene: Scene, body: Body) -> int:
    return 1 + (len(scene.object_names) if body.owner is None else body.owner)


def label_objects(scene: Scene) -> PartLabels:
    names = {index + 1: name or f"objects[{index}]" for index, name in enumerate(scene.object_names)}
    if any(body.owner is None for body in scene.bodies):
        names[len(names) + 1] = _STUDIO_FLOOR
    return PartLabels([_object_number(scene, body) for body in scene.bodies for _ in body.parts], names)


def label_nodes(scene: Scene) -> PartLabels:
    """Nodes of one name in one object share a number. An object without nodes counts as one."""
    objects = label_objects(scene)
    nodes = (node for body in scene.bodies for node in body.part_nodes())
    keys = list(zip(objects.numbers, nodes, strict=True))
    # Sorted, so that the numbers stay the same when a node gets another material.
    number_of = {key: number for number, key in enumerate(sorted(set(keys)), 1)}
    names = {
        number: objects.names[owner] + (f"/{node}" if node else "")
        for (owner, node), number in number_of.items()
    }
    return PartLabels([number_of[key] for key in keys], names)

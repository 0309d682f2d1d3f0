"""Refuses dielectrics that are nested deeper than a path can keep track of."""

from collections.abc import Sequence

import numpy as np

from renderer.scene import world
from renderer.scene.geometry.boxes import box_around, holding
from renderer.scene.geometry.placing import bounds_m
from renderer.schema.faults import Fault

DEEPEST = 256


def check_nesting(bodies: Sequence[world.Body], owners: Sequence[int]) -> None:
    """`owners` has each body's index in `objects`."""
    glass = [index for index, body in enumerate(bodies) if body.material.enclosed()]
    if len(glass) <= DEEPEST:
        return
    boxes = np.array([box_around([bounds_m(part) for part in bodies[index].parts]) for index in glass])
    for rows, _, is_held in holding(boxes, boxes):
        depths = is_held.sum(axis=1)  # a box holds itself
        if depths.max() > DEEPEST:
            raise Fault(
                f"this object lies within {depths.max() - 1:,} other dielectrics, judged by their bounding "
                f"boxes. Dielectrics may nest up to {DEEPEST} deep. Use fewer layers.",
                "objects",
                owners[glass[rows[depths.argmax()]]],
            )

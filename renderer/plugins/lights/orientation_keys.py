"""The keys that turn an environment's image, or a sky."""

import math
from typing import Annotated

import numpy as np

from renderer.color.spectrum import Floats
from renderer.scene.transform_keys import Rotate
from renderer.schema.faults import Fault
from renderer.schema.key_table import KeyTable, about
from renderer.schema.rules import DIRECTION, POINT, ListOf, Number, Triple


class OrientationKeys(KeyTable):
    rotate: Annotated[float, Number(-1e6, 1e6), about("Degrees about y, anticlockwise from above.")] = 0.0
    up: Annotated[Triple, DIRECTION, about("Where its top is tilted to, after `rotate`.")] = (
        0.0,
        1.0,
        0.0,
    )
    orientation: Annotated[
        tuple[Triple, ...] | None,
        ListOf(POINT, "three rows of three numbers", 3, 3),
        about("In place of those two: the rows of a rotation from its own frame. It may mirror."),
    ] = None

    def rotation(self) -> Floats:
        """From its own frame to the world's."""
        self.one_way(("rotate", "up"), ("orientation",))
        if self.orientation is not None:
            left, stretches, right = np.linalg.svd(self.orientation)
            if np.abs(stretches - 1).max() > 0.01:
                raise Fault(
                    "the rows must have length 1, and be at right angles to each other.", "orientation"
                )
            return np.asarray(left @ right)
        x, y, z = self.up
        lean = math.hypot(x, z)
        tilt = Rotate(
            rotate=math.degrees(math.atan2(lean, y)), axis=(z, 0, -x) if lean > 1e-12 else (1, 0, 0)
        )
        return (tilt.build() @ Rotate(rotate=self.rotate, axis=(0, 1, 0)).build())[:3, :3]

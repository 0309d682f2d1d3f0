"""A box along the axes, as twelve triangles."""

from typing import Annotated

import numpy as np

from renderer.plugins.shapes.shape_keys import ORIGIN, Center, OwnSurface, ShapeKeys
from renderer.scene.build_context import Context
from renderer.scene.geometry.solids import extruded
from renderer.schema.faults import Fault
from renderer.schema.key_table import about
from renderer.schema.rules import LENGTH, POINT, Either, ListOf, Triple


class Keys(ShapeKeys):
    """A box along the axes, by center and size or by min and max."""

    center: Center = ORIGIN
    size: Annotated[
        float | Triple,
        Either("a number, or three", number=LENGTH, items=ListOf(LENGTH, "three lengths [x, y, z]", 3, 3)),
        about("The edges in metres: one number for a cube, or [x, y, z]."),
    ] = 1.0
    min: Annotated[Triple | None, POINT, about("The corner with the lowest x, y and z.")] = None
    max: Annotated[Triple | None, POINT, about("The corner with the highest x, y and z.")] = None

    def parts(self, context: Context) -> list[OwnSurface]:
        self.one_way(("center", "size"), ("min", "max"))
        self.together("min", "max")
        if self.min is None or self.max is None:
            half = np.divide(self.size, 2)
            low, high = np.subtract(self.center, half), np.add(self.center, half)
        else:
            low, high = np.array(self.min), np.array(self.max)
            if (high <= low).any():
                raise Fault("this must be greater than min in x, in y and in z.", "max", related=["min"])
        outline = [(low[0], low[1]), (high[0], low[1]), (high[0], high[1]), (low[0], high[1])]
        return [extruded(outline, low[2], high[2])]

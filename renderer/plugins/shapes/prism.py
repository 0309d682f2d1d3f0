"""A triangular prism."""

import math
from typing import Annotated

from renderer.plugins.shapes.shape_keys import ORIGIN, OwnSurface, ShapeKeys
from renderer.scene.build_context import Context
from renderer.scene.geometry.solids import extruded
from renderer.schema.key_table import about
from renderer.schema.rules import LENGTH, POINT, Number, Triple


class Keys(ShapeKeys):
    """A triangular prism that lies along z, with its apex up."""

    center: Annotated[Triple, POINT, about("The centroid: a third of the way from base to apex.")] = ORIGIN
    angle: Annotated[float, Number(0.01, 179, "degrees"), about("The angle at the apex.")] = 60.0
    side: Annotated[float, LENGTH, about("The width of the two faces that meet at the apex.")] = 1.0
    length: Annotated[float, LENGTH, about("The length along z, in metres.")] = 1.0

    def parts(self, context: Context) -> list[OwnSurface]:
        x, y, z = self.center
        half_base = self.side * math.sin(math.radians(self.angle / 2))
        third = self.side * math.cos(math.radians(self.angle / 2)) / 3
        outline = [(x - half_base, y - third), (x + half_base, y - third), (x, y + 2 * third)]
        return [extruded(outline, z - self.length / 2, z + self.length / 2)]

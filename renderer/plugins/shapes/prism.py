"""A triangular prism."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np

from renderer.plugins.shapes.shape_keys import ORIGIN, OwnSurface, ShapeKeys
from renderer.scene.beam_keys import InBeam
from renderer.scene.build_context import Context
from renderer.scene.geometry.solids import extruded
from renderer.schema.key_table import Nested, about
from renderer.schema.rules import LENGTH, POINT, Number, Schema, Triple, Word, unexpected


class MinimumDeviation(InBeam):
    """Sets a prism at minimum deviation in a beam."""

    bend: Annotated[
        str, Word("right", "left", "down", "up"), about("The way that the beam turns, seen along it.")
    ] = "right"


class _TrueOrTable(Nested):
    def read(self, value: object) -> Any:
        if isinstance(value, Mapping):
            return super().read(value)
        if not isinstance(value, bool | np.bool_):
            raise unexpected('true, or a table such as { bend = "left" }', value)
        return MinimumDeviation() if value else None

    def schema(self) -> Schema:
        return {"anyOf": [{"type": "boolean"}, super().schema()]}


class Keys(ShapeKeys):
    """A triangular prism that lies along z, with its apex up."""

    center: Annotated[Triple, POINT, about("The centroid: a third of the way from base to apex.")] = ORIGIN
    angle: Annotated[float, Number(0.01, 179, "degrees"), about("The angle at the apex.")] = 60.0
    side: Annotated[float, LENGTH, about("The width of the two faces that meet at the apex.")] = 1.0
    length: Annotated[float, LENGTH, about("The length along z, in metres.")] = 1.0
    minimum_deviation: Annotated[
        MinimumDeviation | None,
        _TrueOrTable(MinimumDeviation),
        about("It turns itself to minimum deviation in a beam. Without `center`, it moves into it too."),
    ] = None

    def parts(self, context: Context) -> list[OwnSurface]:
        x, y, z = self.center
        half_base = self.side * math.sin(math.radians(self.angle / 2))
        third = self.side * math.cos(math.radians(self.angle / 2)) / 3
        outline = [(x - half_base, y - third), (x + half_base, y - third), (x, y + 2 * third)]
        return [extruded(outline, z - self.length / 2, z + self.length / 2)]

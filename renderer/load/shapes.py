"""Shapes given by a few numbers. A new one is a model here and a line in `SHAPE`."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from renderer.color.spectrum import Floats
from renderer.keys.faults import Fault
from renderer.keys.rules import (
    DIRECTION,
    LENGTH,
    POINT,
    SMALLEST_M,
    Either,
    Flag,
    ListOf,
    Number,
    Triple,
)
from renderer.keys.table import Tagged, about
from renderer.load.body import Closure, Part, Shape
from renderer.load.lens import Lens
from renderer.load.mesh import Mesh
from renderer.scene.context import Context
from renderer.scene.geometry.brilliant import round_brilliant
from renderer.scene.geometry.placing import affine, placed_mesh
from renderer.scene.geometry.solids import extruded, upright_frame
from renderer.scene.world import Patch, Triangles

_ORIGIN = (0.0, 0.0, 0.0)
_UP = (0.0, 1.0, 0.0)

Center = Annotated[Triple, POINT, about("The middle: [x, y, z] in metres.")]
Radius = Annotated[float, LENGTH, about("The radius in metres.")]


def _frame_around(axis: ArrayLike) -> Floats:
    """For a shape that an image wraps: about +y, the image's middle faces +z."""
    right, up, normal = upright_frame(axis).T
    return np.column_stack([-up, right, normal])


class Sphere(Shape):
    """An exact sphere."""

    center: Center = _ORIGIN
    radius: Radius = 1.0

    def parts(self, context: Context) -> list[Part]:
        return [Patch("sphere", affine(self.radius * _frame_around(_UP), self.center))]


class Quad(Shape):
    """A parallelogram, whose front is u x v."""

    corner: Annotated[Triple, POINT, about("The corner where u and v start.")] = _ORIGIN
    u: Annotated[Triple, POINT, about("One edge: [x, y, z] in metres.")]
    v: Annotated[Triple, POINT, about("The other edge: [x, y, z] in metres.")]

    def closure(self) -> Closure:
        return "open"

    def parts(self, context: Context) -> list[Part]:
        u, v = np.array(self.u), np.array(self.v)
        if np.linalg.norm(np.cross(u, v)) <= 1e-12 * np.linalg.norm(u) * np.linalg.norm(v):
            message = "the quad has no area. Give u and v a length, and different directions."
            raise Fault(message, "v" if u.any() else "u", related=["u", "v"])
        vertices = np.array([0 * u, u, u + v, v]) + self.corner
        faces = np.array([[0, 1, 2], [0, 2, 3]], np.int32)
        uvs = np.array([[0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]], np.float32)
        return [Triangles(vertices, faces, corner_uvs=uvs[faces])]


class Disk(Shape):
    """An exact disk."""

    center: Center = _ORIGIN
    normal: Annotated[Triple, DIRECTION, about("The way the front faces.")] = _UP
    radius: Radius = 1.0

    def closure(self) -> Closure:
        return "open"

    def parts(self, context: Context) -> list[Part]:
        return [Patch("disk", affine(self.radius * upright_frame(self.normal), self.center))]


class Box(Shape):
    """A box along the axes, by center and size or by min and max."""

    center: Center = _ORIGIN
    size: Annotated[
        float | Triple,
        Either("a number, or three", number=LENGTH, items=ListOf(LENGTH, "three lengths [x, y, z]", 3, 3)),
        about("The edges in metres: one number for a cube, or [x, y, z]."),
    ] = 1.0
    min: Annotated[Triple | None, POINT, about("The corner with the lowest x, y and z.")] = None
    max: Annotated[Triple | None, POINT, about("The corner with the highest x, y and z.")] = None

    def parts(self, context: Context) -> list[Part]:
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


class Cylinder(Shape):
    """An exact cylinder, by center, axis and height or by start and end."""

    center: Center = _ORIGIN
    axis: Annotated[Triple, DIRECTION, about("The direction of the axis.")] = _UP
    height: Annotated[float, LENGTH, about("The whole length along the axis, in metres.")] = 1.0
    start: Annotated[Triple | None, POINT, about("The middle of one end.")] = None
    end: Annotated[Triple | None, POINT, about("The middle of the other end.")] = None
    radius: Radius = 1.0
    capped: Annotated[bool, Flag(), about("Close both ends.")] = True

    def closure(self) -> Closure:
        return "closed" if self.capped else "open"

    def parts(self, context: Context) -> list[Part]:
        self.one_way(("center", "axis", "height"), ("start", "end"))
        self.together("start", "end")
        if self.start is None or self.end is None:
            center, half = np.array(self.center), np.multiply(self.axis, self.height / 2)
        elif math.dist(self.start, self.end) < SMALLEST_M:
            raise Fault("this is the same point as start. Move one of them.", "end", related=["start"])
        else:
            center, half = np.add(self.start, self.end) / 2, np.subtract(self.end, self.start) / 2
        half_m = float(np.linalg.norm(half))
        axis = half / half_m
        tube = Patch("tube", affine(_frame_around(axis) * (self.radius, self.radius, half_m), center))
        caps = [
            Patch("disk", affine(upright_frame(side * axis) * self.radius, center + side * half))
            for side in (1, -1)
        ]
        return [tube, *caps] if self.capped else [tube]


class Prism(Shape):
    """A triangular prism that lies along z, with its apex up."""

    center: Annotated[Triple, POINT, about("The centroid: a third of the way from base to apex.")] = _ORIGIN
    angle: Annotated[float, Number(0.01, 179, "degrees"), about("The angle at the apex.")] = 60.0
    side: Annotated[float, LENGTH, about("The width of the two faces that meet at the apex.")] = 1.0
    length: Annotated[float, LENGTH, about("The length along z, in metres.")] = 1.0

    def parts(self, context: Context) -> list[Part]:
        x, y, z = self.center
        half_base = self.side * math.sin(math.radians(self.angle / 2))
        third = self.side * math.cos(math.radians(self.angle / 2)) / 3
        outline = [(x - half_base, y - third), (x + half_base, y - third), (x, y + 2 * third)]
        return [extruded(outline, z - self.length / 2, z + self.length / 2)]


class Brilliant(Shape):
    """A round brilliant of 57 facets, table up. By default it has Tolkowsky's proportions."""

    center: Annotated[Triple, POINT, about("The middle of the girdle: [x, y, z] in metres.")] = _ORIGIN
    diameter: Annotated[float, LENGTH, about("The girdle's diameter in metres.")] = 1.0
    table: Annotated[float, Number(0.2, 0.78), about("The table's width, as a fraction of the diameter.")] = (
        0.53
    )
    crown_angle: Annotated[float, Number(5, 70, "degrees"), about("The slope of the bezels.")] = 34.5
    pavilion_angle: Annotated[float, Number(5, 70, "degrees"), about("The slope of the pavilion mains.")] = (
        40.75
    )

    def parts(self, context: Context) -> list[Part]:
        stone = round_brilliant(self.table, self.crown_angle, self.pavilion_angle)
        return [placed_mesh(stone, affine(self.diameter / 2 * np.eye(3), self.center))]


SHAPE = Tagged(
    "shape",
    {
        "sphere": Sphere,
        "quad": Quad,
        "disk": Disk,
        "box": Box,
        "cylinder": Cylinder,
        "prism": Prism,
        "lens": Lens,
        "brilliant": Brilliant,
        "mesh": Mesh,
    },
)

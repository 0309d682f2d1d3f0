"""An exact cylinder: a tube, and a disk at each end."""

import math
from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np

from renderer.color.spectrum import Floats
from renderer.jit.language import Vec3, inline
from renderer.kernel.geometry.bvh_layout import PackedShape
from renderer.kernel.maths import INFINITY, INVERSE_PI, TINY, length, normalized
from renderer.kernel.warps import disk
from renderer.pack.bvh import pack_shape
from renderer.plugins.shapes.disk import Disk
from renderer.plugins.shapes.quadrics import frame_around, longitude, quarter_turn, unit_roots
from renderer.plugins.shapes.shape_keys import ORIGIN, UP, Center, Closure, OwnSurface, Radius, ShapeKeys
from renderer.scene import world
from renderer.scene.build_context import Context
from renderer.scene.geometry.placing import affine
from renderer.scene.geometry.solids import upright_frame
from renderer.schema.faults import Fault
from renderer.schema.key_table import about
from renderer.schema.rules import DIRECTION, LENGTH, POINT, SMALLEST_M, Flag, Triple


@dataclass(frozen=True, eq=False)
class Tube(world.AnalyticShape):
    """The unit shape has radius 1, over -1 <= z <= 1. Its u is the longitude about z, and its v runs up z."""

    digested_with: ClassVar = {"kind": "tube", "curvature": 0.0}

    def bounds_m(self) -> Floats:
        half = np.linalg.norm(self.to_world[:3, :2], axis=1) + np.abs(self.to_world[:3, 2])
        return self.to_world[:3, 3] + np.array([-half, half])

    def area_m2(self) -> float:
        cos, sin, weights = quarter_turn()
        growth = np.linalg.svd(self.cofactors()[:2], compute_uv=False)
        return float(8 * np.hypot(growth[0] * cos, growth[1] * sin) @ weights)

    def some_point(self) -> Floats:
        return self.to_world[:3, 3] + self.to_world[:3, 0]

    def rim_heights(self) -> tuple[float, ...]:
        return (-1, 1)


class Keys(ShapeKeys):
    """An exact cylinder, by center, axis and height or by start and end."""

    center: Center = ORIGIN
    axis: Annotated[Triple, DIRECTION, about("The direction of the axis.")] = UP
    height: Annotated[float, LENGTH, about("The whole length along the axis, in metres.")] = 1.0
    start: Annotated[Triple | None, POINT, about("The middle of one end.")] = None
    end: Annotated[Triple | None, POINT, about("The middle of the other end.")] = None
    radius: Radius = 1.0
    capped: Annotated[bool, Flag(), about("Close both ends.")] = True

    def closure(self) -> Closure:
        return "closed" if self.capped else "open"

    def parts(self, context: Context) -> list[OwnSurface]:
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
        tube = Tube(affine(frame_around(axis) * (self.radius, self.radius, half_m), center))
        caps = [
            Disk(affine(upright_frame(side * axis) * self.radius, center + side * half)) for side in (1, -1)
        ]
        return [tube, *caps] if self.capped else [tube]


class PackedTube(PackedShape):
    @inline
    def roots(self, origin: Vec3, direction: Vec3) -> tuple[float, float]:
        across = Vec3(1.0, 1.0, 0.0)
        first, second = unit_roots(origin * across, direction * across)
        first = first if abs(origin.z + direction.z * first) <= 1.0 else INFINITY
        return first, second if abs(origin.z + direction.z * second) <= 1.0 else INFINITY

    @inline
    def reproject(self, point: Vec3) -> tuple[Vec3, Vec3]:
        outward = normalized(Vec3(point.x, point.y, 0.0))
        return Vec3(outward.x, outward.y, point.z), outward

    @inline
    def sample_point(self, u: float, v: float) -> Vec3:
        x, y, radius_squared = disk(u, v)
        return Vec3(x + TINY, y, 2.0 * radius_squared - 1.0)  # `reproject` moves it out to the wall

    @inline
    def pdf_area(self, normal: Vec3) -> float:
        return 0.25 * INVERSE_PI * length(normal)

    @inline
    def uv(self, point: Vec3) -> tuple[float, float]:
        return longitude(point), 0.5 + 0.5 * point.z


@pack_shape.register
def _pack(shape: Tube) -> PackedShape:
    return PackedTube()

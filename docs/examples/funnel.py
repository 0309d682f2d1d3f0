"""An exact cone that stands on its tip, and is open at the top."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from renderer.color.spectrum import Floats
from renderer.jit.language import Vec3, dot, inline, sqrt
from renderer.kernel.geometry.bvh_layout import PackedShape
from renderer.kernel.maths import INFINITY, TINY, length, square
from renderer.kernel.warps import disk
from renderer.pack.bvh import pack_shape
from renderer.plugins.shapes.quadrics import frame_around, longitude
from renderer.plugins.shapes.shape_keys import UP, Closure, OwnSurface, Radius, ShapeKeys
from renderer.scene.build_context import Context
from renderer.scene.geometry.placing import affine
from renderer.scene.world import AnalyticShape
from renderer.schema.key_table import about
from renderer.schema.rules import LENGTH

_UNIT_AREA = math.pi * math.sqrt(2)


@dataclass(frozen=True, eq=False)
class Funnel(AnalyticShape):
    """The unit shape is x^2 + y^2 = z^2, over 0 <= z <= 1."""

    def bounds_m(self) -> Floats:
        tip, half = self.to_world[:3, 3], np.linalg.norm(self.to_world[:3, :2], axis=1)
        mouth = tip + self.to_world[:3, 2]
        return np.array([np.minimum(tip, mouth - half), np.maximum(tip, mouth + half)])

    def area_m2(self) -> float:
        angles = np.linspace(0, 2 * math.pi, 256, endpoint=False)
        normals = np.column_stack([np.cos(angles), np.sin(angles), -np.ones(256)]) / math.sqrt(2)
        return _UNIT_AREA * float(np.linalg.norm(normals @ self.cofactors(), axis=1).mean())

    def some_point(self) -> Floats:
        return self.to_world[:3, 3]


class Keys(ShapeKeys):
    """An open cone with its tip at the origin."""

    radius: Radius = 1.0
    height: Annotated[float, LENGTH, about("From the tip to the mouth, in metres.")] = 1.0

    def closure(self) -> Closure:
        return "open"

    def parts(self, context: Context) -> list[OwnSurface]:
        return [Funnel(affine(frame_around(UP) * (self.radius, self.radius, self.height)))]


class PackedFunnel(PackedShape):
    @inline
    def roots(self, origin: Vec3, direction: Vec3) -> tuple[float, float]:
        signs = Vec3(1.0, 1.0, -1.0)
        a, half_b = dot(direction * signs, direction), dot(origin * signs, direction)
        discriminant = square(half_b) - a * dot(origin * signs, origin)
        if not discriminant > 0.0:
            return INFINITY, INFINITY
        first, second = (-half_b - sqrt(discriminant)) / a, (-half_b + sqrt(discriminant)) / a
        first = first if 0.0 <= origin.z + direction.z * first <= 1.0 else INFINITY
        return first, second if 0.0 <= origin.z + direction.z * second <= 1.0 else INFINITY

    @inline
    def reproject(self, point: Vec3) -> tuple[Vec3, Vec3]:
        radius = sqrt(square(point.x) + square(point.y) + TINY)
        return Vec3(point.x, point.y, radius), Vec3(point.x / radius, point.y / radius, -1.0)

    @inline
    def sample_point(self, u: float, v: float) -> Vec3:
        x, y, radius_squared = disk(u, v)
        return Vec3(x, y, sqrt(radius_squared))

    @inline
    def pdf_area(self, normal: Vec3) -> float:
        return length(normal) / _UNIT_AREA

    @inline
    def uv(self, point: Vec3) -> tuple[float, float]:
        return longitude(point), point.z


@pack_shape.register
def _pack(shape: Funnel) -> PackedShape:
    return PackedFunnel()

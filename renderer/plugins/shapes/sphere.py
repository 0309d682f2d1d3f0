"""An exact sphere, which a transform may make an ellipsoid."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from renderer.color.spectrum import Floats
from renderer.jit.language import Vec3, inline, sqrt
from renderer.kernel.geometry.bvh_layout import PackedShape
from renderer.kernel.maths import INVERSE_PI, atan2, length, normalized, square
from renderer.kernel.warps import cone
from renderer.pack.bvh import pack_shape
from renderer.plugins.shapes.quadrics import frame_around, longitude, quarter_turn, unit_roots
from renderer.plugins.shapes.shape_keys import ORIGIN, UP, Center, OwnSurface, Radius, ShapeKeys
from renderer.scene import world
from renderer.scene.build_context import Context
from renderer.scene.geometry.placing import affine


@dataclass(frozen=True, eq=False)
class Sphere(world.AnalyticShape):
    """The unit shape has radius 1. Its u is the longitude about z, and its v the latitude."""

    digested_with: ClassVar = {"kind": "sphere", "curvature": 0.0}

    def bounds_m(self) -> Floats:
        half = np.linalg.norm(self.to_world[:3, :3], axis=1)
        return self.to_world[:3, 3] + np.array([-half, half])

    def area_m2(self) -> float:
        # Along the principal axes the integrand is symmetric, and smooth within each quarter turn.
        cos, sin, weights = quarter_turn()
        growth = np.linalg.svd(self.cofactors(), compute_uv=False)
        around = np.hypot(growth[0] * cos, growth[1] * sin)
        return float(
            8 * (weights * sin) @ np.hypot(np.outer(sin, around), growth[2] * cos[:, None]) @ weights
        )

    def some_point(self) -> Floats:
        return self.to_world[:3, 3] + self.to_world[:3, 0]

    def reach_m(self) -> float:
        return float(np.linalg.norm(self.to_world[:3, :3], 2))

    def ball_radius_m(self) -> float | None:
        stretches = np.linalg.svd(self.to_world[:3, :3], compute_uv=False)
        return float(stretches[0]) if np.ptp(stretches) < 1e-7 * stretches[0] else None


class Keys(ShapeKeys):
    """An exact sphere."""

    center: Center = ORIGIN
    radius: Radius = 1.0

    def parts(self, context: Context) -> list[OwnSurface]:
        return [Sphere(affine(self.radius * frame_around(UP), self.center))]


class PackedSphere(PackedShape):
    @inline
    def roots(self, origin: Vec3, direction: Vec3) -> tuple[float, float]:
        return unit_roots(origin, direction)

    @inline
    def reproject(self, point: Vec3) -> tuple[Vec3, Vec3]:
        return normalized(point), point

    @inline
    def sample_point(self, u: float, v: float) -> Vec3:
        return cone(u, v, 2.0)

    @inline
    def pdf_area(self, normal: Vec3) -> float:
        return 0.25 * INVERSE_PI * length(normal)

    @inline
    def uv(self, point: Vec3) -> tuple[float, float]:
        return longitude(point), 0.5 + atan2(point.z, sqrt(square(point.x) + square(point.y))) * INVERSE_PI


@pack_shape.register
def _pack(shape: Sphere) -> PackedShape:
    return PackedSphere()

"""An exact disk. Bent into a spherical cap, it is also the face of a lens."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from renderer.color.spectrum import Floats
from renderer.jit.language import Vec3, copysign, dot, inline, sqrt
from renderer.kernel.geometry.bvh_layout import PackedShape
from renderer.kernel.maths import INFINITY, INVERSE_PI, square
from renderer.kernel.warps import disk
from renderer.pack.bvh import pack_shape
from renderer.plugins.shapes.shape_keys import ORIGIN, UP, Center, Closure, OwnSurface, Radius, ShapeKeys
from renderer.scene import world
from renderer.scene.build_context import Context
from renderer.scene.geometry.placing import affine, unit
from renderer.scene.geometry.solids import upright_frame
from renderer.schema.key_table import about
from renderer.schema.rules import DIRECTION, Triple


def sag(curvature: float, radius: ArrayLike) -> Floats:
    """How far a sphere falls from its tangent plane at `radius` from the axis. Precise when nearly flat."""
    sine = np.multiply(curvature, radius)
    return np.asarray(sine * radius / (1 + np.sqrt(1 - sine**2)), np.float64)


def _cap_reach(linear: Floats, curvature: float) -> Floats:
    """The extent of a cap along each world axis: at its rim, or where its normal lies along that axis."""
    across = np.linalg.norm(linear[:, :2], axis=1)
    facing = across / np.maximum(across, abs(curvature) * np.linalg.norm(linear, axis=1))
    radii = np.array([facing, np.ones(3)])
    return np.asarray((across * radii - linear[:, 2] * sag(curvature, radii)).max(axis=0))


def _cap_area_m2(cofactors: Floats, curvature: float) -> float:
    """Gauss-Legendre from the middle to the rim, and even steps around, where the integrand is periodic."""
    nodes, weights = np.polynomial.legendre.leggauss(64)
    half_tilt = math.asin(curvature) / 2
    tilts, turns = (nodes[:, None, None] + 1) * half_tilt, np.arange(512)[:, None] * math.pi / 256
    around = np.cos(turns) * cofactors[0] + np.sin(turns) * cofactors[1]
    growth = np.linalg.norm(np.sin(tilts) * around + np.cos(tilts) * cofactors[2], axis=2).mean(axis=1)
    return float(2 * math.pi * half_tilt * (weights * np.sin(tilts).ravel()) @ growth / curvature**2)


@dataclass(frozen=True, eq=False)
class Disk(world.AnalyticShape):
    """The unit shape has radius 1 in the plane z = 0, and faces +z. (u, v) spans its bounding square."""

    digested_with: ClassVar = {"kind": "disk"}

    # Bends it into a cap of radius 1 / |c| about the same middle point, with |c| <= 1:
    # c (x^2 + y^2 + z^2) + 2 z = 0, out to radius 1. The front is convex if c > 0.
    curvature: float = 0.0

    def flipped(self) -> Self:
        return replace(self, to_world=self.to_world * (1, 1, -1, 1), curvature=-self.curvature + 0.0)

    def bounds_m(self) -> Floats:
        linear = self.to_world[:3, :3]
        if self.curvature:
            below, above = _cap_reach(-linear, self.curvature), _cap_reach(linear, self.curvature)
        else:
            below = above = np.linalg.norm(linear[:, :2], axis=1)
        return self.to_world[:3, 3] + np.array([-below, above])

    def area_m2(self) -> float:
        if self.curvature:
            return _cap_area_m2(self.cofactors(), abs(self.curvature))
        return math.pi * float(np.linalg.norm(self.cofactors()[2]))

    def some_point(self) -> Floats:
        return self.to_world[:3, 3]

    def rim_heights(self) -> tuple[float, ...]:
        return (0,)

    def vector_area_m2(self) -> Floats:
        linear = self.to_world[:3, :3]
        return np.asarray(math.pi * abs(np.linalg.det(linear)) * np.linalg.inv(linear)[2])

    def plane_normal(self) -> Floats | None:
        return None if self.curvature else unit(np.linalg.inv(self.to_world[:3, :3])[2])


class Keys(ShapeKeys):
    """An exact disk."""

    center: Center = ORIGIN
    normal: Annotated[Triple, DIRECTION, about("The normal of the front.")] = UP
    radius: Radius = 1.0

    def closure(self) -> Closure:
        return "open"

    def parts(self, context: Context) -> list[OwnSurface]:
        return [Disk(affine(self.radius * upright_frame(self.normal), self.center))]


@inline
def _is_on_cap(curvature: float, point: Vec3) -> bool:
    return square(point.x) + square(point.y) <= 1.0 and curvature * point.z >= -1.0


class PackedDisk(PackedShape):
    curvature: float

    @inline
    def roots(self, origin: Vec3, direction: Vec3) -> tuple[float, float]:
        """Solve about the disk's middle, not its centre of curvature, so a weak lens loses no precision."""
        # Advance a far origin to the disk first, to avoid cancellation in the quadratic.
        start = -dot(origin, direction) / dot(direction, direction) if dot(origin, origin) > 4.0 else 0.0
        origin, curvature = origin + direction * start, self.curvature
        a = curvature * dot(direction, direction)
        half_b = curvature * dot(origin, direction) + direction.z
        c = curvature * dot(origin, origin) + 2.0 * origin.z
        q = -(half_b + copysign(sqrt(square(half_b) - a * c), half_b))
        first, second = c / q, q / a
        first = start + first if _is_on_cap(curvature, origin + direction * first) else INFINITY
        return first, start + second if _is_on_cap(curvature, origin + direction * second) else INFINITY

    @inline
    def reproject(self, point: Vec3) -> tuple[Vec3, Vec3]:
        """Project by one Newton step along the normal."""
        outward = point * self.curvature + Vec3(0.0, 0.0, 1.0)
        return point - outward * (0.5 * self.curvature * dot(point, point) + point.z), outward

    @inline
    def sample_point(self, u: float, v: float) -> Vec3:
        """Sample uniformly over the projection onto the plane z = 0."""
        x, y, radius_squared = disk(u, v)
        bend = self.curvature * radius_squared
        return Vec3(x, y, -bend / (1.0 + sqrt(1.0 - self.curvature * bend)))

    @inline
    def pdf_area(self, normal: Vec3) -> float:
        return INVERSE_PI * abs(normal.z)

    @inline
    def uv(self, point: Vec3) -> tuple[float, float]:
        return 0.5 + 0.5 * point.x, 0.5 + 0.5 * point.y


@pack_shape.register
def _pack(shape: Disk) -> PackedShape:
    return PackedDisk(curvature=shape.curvature)

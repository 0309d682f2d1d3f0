"""An exact torus."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from renderer.color.spectrum import Floats
from renderer.jit.language import (
    Lanes,
    Vec3,
    dot,
    inline,
    lane_numbers,
    maximum,
    outlined,
    select,
    smallest,
    sqrt,
    to_floats,
    with_lane,
)
from renderer.kernel.geometry.bvh_layout import PackedShape
from renderer.kernel.maths import INFINITY, INVERSE_PI, PI, atan2, length, normalized, sine_cosine, square
from renderer.pack.bvh import pack_shape
from renderer.plugins.shapes.quadrics import frame_around, longitude
from renderer.plugins.shapes.shape_keys import ORIGIN, UP, Center, OwnSurface, ShapeKeys
from renderer.scene import world
from renderer.scene.build_context import Context
from renderer.scene.geometry.placing import affine
from renderer.schema.faults import Fault
from renderer.schema.key_table import about
from renderer.schema.rules import DIRECTION, LENGTH, Triple

_THINNEST = 1e-3


@dataclass(frozen=True, eq=False)
class Torus(world.AnalyticShape):
    """The unit shape is a tube around the unit circle about z. Its u runs along the tube, and v around it."""

    tube_radius: float

    def bounds_m(self) -> Floats:
        linear = self.to_world[:3, :3]
        half = np.linalg.norm(linear[:, :2], axis=1) + self.tube_radius * np.linalg.norm(linear, axis=1)
        return self.to_world[:3, 3] + np.array([-half, half])

    def area_m2(self) -> float:
        along, around = np.meshgrid(*[(np.arange(128) + 0.5) * math.pi / 64] * 2)
        normals = np.dstack([np.cos(along) * np.cos(around), np.sin(along) * np.cos(around), np.sin(around)])
        growth = np.linalg.norm(normals @ self.cofactors(), axis=2) * (1 + self.tube_radius * np.cos(around))
        return float(4 * math.pi**2 * self.tube_radius * growth.mean())

    def some_point(self) -> Floats:
        return self.to_world[:3, 3] + (1 + self.tube_radius) * self.to_world[:3, 0]

    def reach_m(self) -> float:
        return (1 + self.tube_radius) * float(np.linalg.norm(self.to_world[:3, :3], 2))


class Keys(ShapeKeys):
    """An exact ring."""

    center: Center = ORIGIN
    axis: Annotated[Triple, DIRECTION, about("The direction through its hole.")] = UP
    radius: Annotated[float, LENGTH, about("From the centre to the middle of the tube, in metres.")] = 1.0
    tube_radius: Annotated[float | None, LENGTH, about("In metres. By default, a quarter of `radius`.")] = (
        None
    )

    def parts(self, context: Context) -> list[OwnSurface]:
        share = self.tube_radius / self.radius if self.tube_radius else 0.25
        if not _THINNEST <= share < 1:
            limits = f"from {_THINNEST * self.radius:g} m to below the radius, {self.radius:g} m"
            raise Fault(
                f"{self.tube_radius:g} is out of range. Valid: {limits}.", "tube_radius", related=["radius"]
            )
        return [Torus(affine(self.radius * frame_around(self.axis), self.center), share)]


@inline
def _cuts(first: float, second: float, third: float, fourth: float) -> Lanes:
    return with_lane(with_lane(with_lane(Lanes(fourth), 0, first), 1, second), 2, third)


@inline
def _turning_points(p: float, q: float, reach: float) -> Lanes:
    """Cut -reach..reach, in lanes 0 to 2, into four stretches on which t^4 + p t^2 + q t is monotonic."""
    bend = min(sqrt(max(-p, 0.0) / 6.0), reach)
    low, high = _cuts(-reach, -bend, bend, 0.0), _cuts(-bend, bend, reach, 0.0)
    sign = with_lane(Lanes(1.0), 1, -1.0)  # the slope falls between the inflections, and rises elsewhere
    for _ in range(22):
        middle = 0.5 * (low + high)
        is_short = sign * (middle * (4.0 * square(middle) + 2.0 * p) + q) < 0.0
        low, high = select(is_short, middle, low), select(is_short, high, middle)
    return low


class PackedTorus(PackedShape):
    only_with = "rich"

    tube_radius: float

    @inline
    def _height(self, origin: Vec3, direction: Vec3, t: Lanes) -> Lanes:
        """It is positive outside. Unlike the quartic, it does not cancel near the surface."""
        x, y, z = origin.x + direction.x * t, origin.y + direction.y * t, origin.z + direction.z * t
        return square(sqrt(square(x) + square(y)) - 1.0) + square(z) - square(self.tube_radius)

    @outlined
    def all_roots(self, origin: Vec3, direction: Vec3) -> Lanes:
        """Bisect four stretches at once. Only positive roots are found."""
        speed = length(direction)
        way, reach = direction / speed, 1.001 * (1.0 + self.tube_radius)
        closest = -dot(origin, way)
        miss = origin + way * closest
        if dot(miss, miss) >= square(reach):
            return Lanes(INFINITY)
        p = 2.0 * (dot(miss, miss) - 1.0 - square(self.tube_radius)) + 4.0 * square(way.z)
        turns = _turning_points(p, 8.0 * miss.z * way.z, reach)
        # Measure from a near origin itself, so that a ray that leaves the surface does not meet it again.
        start = closest if abs(closest) > 2.0 * reach else 0.0
        origin, shift = origin + way * start, closest - start
        low = maximum(_cuts(-reach, turns[0], turns[1], turns[2]) + shift, -start)
        high = _cuts(turns[0], turns[1], turns[2], reach) + shift
        before = select(self._height(origin, way, low) > 0.0, Lanes(1.0), -1.0)
        crosses = (
            (before * self._height(origin, way, high) < 0.0)
            & (low < high)
            & (to_floats(lane_numbers()) < 4.0)
        )
        for _ in range(26):
            middle = 0.5 * (low + high)
            is_short = before * self._height(origin, way, middle) > 0.0
            low, high = select(is_short, middle, low), select(is_short, high, middle)
        return select(crosses, (start + high) / speed, INFINITY)

    @inline
    def roots(self, origin: Vec3, direction: Vec3) -> tuple[float, float]:
        return smallest(self.all_roots(origin, direction)), INFINITY

    @inline
    def reproject(self, point: Vec3) -> tuple[Vec3, Vec3]:
        middle = normalized(Vec3(point.x, point.y, 0.0))
        outward = normalized(point - middle)
        return middle + outward * self.tube_radius, outward

    @outlined
    def sample_point(self, u: float, v: float) -> Vec3:
        """Sample evenly by area, of which the outside has more. Its CDF is Kepler's equation."""
        wanted = PI * (2.0 * v - 1.0)
        angle = wanted / (1.0 + self.tube_radius)
        for _ in range(8):
            sine, cosine = sine_cosine(angle)
            angle -= (angle + self.tube_radius * sine - wanted) / (1.0 + self.tube_radius * cosine)
        (sine, cosine), (y, x) = sine_cosine(angle), sine_cosine(PI * (2.0 * u - 1.0))
        return Vec3(x, y, 0.0) * (1.0 + self.tube_radius * cosine) + Vec3(0.0, 0.0, self.tube_radius * sine)

    @inline
    def pdf_area(self, normal: Vec3) -> float:
        return square(0.5 * INVERSE_PI) * length(normal) / self.tube_radius

    @inline
    def uv(self, point: Vec3) -> tuple[float, float]:
        outward = sqrt(square(point.x) + square(point.y)) - 1.0
        return longitude(point), 0.5 + 0.5 * INVERSE_PI * atan2(point.z, outward)


@pack_shape.register
def _pack(shape: Torus) -> PackedShape:
    return PackedTorus(tube_radius=shape.tube_radius)

"""An ideal fisheye. A ray at an angle from the axis lands at a radius on the film that the mapping gives."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from renderer.jit.language import Vec3, dot, inline, outlined, sqrt
from renderer.kernel.camera import PackedCamera
from renderer.kernel.maths import atan2, length, sine_cosine, square
from renderer.pack.camera_record import pack_camera
from renderer.plugins.cameras.camera_keys import SPANS, WIDEST_FRAMING_DEG, CameraKeys
from renderer.scene.build_context import Context
from renderer.scene.world import Camera
from renderer.schema.faults import Fault
from renderer.schema.key_table import about
from renderer.schema.rules import Number, Word

_EQUIDISTANT, _EQUISOLID, _STEREOGRAPHIC, _ORTHOGRAPHIC = range(4)
# In that order: the radius for an angle, and the widest field of view in degrees.
_MAPPINGS: dict[str, tuple[Callable[[float], float], float]] = {
    "equidistant": (lambda angle: angle, 360),
    "equisolid": (lambda angle: 2 * math.sin(angle / 2), 360),
    "stereographic": (lambda angle: 2 * math.tan(angle / 2), 350),
    "orthographic": (math.sin, 180),
}


@dataclass(frozen=True, eq=False)
class Fisheye(Camera):
    """`fov_deg` is the angle across its image circle."""

    mapping: str
    circle_heights: float  # the circle's diameter, in heights of the picture

    def circle_radius(self) -> float:
        return _MAPPINGS[self.mapping][0](math.radians(self.fov_deg) / 2)

    def view_height_m(self, distance_m: float) -> float:
        return 2 * distance_m * self.circle_radius() / self.circle_heights


class Keys(CameraKeys):
    """A fisheye, which is black outside its image circle."""

    fov: Annotated[float, Number(1e-3, 360, "degrees"), about("The angle across the image circle.")] = 180.0
    fov_axis: Annotated[
        str, Word(*SPANS), about("The side of the picture that the circle spans. diagonal fills the frame.")
    ] = "shorter"
    mapping: Annotated[str, Word(*_MAPPINGS), about("How the angle from the axis becomes a radius.")] = (
        "equidistant"
    )

    def framing_deg(self, context: Context) -> float:
        return min(self.fov / SPANS[self.fov_axis](context.aspect), WIDEST_FRAMING_DEG)

    def build(self, context: Context) -> Fisheye:
        if self.fov > (widest_deg := _MAPPINGS[self.mapping][1]):
            message = f"the {self.mapping} mapping covers at most {widest_deg} degrees."
            raise Fault(message, "fov", related=["mapping"])
        return Fisheye(*self.pose(), self.mapping, SPANS[self.fov_axis](context.aspect))


class PackedFisheye(PackedCamera):
    only_with = "rich"

    mapping: int
    circle_radius: float
    circle_rad: float  # the angle from the axis to its edge

    @outlined
    def sample_ray(self, x: float, y: float, u: float, v: float) -> tuple[Vec3, Vec3]:
        centre, radius_squared = Vec3(0.0, 0.0, 0.0), square(x) + square(y)
        if radius_squared >= square(self.circle_radius):
            return centre, centre
        if self.mapping == _EQUIDISTANT:
            radius = max(sqrt(radius_squared), 1e-15)
            sine, cosine = sine_cosine(radius)
            return centre, Vec3(x * (sine / radius), y * (sine / radius), cosine)
        if self.mapping == _EQUISOLID:
            scale = sqrt(1.0 - 0.25 * radius_squared)
            return centre, Vec3(x * scale, y * scale, 1.0 - 0.5 * radius_squared)
        if self.mapping == _STEREOGRAPHIC:
            return centre, Vec3(x, y, 1.0 - 0.25 * radius_squared)
        return centre, Vec3(x, y, sqrt(1.0 - radius_squared))

    @inline
    def _magnify(self, sine: float, cosine: float) -> tuple[float, float, float]:
        """A direction's angle, its radius over its sine, and the film's area per solid angle there."""
        angle = atan2(sine, cosine)
        half_cosine = max(sine_cosine(0.5 * angle)[1], 1e-6)
        if self.mapping == _EQUIDISTANT:
            return angle, angle / sine, angle / sine
        if self.mapping == _EQUISOLID:
            return angle, 1.0 / half_cosine, 1.0
        if self.mapping == _STEREOGRAPHIC:
            return angle, 1.0 / square(half_cosine), 1.0 / square(square(half_cosine))
        return angle, 1.0, max(cosine, 1e-6)

    @outlined
    def project(self, point: Vec3, u: float, v: float) -> tuple[Vec3, Vec3]:
        unit = point / length(point)
        angle, scale, _ = self._magnify(max(sqrt(square(unit.x) + square(unit.y)), 1e-12), unit.z)
        return Vec3(unit.x * scale, unit.y * scale, self.circle_rad - angle), Vec3(0.0, 0.0, 0.0)

    @outlined
    def ray_density(self, offset: Vec3) -> float:
        unit = offset / length(offset)
        cosine = dot(unit, self.frame.normal)
        area = self._magnify(max(length(unit - self.frame.normal * cosine), 1e-6), cosine)[2]
        return area / (square(self.pixel_size) * dot(offset, offset))


@pack_camera.register
def _pack(camera: Fisheye) -> PackedCamera:
    return PackedFisheye(
        mapping=list(_MAPPINGS).index(camera.mapping),
        circle_radius=camera.circle_radius(),
        circle_rad=math.radians(camera.fov_deg) / 2,
    )

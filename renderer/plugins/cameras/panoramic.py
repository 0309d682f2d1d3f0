"""An equirectangular panorama, laid out as an `environment` reads its image. The film's y is in radians."""

import math
from dataclasses import dataclass
from typing import Annotated

from renderer.jit.language import Vec3, copysign, dot, floor, inline, outlined, sqrt
from renderer.kernel.camera import PackedCamera
from renderer.kernel.maths import PI, atan2, length, sine_cosine, square
from renderer.pack.camera_record import pack_camera
from renderer.plugins.cameras.camera_keys import WIDEST_FRAMING_DEG, CameraKeys
from renderer.scene.build_context import Context
from renderer.scene.camera_target import TARGET
from renderer.scene.world import Camera
from renderer.schema.key_table import about
from renderer.schema.rules import Number, Triple


@dataclass(frozen=True, eq=False)
class Panoramic(Camera):
    stretch: float  # a pixel's span of longitude over its span of latitude

    def view_height_m(self, distance_m: float) -> float:
        return distance_m * math.radians(self.fov_deg)


class Keys(CameraKeys):
    """A panorama in latitude and longitude. By default it shows every direction."""

    look_at: Annotated[
        Triple, TARGET, about("The point in the middle, or objects' names. By default it looks along -z.")
    ] = (0.0, 0.0, 0.0)
    fov: Annotated[float, Number(1e-3, 180, "degrees"), about("The span of latitude.")] = 180.0
    horizontal_fov: Annotated[float, Number(1e-3, 360, "degrees"), about("The span of longitude.")] = 360.0

    def framing_deg(self, context: Context) -> float:
        return min(self.fov, self.horizontal_fov / context.aspect, WIDEST_FRAMING_DEG)

    def build(self, context: Context) -> Panoramic:
        x, y, z = self.position
        aimed = self if self.given("look_at") else self.model_copy(update={"look_at": (x, y, z - 1)})
        return Panoramic(*aimed.pose(), self.horizontal_fov / (self.fov * context.aspect))


@inline
def _wrapped(angle: float) -> float:
    return angle - 2.0 * PI * floor(angle * (0.5 / PI) + 0.5)


@inline
def _reflected_at_poles(latitude: float) -> float:
    latitude = _wrapped(latitude)
    return copysign(PI, latitude) - latitude if abs(latitude) > 0.5 * PI else latitude


class PackedPanoramic(PackedCamera):
    only_with = "rich"

    stretch: float

    @outlined
    def sample_ray(self, x: float, y: float, u: float, v: float) -> tuple[Vec3, Vec3]:
        right, ahead = sine_cosine(_wrapped(x * self.stretch))
        down, level = sine_cosine(_reflected_at_poles(y))
        return Vec3(0.0, 0.0, 0.0), Vec3(right * level, down, ahead * level)

    @outlined
    def project(self, point: Vec3, u: float, v: float) -> tuple[Vec3, Vec3]:
        latitude = atan2(point.y, sqrt(square(point.x) + square(point.z)))
        return Vec3(atan2(point.x, point.z) / self.stretch, latitude, 1.0), Vec3(0.0, 0.0, 0.0)

    @outlined
    def folded(self, x: float, y: float) -> tuple[float, float]:
        across, down = self.pixel_size * self.stretch, self.pixel_size
        return (
            self.axis_x + _wrapped((x - self.axis_x) * across) / across,
            self.axis_y + _reflected_at_poles((y - self.axis_y) * down) / down,
        )

    @outlined
    def ray_density(self, offset: Vec3) -> float:
        distance_m = length(offset)
        level_m = length(offset - self.frame.bitangent * dot(offset, self.frame.bitangent))
        return 1.0 / (square(self.pixel_size) * self.stretch * distance_m * max(level_m, 1e-6 * distance_m))


@pack_camera.register
def _pack(camera: Panoramic) -> PackedCamera:
    return PackedPanoramic(stretch=camera.stretch)

"""A stereographic fisheye: a ray at the angle a from the axis lands 2 tan(a / 2) from the film's centre."""

import math
from dataclasses import dataclass

from renderer.jit.language import Vec3, dot, inline
from renderer.kernel.camera import PackedCamera
from renderer.kernel.maths import length, square
from renderer.pack.camera_record import pack_camera
from renderer.plugins.cameras.camera_keys import CameraKeys
from renderer.scene.build_context import Context
from renderer.scene.world import Camera


@dataclass(frozen=True, eq=False)
class Fisheye(Camera):
    def view_height_m(self, distance_m: float) -> float:
        return 4 * distance_m * math.tan(math.radians(self.fov_deg) / 4)


class Keys(CameraKeys):
    """A fisheye that keeps circles round."""

    def build(self, context: Context) -> Fisheye:
        return Fisheye(*self.pose())


class PackedFisheye(PackedCamera):
    @inline
    def sample_ray(self, x: float, y: float, u: float, v: float) -> tuple[Vec3, Vec3]:
        return Vec3(0.0, 0.0, 0.0), Vec3(x, y, 1.0 - 0.25 * (square(x) + square(y)))

    @inline
    def project(self, point: Vec3, u: float, v: float) -> tuple[Vec3, Vec3]:
        scale = 2.0 / (length(point) + point.z)
        return Vec3(point.x * scale, point.y * scale, 1.0), Vec3(0.0, 0.0, 0.0)

    @inline
    def ray_density(self, offset: Vec3) -> float:
        return square(2.0 / (self.pixel_size * (length(offset) + dot(offset, self.frame.normal))))


@pack_camera.register
def _pack(camera: Fisheye) -> PackedCamera:
    return PackedFisheye()

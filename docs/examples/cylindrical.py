"""A swing-lens camera: its film is bent round an upright cylinder of radius 1, so x is an angle."""

import math
from dataclasses import dataclass

from renderer.jit.language import Vec3, dot, inline, sqrt
from renderer.kernel.camera import PackedCamera
from renderer.kernel.maths import atan2, length, sine_cosine, square
from renderer.pack.camera_record import pack_camera
from renderer.plugins.cameras.camera_keys import CameraKeys
from renderer.scene.build_context import Context
from renderer.scene.world import Camera


@dataclass(frozen=True, eq=False)
class Cylindrical(Camera):
    def view_height_m(self, distance_m: float) -> float:
        return 2 * distance_m * math.tan(math.radians(self.fov_deg) / 2)


class Keys(CameraKeys):
    """A wide view that keeps upright lines straight."""

    def build(self, context: Context) -> Cylindrical:
        return Cylindrical(*self.pose())


class PackedCylindrical(PackedCamera):
    @inline
    def sample_ray(self, x: float, y: float, u: float, v: float) -> tuple[Vec3, Vec3]:
        sine, cosine = sine_cosine(x)
        return Vec3(0.0, 0.0, 0.0), Vec3(sine, y, cosine)

    @inline
    def project(self, point: Vec3, u: float, v: float) -> tuple[Vec3, Vec3]:
        radius = sqrt(square(point.x) + square(point.z))
        return Vec3(atan2(point.x, point.z), point.y / radius, 1.0), Vec3(0.0, 0.0, 0.0)

    @inline
    def ray_density(self, offset: Vec3) -> float:
        radius = length(offset - self.frame.bitangent * dot(offset, self.frame.bitangent))
        return length(offset) / (radius * square(self.pixel_size * radius))


@pack_camera.register
def _pack(camera: Cylindrical) -> PackedCamera:
    return PackedCylindrical()

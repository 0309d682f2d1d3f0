"""What the perspective and orthographic cameras share: depth of field from an ideal thin lens."""

import math
from dataclasses import dataclass
from typing import Annotated

from renderer.jit.language import Vec3, inline
from renderer.kernel.camera import PackedCamera
from renderer.kernel.warps import disk
from renderer.plugins.cameras.camera_keys import CameraKeys
from renderer.scene import world
from renderer.schema.key_table import about
from renderer.schema.rules import FARTHEST_M, LENGTH, Number


@dataclass(frozen=True, eq=False)
class ThinLens(world.Camera):
    aperture_radius_m: float
    focus_distance_m: float

    def lens_radius_m(self) -> float:
        return self.aperture_radius_m


class ThinLensKeys(CameraKeys):
    height: Annotated[float | None, LENGTH, about("The height of an orthographic view, in metres.")] = None
    aperture: Annotated[float, Number(0, FARTHEST_M, "m"), about("The radius of the lens in metres.")] = 0.0
    focus_distance: Annotated[
        float | None, LENGTH, about("The focus distance in metres. By default, the distance to look_at.")
    ] = None

    def lens(self) -> tuple[float, float]:
        return self.aperture, self.focus_distance or math.dist(self.position, self.look_at)


class PackedThinLens(PackedCamera):
    aperture_radius_m: float
    focus_distance_m: float

    @inline
    def lens_point(self, u: float, v: float) -> Vec3:
        if self.aperture_radius_m == 0.0:
            return Vec3(0.0, 0.0, 0.0)
        x, y, _ = disk(u, v)
        return Vec3(x, y, 0.0) * self.aperture_radius_m

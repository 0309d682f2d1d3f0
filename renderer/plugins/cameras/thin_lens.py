"""What the perspective and orthographic cameras share: depth of field from an ideal thin lens."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

from renderer.jit.language import Vec3, inline
from renderer.kernel.camera import PackedCamera
from renderer.kernel.warps import disk
from renderer.plugins.cameras.camera_keys import SPANS, CameraKeys
from renderer.scene import world
from renderer.scene.build_context import Context
from renderer.schema.key_table import about
from renderer.schema.rules import FARTHEST_M, LENGTH, ListOf, Number, Word


@dataclass(frozen=True, eq=False)
class ThinLens(world.Camera):
    aperture_radius_m: float
    focus_distance_m: float

    def lens_radius_m(self) -> float:
        return self.aperture_radius_m

    def blur_growth(self) -> float:
        return self.aperture_radius_m / self.focus_distance_m


class ThinLensKeys(CameraKeys):
    height: Annotated[float | None, LENGTH, about("The height of an orthographic view, in metres.")] = None
    aperture: Annotated[float, Number(0, FARTHEST_M, "m"), about("The radius of the lens in metres.")] = 0.0
    focus_distance: Annotated[
        float | None, LENGTH, about("The focus distance in metres. By default, the distance to look_at.")
    ] = None
    fov_axis: Annotated[
        str, Word(*SPANS), about("The side of the picture that `fov`, `height` and `shift` refer to.")
    ] = "vertical"
    shift: Annotated[
        tuple[float, float],
        ListOf(Number(-100, 100), "two numbers [right, up]", 2, 2),
        about("Moves the picture without turning the camera. 1 is the whole of that side."),
    ] = (0.0, 0.0)
    near: Annotated[float, Number(0, FARTHEST_M, "m"), about("It sees nothing at a lesser depth.")] = 0.0

    def lens(self) -> tuple[float, float]:
        return self.aperture, self.focus_distance or math.dist(self.position, self.look_at)

    def span(self, context: Context) -> float:
        """The length of `fov_axis`, in heights of the picture."""
        return SPANS[self.fov_axis](context.aspect)

    def window(self, context: Context) -> dict[str, Any]:
        """The keyword arguments of every `Camera`."""
        shift = tuple(each * self.span(context) for each in self.shift)
        return {"shift": shift if any(shift) else None, "near_m": self.near or None}


class PackedThinLens(PackedCamera):
    aperture_radius_m: float
    focus_distance_m: float

    @inline
    def lens_point(self, u: float, v: float) -> Vec3:
        if self.aperture_radius_m == 0.0:
            return Vec3(0.0, 0.0, 0.0)
        x, y, _ = disk(u, v)
        return Vec3(x, y, 0.0) * self.aperture_radius_m

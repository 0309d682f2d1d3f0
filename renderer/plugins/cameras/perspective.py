"""A pinhole camera, or one with a thin lens. Its film lies at a distance of 1."""

import math
from dataclasses import dataclass, replace
from typing import Annotated

from renderer.jit.language import Vec3, dot, inline
from renderer.kernel.camera import PackedCamera
from renderer.kernel.maths import length, square
from renderer.pack.camera_record import pack_camera
from renderer.plugins.cameras.thin_lens import PackedThinLens, ThinLens, ThinLensKeys
from renderer.scene.build_context import Context
from renderer.schema.faults import Fault
from renderer.schema.key_table import about
from renderer.schema.rules import Number


@dataclass(frozen=True, eq=False)
class Perspective(ThinLens):
    def view_height_m(self, distance_m: float) -> float:
        return 2 * distance_m * math.tan(math.radians(self.fov_deg) / 2)


class Keys(ThinLensKeys):
    """A perspective camera."""

    focal_length: Annotated[
        float | None, Number(1e-4, 100, "m"), about("In place of `fov`, in metres: 0.05 is a 50 mm lens.")
    ] = None
    f_number: Annotated[
        float | None,
        Number(0.1, 1e4),
        about("In place of `aperture`: the focal length over the lens's width."),
    ] = None
    sensor_height: Annotated[float, Number(1e-5, 10, "m"), about("For those two, in metres.")] = 0.024

    def build(self, context: Context) -> Perspective:
        if self.height is not None:
            message = 'only an orthographic camera has a height. Add type = "orthographic", or use fov.'
            raise Fault(message, "height", at_key=True, related=["type"])
        self.one_way(("fov", "fov_axis"), ("focal_length",))
        self.one_way(("aperture",), ("f_number",))
        camera = Perspective(*self.pose(), *self.lens(), **self.window(context))
        if self.focal_length or self.span(context) != 1:
            height = camera.view_height_m(1) / self.span(context)
            height = self.sensor_height / self.focal_length if self.focal_length else height
            camera = replace(camera, fov_deg=math.degrees(2 * math.atan(height / 2)))
        if self.f_number:
            focal_length_m = self.sensor_height / camera.view_height_m(1)
            camera = replace(camera, aperture_radius_m=focal_length_m / (2 * self.f_number))
        return camera


class PackedPerspective(PackedThinLens):
    @inline
    def sample_ray(self, x: float, y: float, u: float, v: float) -> tuple[Vec3, Vec3]:
        on_lens = self.lens_point(u, v)
        return on_lens, Vec3(x, y, 1.0) - on_lens / self.focus_distance_m

    @inline
    def project(self, point: Vec3, u: float, v: float) -> tuple[Vec3, Vec3]:
        on_lens = self.lens_point(u, v)
        on_film = (point - on_lens) / point.z + on_lens / self.focus_distance_m
        return Vec3(on_film.x, on_film.y, point.z), on_lens

    @inline
    def ray_density(self, offset: Vec3) -> float:
        depth = dot(offset, self.frame.normal)
        return length(offset) / (depth * square(self.pixel_size * depth))


@pack_camera.register
def _pack(camera: Perspective) -> PackedCamera:
    return PackedPerspective(
        aperture_radius_m=camera.aperture_radius_m, focus_distance_m=camera.focus_distance_m
    )

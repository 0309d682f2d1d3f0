"""An orthographic camera, with an optional thin lens. Its film is the size of its view."""

from dataclasses import dataclass

from renderer.jit.language import Vec3, dot, inline
from renderer.kernel.camera import PackedCamera
from renderer.kernel.maths import length, square
from renderer.pack.camera_record import pack_camera
from renderer.plugins.cameras.thin_lens import PackedThinLens, ThinLens, ThinLensKeys
from renderer.scene.build_context import Context
from renderer.schema.faults import Fault


@dataclass(frozen=True, eq=False)
class Orthographic(ThinLens):
    height_m: float

    def view_height_m(self, distance_m: float) -> float:
        return self.height_m


class Keys(ThinLensKeys):
    """A camera with parallel rays."""

    def build(self, context: Context) -> Orthographic:
        if self.height is None:
            message = "an orthographic camera needs 'height': the metres that its view spans, bottom to top."
            raise Fault(message, "type", related=["height"])
        if self.given("fov"):
            context.warn("an orthographic camera ignores this; its height sets the view.", "fov")
        return Orthographic(
            *self.pose(), *self.lens(), self.height / self.span(context), **self.window(context)
        )


class PackedOrthographic(PackedThinLens):
    @inline
    def sample_ray(self, x: float, y: float, u: float, v: float) -> tuple[Vec3, Vec3]:
        on_lens = self.lens_point(u, v)
        return on_lens + Vec3(x, y, 0.0), Vec3(0.0, 0.0, 1.0) - on_lens / self.focus_distance_m

    @inline
    def project(self, point: Vec3, u: float, v: float) -> tuple[Vec3, Vec3]:
        on_lens = self.lens_point(u, v)
        on_film = point - on_lens + on_lens / self.focus_distance_m * point.z
        return on_film, on_lens + on_film * Vec3(1.0, 1.0, 0.0)

    @inline
    def ray_density(self, offset: Vec3) -> float:
        return length(offset) / (dot(offset, self.frame.normal) * square(self.pixel_size))


@pack_camera.register
def _pack(camera: Orthographic) -> PackedCamera:
    return PackedOrthographic(
        aperture_radius_m=camera.aperture_radius_m, focus_distance_m=camera.focus_distance_m
    )

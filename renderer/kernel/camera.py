"""Perspective and orthographic cameras with a thin lens, and the pixel filter."""

from renderer.jit.language import Lanes, Vec3, dot, inline, outlined, sqrt
from renderer.jit.records import Record
from renderer.kernel.maths import TINY, Frame, length, log, normalized, square, to_local, to_world
from renderer.kernel.warps import disk

# With the square of the pixel itself, this makes a bell whose deviation is half a pixel.
_BLUR_SIGMA_PIXELS = (1 / 4 - 1 / 12) ** 0.5
_GAUSSIAN_MASS = 0.99966454  # within four sigma, where the blur ends


class Camera(Record):
    position: Vec3
    frame: Frame  # right, down, forward
    orthographic: bool
    pixel_size: float  # at distance 1, or in metres if orthographic
    aperture_radius_m: float
    focus_distance_m: float
    width: int
    height: int
    gaussian: bool
    may_be_inside: bool  # a volume
    # From far away, float32 would round a ray by more than a pixel. Such a camera measures from its anchor.
    is_far: bool
    anchor: Vec3  # on the axis; `position` unless it is far
    anchor_depth_m: float
    lead_m: float  # how far before the anchor its rays begin


@inline
def blur(camera: Camera, u: float, v: float) -> tuple[float, float]:
    """The offset, in pixels, that turns a pixel's square into its filter. All samples then weigh alike."""
    if not camera.gaussian:
        return 0.0, 0.0
    x, y, radius_squared = disk(u, v)
    wanted_squared = max(-2.0 * log(1.0 - radius_squared * _GAUSSIAN_MASS), 0.0)
    stretch = _BLUR_SIGMA_PIXELS * sqrt(wanted_squared / max(radius_squared, TINY))
    return x * stretch, y * stretch


@inline
def _lens_point(camera: Camera, u: float, v: float) -> Vec3:
    if camera.aperture_radius_m == 0.0:
        return Vec3(0.0, 0.0, 0.0)
    x, y, _ = disk(u, v)
    return Vec3(x, y, 0.0) * camera.aperture_radius_m


@inline
def _local_ray(camera: Camera, column: int, row: int, u: Lanes) -> tuple[Vec3, Vec3]:
    """In the camera's frame, with a direction whose z is 1."""
    blur_x, blur_y = blur(camera, u[6], u[7])
    x = (float(column) - 0.5 * float(camera.width) + (u[0] + blur_x)) * camera.pixel_size
    y = (float(row) - 0.5 * float(camera.height) + (u[1] + blur_y)) * camera.pixel_size
    on_lens = _lens_point(camera, u[2], u[3])
    origin = on_lens + Vec3(x, y, 0.0) if camera.orthographic else on_lens
    direction = Vec3(0.0, 0.0, 1.0) if camera.orthographic else Vec3(x, y, 1.0)
    return origin, direction - on_lens / camera.focus_distance_m


@inline
def camera_ray(camera: Camera, column: int, row: int, u: Lanes) -> tuple[Vec3, Vec3]:
    """The origin and direction of a ray for a pixel. Takes lanes 0 to 3, 6 and 7."""
    origin, direction = _local_ray(camera, column, row, u)
    return camera.position + to_world(camera.frame, origin), normalized(to_world(camera.frame, direction))


@outlined
def skip_ahead(camera: Camera, column: int, row: int, u: Lanes) -> Vec3:
    """The point of a far camera's ray that lies `lead_m` before the anchor."""
    origin, direction = _local_ray(camera, column, row, u)
    across = origin + direction * (camera.anchor_depth_m - camera.lead_m)
    return camera.anchor + to_world(camera.frame, Vec3(across.x, across.y, -camera.lead_m))


@inline
def project(camera: Camera, point: Vec3, u: Lanes) -> tuple[int, int, Vec3]:
    """The reverse: the column (or -1) and row of a pixel that sees `point`, and its ray's origin.

    Takes lanes 2, 3, 5 and 7.
    """
    local = to_local(camera.frame, point - camera.anchor) + Vec3(0.0, 0.0, camera.anchor_depth_m)
    origin = _lens_point(camera, u[2], u[3])
    slant = origin / camera.focus_distance_m
    if camera.orthographic:
        on_film = local - origin + slant * local.z
        origin += on_film * Vec3(1.0, 1.0, 0.0)
    else:
        on_film = (local - origin) / local.z + slant
    blur_x, blur_y = blur(camera, u[5], u[7])
    x = on_film.x / camera.pixel_size + blur_x + 0.5 * float(camera.width)
    y = on_film.y / camera.pixel_size + blur_y + 0.5 * float(camera.height)
    seen = local.z > 0.0 and 0.0 <= x < float(camera.width) and 0.0 <= y < float(camera.height)
    return int(x) if seen else -1, int(y), camera.position + to_world(camera.frame, origin)


@inline
def ray_density(camera: Camera, travel: Vec3) -> float:
    """Of a pixel's rays at the end of `travel`, per area across them."""
    depth = dot(travel, camera.frame.normal)
    width = camera.pixel_size if camera.orthographic else camera.pixel_size * depth
    return length(travel) / (depth * square(width))

"""The camera interface, and the pixel filter."""

from abc import abstractmethod

from renderer.jit.language import Lanes, Vec3, dot, inline, outlined, sqrt
from renderer.jit.variants import Variant
from renderer.kernel.dimensions import (
    FILM_X,
    FILM_Y,
    FILTER_U,
    FILTER_V,
    LENS_U,
    LENS_V,
    LIGHT_U,
    LIGHT_V,
    SPLAT_FILTER_U,
    SPLAT_FILTER_V,
)
from renderer.kernel.maths import TINY, Frame, log, normalized, to_local, to_world
from renderer.kernel.switches import RICH
from renderer.kernel.warps import disk

_BLUR_SIGMA_PIXELS = (1 / 4 - 1 / 12) ** 0.5  # convolved with the pixel's box, sigma is half a pixel
_GAUSSIAN_MASS = 0.99966454  # within four sigma, where the filter is truncated


class PackedCamera(Variant):
    """In camera space x is to the right, y is down and z is forward.

    A point on the film is (x, y) from its centre, where one pixel is `pixel_size` wide.
    """

    rich_fields = ("near_m",)

    position: Vec3
    frame: Frame
    pixel_size: float
    width: int
    height: int
    axis_x: float  # where the axis meets the picture, in pixels from its top left corner
    axis_y: float
    gaussian: bool
    tent: bool
    near_m: float  # it sees nothing at a lesser depth
    may_be_inside: bool  # it may lie inside a volume
    # A camera is far if float32 error in its rays would exceed a pixel. It then measures from `anchor`.
    is_far: bool
    anchor: Vec3  # on the axis; `position` unless it is far
    anchor_depth_m: float
    lead_m: float  # how far before the anchor its rays begin

    @abstractmethod
    def sample_ray(self, x: float, y: float, u: float, v: float) -> tuple[Vec3, Vec3]:
        """Sample a ray for a point on the film.

        Returns its origin and unnormalised direction in camera space.
        """

    @abstractmethod
    def project(self, point: Vec3, u: float, v: float) -> tuple[Vec3, Vec3]:
        """Sample the lens for a camera-space point. Returns the point's film position, and the ray origin.

        The film position's z is positive if the point is in front of the camera.
        """

    @abstractmethod
    def ray_density(self, offset: Vec3) -> float:
        """The density of one pixel's rays, per m^2 perpendicular to them, at world `offset` from the lens."""


@inline
def _filter_offset(camera: PackedCamera, u: float, v: float) -> tuple[float, float]:
    """Importance sample the pixel filter, so that all samples have equal weight. The offset is in pixels."""
    if not camera.gaussian:
        return (u - 0.5, v - 0.5) if camera.tent else (0.0, 0.0)  # a box convolved with the pixel's
    x, y, radius_squared = disk(u, v)
    wanted_squared = max(-2.0 * log(1.0 - radius_squared * _GAUSSIAN_MASS), 0.0)
    stretch = _BLUR_SIGMA_PIXELS * sqrt(wanted_squared / max(radius_squared, TINY))
    return x * stretch, y * stretch


@inline
def _local_ray(camera: PackedCamera, column: int, row: int, u: Lanes) -> tuple[Vec3, Vec3]:
    blur_x, blur_y = _filter_offset(camera, u[FILTER_U], u[FILTER_V])
    x = (float(column) - camera.axis_x + (u[FILM_X] + blur_x)) * camera.pixel_size
    y = (float(row) - camera.axis_y + (u[FILM_Y] + blur_y)) * camera.pixel_size
    return camera.sample_ray(x, y, u[LENS_U], u[LENS_V])


@inline
def generate_ray(camera: PackedCamera, column: int, row: int, u: Lanes) -> tuple[Vec3, Vec3]:
    """The origin and unit direction, in the world, of a ray for a pixel."""
    origin, direction = _local_ray(camera, column, row, u)
    return camera.position + to_world(camera.frame, origin), normalized(to_world(camera.frame, direction))


@inline
def clipped(camera: PackedCamera, lens: Vec3, direction: Vec3) -> Vec3:
    """Where a ray from the lens begins to see."""
    return lens + direction * (camera.near_m / dot(direction, camera.frame.normal)) if RICH else lens


@outlined
def skip_ahead(camera: PackedCamera, column: int, row: int, u: Lanes) -> Vec3:
    """The point of a far camera's ray that lies `lead_m` before the anchor."""
    origin, direction = _local_ray(camera, column, row, u)
    across = origin + direction * ((camera.anchor_depth_m - camera.lead_m - origin.z) / direction.z)
    return camera.anchor + to_world(camera.frame, Vec3(across.x, across.y, -camera.lead_m))


@inline
def sample_pixel_for(camera: PackedCamera, point: Vec3, u: Lanes) -> tuple[int, int, Vec3]:
    """Sample a pixel that sees a point in the world: its column (-1 if none does), row, and ray origin."""
    local = to_local(camera.frame, point - camera.anchor) + Vec3(0.0, 0.0, camera.anchor_depth_m)
    on_film, origin = camera.project(local, u[LIGHT_U], u[LIGHT_V])
    blur_x, blur_y = _filter_offset(camera, u[SPLAT_FILTER_U], u[SPLAT_FILTER_V])
    x = on_film.x / camera.pixel_size + blur_x + camera.axis_x
    y = on_film.y / camera.pixel_size + blur_y + camera.axis_y
    seen = on_film.z > 0.0 and 0.0 <= x < float(camera.width) and 0.0 <= y < float(camera.height)
    if RICH and camera.near_m > 0.0 and local.z <= camera.near_m:
        seen = False
    return int(x) if seen else -1, int(y), camera.position + to_world(camera.frame, origin)

"""Intersection and area sampling of analytic shapes, by transformation to object space."""

from renderer.jit.language import Vec3, dot, inline, select
from renderer.kernel.geometry.bvh_layout import PackedShape, Placement, SurfacePoint
from renderer.kernel.geometry.triangles import plane_error_bound
from renderer.kernel.maths import INFINITY, normalized
from renderer.kernel.switches import RICH


@inline
def to_object_vector(placement: Placement, v: Vec3) -> Vec3:
    rows = placement.to_object
    return Vec3(dot(rows[0], v), dot(rows[1], v), dot(rows[2], v))


@inline
def to_world_vector(placement: Placement, v: Vec3) -> Vec3:
    return placement.to_world[0] * v.x + placement.to_world[1] * v.y + placement.to_world[2] * v.z


@inline
def to_world_normal(placement: Placement, normal: Vec3) -> Vec3:
    """The result does not have unit length."""
    rows = placement.to_object
    return rows[0] * normal.x + rows[1] * normal.y + rows[2] * normal.z


@inline
def to_object_ray(placement: Placement, origin: Vec3, direction: Vec3) -> tuple[Vec3, Vec3]:
    """Transform a ray to object space. The direction is not normalised, so t is preserved."""
    return to_object_vector(placement, origin - placement.center), to_object_vector(placement, direction)


@inline
def shape_distance(shape: PackedShape, origin: Vec3, direction: Vec3) -> float:
    """The distance to the nearest hit, or infinity if there is none."""
    own_origin, own_direction = to_object_ray(shape.placement, origin, direction)
    first, second = shape.roots(own_origin, own_direction)
    return min(select(first > 0.0, first, INFINITY), select(second > 0.0, second, INFINITY))


@inline
def _surface_at(shape: PackedShape, own_point: Vec3, surface: SurfacePoint) -> None:
    placement, (point, outward) = shape.placement, shape.reproject(own_point)
    position = placement.center + to_world_vector(placement, point)
    normal = normalized(to_world_normal(placement, outward))
    if RICH and shape.is_flipped:
        normal = -normal
    surface.triangle, surface.weights, surface.bulge = 0, point, Vec3(0.0, 0.0, 0.0)
    surface.position, surface.part = position, shape.part
    surface.normal = surface.shading_normal = normal
    surface.ray_offset_m = 2.0 * plane_error_bound(position, normal, placement.center)


@inline
def shape_surface(shape: PackedShape, origin: Vec3, offset: Vec3, surface: SurfacePoint) -> None:
    """Set the surface point at origin + offset. The two are separate so that a far origin cancels exactly."""
    _surface_at(shape, to_object_vector(shape.placement, (origin - shape.placement.center) + offset), surface)


@inline
def sample_shape(shape: PackedShape, u: float, v: float, surface: SurfacePoint) -> None:
    """Sample a point on the shape, with density `shape_pdf_area`."""
    _surface_at(shape, shape.sample_point(u, v), surface)


@inline
def shape_pdf_area(shape: PackedShape, normal: Vec3) -> float:
    """The density per world m^2. Area scales by the determinant over the stretch along the normal."""
    columns = shape.placement.to_world
    own_normal = Vec3(dot(columns[0], normal), dot(columns[1], normal), dot(columns[2], normal))
    return shape.pdf_area(own_normal) / shape.placement.volume_scale

"""Exact spheres, tubes, and flat or curved disks. Each is met in its own space, where it has unit size."""

from renderer.jit.language import Vec3, copysign, dot, inline, select, sqrt
from renderer.kernel.geometry.records import DISK, SPHERE, TUBE, Patch, Surface
from renderer.kernel.geometry.triangles import plane_clearance
from renderer.kernel.maths import INFINITY, PI, TINY, length, normalized, square
from renderer.kernel.warps import cone, disk


@inline
def to_object_vector(patch: Patch, v: Vec3) -> Vec3:
    return Vec3(dot(patch.to_object[0], v), dot(patch.to_object[1], v), dot(patch.to_object[2], v))


@inline
def to_world_vector(patch: Patch, v: Vec3) -> Vec3:
    return patch.to_world[0] * v.x + patch.to_world[1] * v.y + patch.to_world[2] * v.z


@inline
def to_world_normal(patch: Patch, normal: Vec3) -> Vec3:
    """Not of unit length."""
    return patch.to_object[0] * normal.x + patch.to_object[1] * normal.y + patch.to_object[2] * normal.z


@inline
def _unit_roots(origin: Vec3, direction: Vec3) -> tuple[float, float]:
    """Where |origin + t direction| = 1; infinite if nowhere (Haines et al. 2019)."""
    inverse_a = 1.0 / dot(direction, direction)
    closest = -dot(origin, direction) * inverse_a
    miss = origin + direction * closest
    room = 1.0 - dot(miss, miss)
    if not room > 0.0:
        return INFINITY, INFINITY
    larger = closest + copysign(sqrt(room * inverse_a), closest)
    smaller = (dot(origin, origin) - 1.0) * inverse_a / larger
    return smaller, larger


@inline
def _on_disk(curvature: float, point: Vec3) -> bool:
    return square(point.x) + square(point.y) <= 1.0 and curvature * point.z >= -1.0


@inline
def _disk_roots(curvature: float, origin: Vec3, direction: Vec3) -> tuple[float, float]:
    """Measured from the disk's middle, not its centre of curvature, so a weak lens loses no precision."""
    # A far origin is first moved up to the disk, since its square would drown the disk's size.
    start = -dot(origin, direction) / dot(direction, direction) if dot(origin, origin) > 4.0 else 0.0
    origin += direction * start
    a = curvature * dot(direction, direction)
    half_b = curvature * dot(origin, direction) + direction.z
    c = curvature * dot(origin, origin) + 2.0 * origin.z
    q = -(half_b + copysign(sqrt(square(half_b) - a * c), half_b))
    first, second = c / q, q / a
    first = start + first if _on_disk(curvature, origin + direction * first) else INFINITY
    second = start + second if _on_disk(curvature, origin + direction * second) else INFINITY
    return first, second


@inline
def patch_distances(patch: Patch, world_origin: Vec3, world_direction: Vec3) -> tuple[float, float]:
    """To the two points ahead, in either order. Each is infinite if there is none."""
    origin = to_object_vector(patch, world_origin - patch.center)
    direction = to_object_vector(patch, world_direction)
    if patch.kind == DISK:
        first, second = _disk_roots(patch.curvature, origin, direction)
    elif patch.kind == SPHERE:
        first, second = _unit_roots(origin, direction)
    else:
        across = Vec3(1.0, 1.0, 0.0)
        first, second = _unit_roots(origin * across, direction * across)
        first = first if abs(origin.z + direction.z * first) <= 1.0 else INFINITY
        second = second if abs(origin.z + direction.z * second) <= 1.0 else INFINITY
    return select(first > 0.0, first, INFINITY), select(second > 0.0, second, INFINITY)


@inline
def patch_distance(patch: Patch, origin: Vec3, direction: Vec3) -> float:
    first, second = patch_distances(patch, origin, direction)
    return min(first, second)


@inline
def _surface_at(patch: Patch, point: Vec3, surface: Surface) -> None:
    """`point` is in the patch's own space, and is first put back on the shape."""
    if patch.kind == DISK:
        # One Newton step along the normal.
        outward = point * patch.curvature + Vec3(0.0, 0.0, 1.0)
        point -= outward * (0.5 * patch.curvature * dot(point, point) + point.z)
    elif patch.kind == TUBE:
        outward = normalized(Vec3(point.x, point.y, 0.0))
        point = Vec3(outward.x, outward.y, point.z)
    else:
        outward, point = point, normalized(point)
    position, normal = (
        patch.center + to_world_vector(patch, point),
        normalized(to_world_normal(patch, outward)),
    )
    surface.triangle, surface.weights, surface.bulge = 0, point, Vec3(0.0, 0.0, 0.0)
    surface.position = position
    surface.normal = surface.shading_normal = normal
    surface.clearance_m = 2.0 * plane_clearance(position, normal, patch.center)
    surface.part = patch.part


@inline
def patch_surface(patch: Patch, origin: Vec3, travel: Vec3, surface: Surface) -> None:
    _surface_at(patch, to_object_vector(patch, (origin - patch.center) + travel), surface)


@inline
def sample_patch(patch: Patch, u: float, v: float, surface: Surface) -> None:
    """A point that is even over the unit shape, or for a disk its shadow. Density: `patch_pdf_area`."""
    if patch.kind == SPHERE:
        point = cone(u, v, 2.0)
    elif patch.kind == DISK:
        x, y, radius_squared = disk(u, v)
        bend = patch.curvature * radius_squared
        point = Vec3(x, y, -bend / (1.0 + sqrt(1.0 - patch.curvature * bend)))
    else:
        x, y, radius_squared = disk(u, v)
        point = Vec3(x + TINY, y, 2.0 * radius_squared - 1.0)
    _surface_at(patch, point, surface)


@inline
def patch_pdf_area(patch: Patch, normal: Vec3) -> float:
    """The map stretches area by its determinant, over how much it stretches height along the normal."""
    columns = patch.to_world
    height = Vec3(dot(columns[0], normal), dot(columns[1], normal), dot(columns[2], normal))
    return (abs(height.z) if patch.kind == DISK else 0.25 * length(height)) / (PI * patch.volume_scale)

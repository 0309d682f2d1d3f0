"""Watertight intersection of a ray with eight triangles at once (Woop et al. 2013)."""

from renderer.jit.language import (
    Lanes,
    Mask,
    Table,
    Vec3,
    bits,
    dot,
    inline,
    maximum,
    minimum,
    prefetch,
    rounded,
    select,
)
from renderer.jit.records import Record
from renderer.kernel.geometry.bvh_layout import Corners, Leaf, Part, SurfacePoint
from renderer.kernel.maths import TINY, cross, normalized
from renderer.kernel.switches import EXTRAS


class ShearedRay(Record):
    """A ray, with the axes permuted and sheared so that it runs along z."""

    origin: Vec3
    direction: Vec3
    axis_x: int
    axis_y: int
    axis_z: int
    origin_x: float
    origin_y: float
    origin_z: float
    shear_x: float
    shear_y: float


@inline
def shear(ray: ShearedRay, origin: Vec3, direction: Vec3, inverse_direction: Vec3) -> None:
    size = abs(direction)
    z = select(size.z > max(size.x, size.y), 2, int(size.y > size.x))
    x = (0b001001 >> (2 * z)) & 3  # (z + 1) mod 3, from a table of two-bit entries
    y = 3 - x - z
    ray.origin, ray.direction = origin, direction
    ray.axis_x, ray.axis_y, ray.axis_z = x, y, z
    ray.origin_x, ray.origin_y, ray.origin_z = origin[x], origin[y], origin[z]
    ray.shear_x = direction[x] * inverse_direction[z]
    ray.shear_y = direction[y] * inverse_direction[z]


@inline
def _project(ray: ShearedRay, corner: Table[Lanes]) -> tuple[Lanes, Lanes]:
    z = corner[ray.axis_z] - ray.origin_z
    x = corner[ray.axis_x] - ray.origin_x - z * ray.shear_x
    y = corner[ray.axis_y] - ray.origin_y - z * ray.shear_y
    return x, y


@inline
def _edge(ax: Lanes, ay: Lanes, bx: Lanes, by: Lanes) -> Lanes:
    # Unfused, so that the two triangles on an edge get exactly opposite values.
    return rounded(ax * by) - rounded(ay * bx)


@inline
def pierced(ray: ShearedRay, leaf: Leaf) -> Mask:
    """The triangles that the ray's whole line passes through."""
    ax, ay = _project(ray, leaf.corners)
    bx, by = _project(ray, leaf.corners + 3)
    cx, cy = _project(ray, leaf.corners + 6)
    u = _edge(bx, by, cx, cy)
    v = _edge(cx, cy, ax, ay)
    w = _edge(ax, ay, bx, by)
    return (minimum(minimum(u, v), w) >= 0.0) | (maximum(maximum(u, v), w) <= 0.0)


@inline
def _side(ax: Lanes, ay: Lanes, bx: Lanes, by: Lanes) -> Lanes:
    """As `_edge`, but a ray right on the edge is put to one side of it, the same for both its triangles."""
    edge = _edge(ax, ay, bx, by)
    return select(edge == 0.0, select(ax == bx, ay - by, ax - bx), edge)


@inline
def pierced_once(ray: ShearedRay, leaf: Leaf) -> int:
    """A bit for each triangle that the line crosses. A hit on a shared edge is reported only once."""
    ax, ay = _project(ray, leaf.corners)
    bx, by = _project(ray, leaf.corners + 3)
    cx, cy = _project(ray, leaf.corners + 6)
    u, v, w = _side(bx, by, cx, cy), _side(cx, cy, ax, ay), _side(ax, ay, bx, by)
    return bits((minimum(minimum(u, v), w) > 0.0) | (maximum(maximum(u, v), w) < 0.0))


@inline
def plane_distances(ray: ShearedRay, leaf: Leaf) -> Lanes:
    """Hit distances from the plane equations, which stay accurate on very large triangles."""
    corner, normal = leaf.corners, leaf.normal
    origin, direction = ray.origin, ray.direction
    height = (
        normal[0] * (corner[0] - origin.x)
        + normal[1] * (corner[1] - origin.y)
        + normal[2] * (corner[2] - origin.z)
    )
    return height / (normal[0] * direction.x + normal[1] * direction.y + normal[2] * direction.z)


@inline
def plane_error_bound(position: Vec3, normal: Vec3, anchor: Vec3) -> float:
    """A bound on the rounding of the height of `position` over a plane through `anchor`."""
    # The anchor contributes two roundings; the offset from it also those of a dot product.
    return dot(abs(normal), 2e-7 * abs(anchor) + 6e-7 * abs(position - anchor))


@inline
def gather(components: Table[Lanes], lane: int) -> Vec3:
    return Vec3(components[0][lane], components[1][lane], components[2][lane])


@inline
def blended(corners: Corners, triangle: int, weights: Vec3) -> Vec3:
    c = corners.values + 9 * triangle
    return (
        Vec3(c[0], c[1], c[2]) * weights.x
        + Vec3(c[3], c[4], c[5]) * weights.y
        + Vec3(c[6], c[7], c[8]) * weights.z
    )


@inline
def _barycentrics(leaf: Leaf, lane: int, position: Vec3, normal: Vec3) -> Vec3:
    a = gather(leaf.corners, lane) - position
    b = gather(leaf.corners + 3, lane) - position
    c = gather(leaf.corners + 6, lane) - position
    areas = abs(Vec3(dot(cross(b, c), normal), dot(cross(c, a), normal), dot(cross(a, b), normal))) + TINY
    return areas / (areas.x + areas.y + areas.z)


@inline
def _bulge(leaf: Leaf, lane: int, normals: Corners, surface: SurfacePoint) -> Vec3:
    """Interpolate the offsets to the vertices' tangent planes, for the shadow terminator (Hanika 2021)."""
    bulge = Vec3(0.0, 0.0, 0.0)
    for corner in range(3):
        given = normals.values + 9 * surface.triangle + 3 * corner
        normal = Vec3(given[0], given[1], given[2])
        height = dot(gather(leaf.corners + 3 * corner, lane) - surface.position, normal)
        bulge += normal * (height * surface.weights[corner])
    return bulge


@inline
def _shading_normal(blend: Vec3, normal: Vec3) -> Vec3:
    """Normalise an interpolated normal. Files may have normals that oppose the winding, or that cancel."""
    agreement = dot(blend, normal)
    if not abs(agreement) > 1e-6:
        return normal
    return normalized(blend if agreement > 0.0 else -blend)


@inline
def triangle_surface(
    leaf: Leaf, lane: int, parts: Table[Part], index: int, near: Vec3, surface: SurfacePoint
) -> None:
    """Set the surface point by projecting `near` onto the triangle's plane. `index` is the part's."""
    normal = gather(leaf.normal, lane)
    anchor = gather(leaf.corners, lane)
    height = dot(normal, near - anchor)
    position = near - normal * height
    surface.position = position
    surface.normal = surface.shading_normal = normal
    surface.bulge = Vec3(0.0, 0.0, 0.0)
    # The projection has its own rounding error, which dominates for a plane through the origin.
    surface.ray_offset_m = plane_error_bound(position, normal, anchor) + 4e-7 * abs(height)
    surface.part, part = index, parts[index]
    if part.normals.given or (EXTRAS and part.surface_maps >= 0):
        surface.triangle = leaf.triangles[lane] - part.first_triangle
        if EXTRAS and part.uvs.given:
            prefetch(part.uvs.values + 9 * surface.triangle)
        surface.weights = _barycentrics(leaf, lane, position, normal)
        if part.normals.given:
            surface.shading_normal = _shading_normal(
                blended(part.normals, surface.triangle, surface.weights), normal
            )
            surface.bulge = _bulge(leaf, lane, part.normals, surface)

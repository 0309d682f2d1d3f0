"""Ray queries on the whole scene: first its own BVH, then each instance's BVH in object space."""

from renderer.jit.language import Vec3, inline, outlined
from renderer.kernel.geometry.analytic import (
    shape_surface,
    to_object_ray,
    to_object_vector,
    to_world_normal,
    to_world_vector,
)
from renderer.kernel.geometry.bvh_layout import LEAF, Geometry, Hit, SurfacePoint
from renderer.kernel.geometry.traverse import (
    Search,
    Stack,
    any_in_tree,
    closest_in_tree,
    next_leaf,
    start_search,
)
from renderer.kernel.geometry.triangles import plane_error_bound, triangle_surface
from renderer.kernel.maths import length, normalized
from renderer.kernel.switches import EXTRAS


@outlined
def _closest_instance(geometry: Geometry, origin: Vec3, direction: Vec3, hit: Hit) -> None:
    search, stack, inner = Search(), Stack(), Hit()
    start_search(search, stack, origin, direction, hit.distance)
    while next_leaf(search, stack, geometry.instance_nodes):
        instance = geometry.instances[search.child >> 2]
        inner_origin, inner_direction = to_object_ray(instance.placement, origin, direction)
        if closest_in_tree(instance.tree, inner_origin, inner_direction, search.limit, inner):
            hit.distance = search.limit = inner.distance
            hit.child, hit.lane, hit.instance = inner.child, inner.lane, search.child >> 2


@outlined
def _any_instance(geometry: Geometry, origin: Vec3, direction: Vec3, limit: float) -> bool:
    search, stack = Search(), Stack()
    start_search(search, stack, origin, direction, limit)
    while next_leaf(search, stack, geometry.instance_nodes):
        instance = geometry.instances[search.child >> 2]
        inner_origin, inner_direction = to_object_ray(instance.placement, origin, direction)
        if any_in_tree(instance.tree, inner_origin, inner_direction, limit):
            return True
    return False


@inline
def closest_hit(geometry: Geometry, origin: Vec3, direction: Vec3, limit: float, hit: Hit) -> bool:
    """Find the first surface before `limit`, in lengths of `direction`."""
    found = closest_in_tree(geometry.tree, origin, direction, limit, hit)
    hit.instance = -1
    if EXTRAS and geometry.instance_count > 0:
        _closest_instance(geometry, origin, direction, hit)
    return found or hit.instance >= 0


@inline
def any_hit(geometry: Geometry, origin: Vec3, direction: Vec3, limit: float) -> bool:
    """Whether any surface lies before `limit`, in lengths of `direction`."""
    if any_in_tree(geometry.tree, origin, direction, limit):
        return True
    return EXTRAS and geometry.instance_count > 0 and _any_instance(geometry, origin, direction, limit)


@inline
def _instance_surface(
    geometry: Geometry, hit: Hit, origin: Vec3, travel: Vec3, surface: SurfacePoint
) -> None:
    instance = geometry.instances[hit.instance]
    placement = instance.placement
    near = to_object_vector(placement, (origin - placement.center) + travel)
    triangle_surface(
        instance.tree.leaves[hit.child >> 2], hit.lane, geometry.parts, instance.part, near, surface
    )
    normal, offset = to_world_normal(placement, surface.normal), to_world_vector(placement, surface.position)
    surface.position, surface.normal = placement.center + offset, normalized(normal)
    surface.shading_normal = normalized(to_world_normal(placement, surface.shading_normal))
    surface.bulge = to_world_vector(placement, surface.bulge)
    # The mesh's own ray offset, plus the error of transforming to object space and back.
    surface.ray_offset_m = surface.ray_offset_m / length(normal) + 6e-7 * length(offset)
    surface.ray_offset_m += plane_error_bound(surface.position, surface.normal, placement.center)


@inline
def surface_at(geometry: Geometry, hit: Hit, origin: Vec3, direction: Vec3, surface: SurfacePoint) -> None:
    # Stopping slightly short keeps the point out of a wall that meets this surface in a corner.
    travel = direction * (hit.distance * (1.0 - 3e-7))
    if EXTRAS and hit.instance >= 0:
        _instance_surface(geometry, hit, origin, travel, surface)
    elif hit.child & 3 == LEAF:
        leaf = geometry.tree.leaves[hit.child >> 2]
        near = origin + travel * (2.0 - leaf.tie_break[hit.lane])
        triangle_surface(leaf, hit.lane, geometry.parts, leaf.parts[hit.lane], near, surface)
    else:
        shape = geometry.tree.shapes[hit.child >> 2]
        shape_surface(shape, origin, travel * (2.0 - shape.tie_break), surface)

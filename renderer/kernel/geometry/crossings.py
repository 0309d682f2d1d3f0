"""Iterates over all the intersections of a ray, in no particular order."""

from renderer.jit.language import Lanes, Vec3, bits, inline, lowest_bit, outlined
from renderer.jit.records import Record, Ref
from renderer.kernel.geometry.analytic import to_object_ray
from renderer.kernel.geometry.bvh_layout import LEAF, Geometry, Hit, SurfacePoint, Tree
from renderer.kernel.geometry.instances import surface_at
from renderer.kernel.geometry.traverse import Search, Stack, next_leaf, start_search
from renderer.kernel.geometry.triangles import ShearedRay, pierced_once, plane_distances, shear
from renderer.kernel.switches import EXTRAS


class Crossings(Record):
    origin: Vec3
    direction: Vec3
    # The scene's own tree is searched first, and then each instance's.
    tree: Ref[Tree]
    ray: ShearedRay  # in that tree's space
    search: Search
    stack: Stack
    instance_search: Search
    instance_stack: Stack
    distances: Lanes  # to the surfaces of the leaf or shape at hand
    waiting: int  # a bit for each of those that is still to be reported
    hit: Hit


@inline
def _enter_tree(crossings: Crossings, tree: Tree, origin: Vec3, direction: Vec3, limit: float) -> None:
    crossings.tree = tree
    start_search(crossings.search, crossings.stack, origin, direction, limit)
    shear(crossings.ray, origin, direction, crossings.search.slabs.inverse_direction)


@inline
def start_crossings(
    geometry: Geometry, origin: Vec3, direction: Vec3, limit: float, crossings: Crossings
) -> None:
    crossings.origin, crossings.direction = origin, direction
    crossings.waiting, crossings.hit.instance = 0, -1
    _enter_tree(crossings, geometry.tree, origin, direction, limit)
    if EXTRAS and geometry.instance_count > 0:
        start_search(crossings.instance_search, crossings.instance_stack, origin, direction, limit)


@inline
def _test_child(crossings: Crossings) -> None:
    child, ray = crossings.search.child, crossings.ray
    if child & 3 == LEAF:
        leaf = crossings.tree.leaves[child >> 2]
        distances, met = plane_distances(ray, leaf), pierced_once(ray, leaf)
    else:
        shape = crossings.tree.shapes[child >> 2]
        origin, direction = to_object_ray(shape.placement, ray.origin, ray.direction)
        distances, met = shape.all_roots(origin, direction), 0xFF
    crossings.hit.child, crossings.distances = child, distances
    crossings.waiting = met & bits((distances > 0.0) & (distances < crossings.search.limit))


@outlined
def next_crossing(geometry: Geometry, crossings: Crossings, surface: SurfacePoint) -> bool:
    """Put the next intersection in `surface`. Returns False when there are no more."""
    instances, hit = crossings.instance_search, crossings.hit
    while crossings.waiting == 0:
        if next_leaf(crossings.search, crossings.stack, crossings.tree.nodes):
            _test_child(crossings)
        elif (
            EXTRAS
            and geometry.instance_count > 0
            and next_leaf(instances, crossings.instance_stack, geometry.instance_nodes)
        ):
            hit.instance = instances.child >> 2
            instance = geometry.instances[hit.instance]
            origin, direction = to_object_ray(instance.placement, crossings.origin, crossings.direction)
            _enter_tree(crossings, instance.tree, origin, direction, instances.limit)
        else:
            return False
    hit.lane = lowest_bit(crossings.waiting)
    hit.distance = crossings.distances[hit.lane]
    crossings.waiting &= crossings.waiting - 1
    surface_at(geometry, hit, crossings.origin, crossings.direction, surface)
    return True

"""Traversal of one eight-wide BVH."""

from typing import Annotated

from renderer.jit.language import (
    Lanes,
    Table,
    Vec3,
    bits,
    copysign,
    inline,
    lowest_bit,
    maximum,
    minimum,
    outlined,
    prefetch,
    select,
    smallest,
)
from renderer.jit.records import Length, Record
from renderer.kernel.geometry.analytic import shape_distance
from renderer.kernel.geometry.bvh_layout import (
    LEAF,
    MAX_DEPTH,
    NODE,
    SHAPE,
    TIE_BREAK,
    Hit,
    Leaf,
    Node,
    Tree,
)
from renderer.kernel.geometry.triangles import ShearedRay, pierced, plane_distances, shear
from renderer.kernel.maths import INFINITY

# Box entry distances are scaled by this, so that neither rounding nor `TIE_BREAK` culls a hit.
_BOX_SLACK = 1 - 2 * TIE_BREAK
_STACK_SIZE = 7 * MAX_DEPTH + 8


class _Slabs(Record):
    origin: Vec3
    inverse_direction: Vec3
    # Which of a node's bounds the ray meets first on each axis: the low (0) or the high (3).
    near_x: int
    near_y: int
    near_z: int


class Stack(Record):
    children: Annotated[Table[int], Length(_STACK_SIZE)]
    distances: Annotated[Table[float], Length(_STACK_SIZE)]


class Search(Record):
    """The state of an any-order traversal. The stack is separate, so that this can stay in registers."""

    slabs: _Slabs
    limit: float
    top: int
    child: int


@inline
def _prepare(slabs: _Slabs, origin: Vec3, direction: Vec3) -> None:
    inverse = 1.0 / copysign(maximum(abs(direction), 1e-24), direction)
    slabs.origin, slabs.inverse_direction = origin, inverse
    slabs.near_x = select(inverse.x < 0.0, 3, 0)
    slabs.near_y = select(inverse.y < 0.0, 3, 0)
    slabs.near_z = select(inverse.z < 0.0, 3, 0)


@inline
def _boxes_met(slabs: _Slabs, node: Node, limit: float) -> tuple[int, Lanes]:
    """A bit for each box that the ray meets before `limit`, and where it enters them."""
    bounds, origin, inverse = node.bounds, slabs.origin, slabs.inverse_direction
    near_x = (bounds[slabs.near_x] - origin.x) * inverse.x
    near_y = (bounds[slabs.near_y + 1] - origin.y) * inverse.y
    near_z = (bounds[slabs.near_z + 2] - origin.z) * inverse.z
    far_x = (bounds[3 - slabs.near_x] - origin.x) * inverse.x
    far_y = (bounds[4 - slabs.near_y] - origin.y) * inverse.y
    far_z = (bounds[5 - slabs.near_z] - origin.z) * inverse.z
    near = maximum(maximum(near_x, near_y), maximum(near_z, 0.0)) * _BOX_SLACK
    return bits(near <= minimum(minimum(far_x, far_y), minimum(far_z, limit))), near


@inline
def _prefetch_child(tree: Tree, child: int) -> None:
    """Processors fetch cache lines in pairs, so every other one is enough."""
    if child & 3 == SHAPE:
        return
    start = tree.nodes[child >> 2].bounds if child & 3 == NODE else tree.leaves[child >> 2].corners
    prefetch(start)
    prefetch(start + 4)


@inline
def _push_sorted(stack: Stack, first: int, top: int, child: int, distance: float) -> None:
    """Insert at `top`, keeping the entries from `first` up in falling order of distance."""
    while top > first and stack.distances[top - 1] < distance:
        stack.children[top] = stack.children[top - 1]
        stack.distances[top] = stack.distances[top - 1]
        top -= 1
    stack.children[top] = child
    stack.distances[top] = distance


@outlined
def closest_in_tree(tree: Tree, origin: Vec3, direction: Vec3, limit: float, hit: Hit) -> bool:
    """Find the first surface before `limit`, in lengths of `direction`."""
    slabs, ray, stack = _Slabs(), ShearedRay(), Stack()
    _prepare(slabs, origin, direction)
    shear(ray, origin, direction, slabs.inverse_direction)
    nearest = limit
    child = NODE
    top = 0
    while True:
        if child & 3 == NODE:
            node = tree.nodes[child >> 2]
            prefetch(node.children)
            met, entries = _boxes_met(slabs, node, nearest)
            if met != 0 and met & (met - 1) == 0:
                child = node.children[lowest_bit(met)]
                continue
            first = top
            while met != 0:
                lane = lowest_bit(met)
                _prefetch_child(tree, node.children[lane])
                _push_sorted(stack, first, top, node.children[lane], entries[lane])
                top += 1
                met &= met - 1
        elif child & 3 == LEAF:
            leaf = tree.leaves[child >> 2]
            prefetch(leaf.normal + 1)
            prefetch(leaf.parts)
            inside = pierced(ray, leaf)
            if bits(inside) != 0:
                distances = plane_distances(ray, leaf) * leaf.tie_break
                distances = select(inside & (distances > 0.0), distances, INFINITY)
                distance = smallest(distances)
                if distance < nearest:
                    nearest = distance
                    hit.child, hit.lane = child, lowest_bit(bits(distances == distance))
        else:
            shape = tree.shapes[child >> 2]
            distance = shape_distance(shape, origin, direction) * shape.tie_break
            if distance < nearest:
                nearest, hit.child = distance, child

        while top > 0 and stack.distances[top - 1] > nearest:
            top -= 1
        if top == 0:
            hit.distance = nearest
            return nearest < limit
        top -= 1
        child = stack.children[top]


@inline
def start_search(search: Search, stack: Stack, origin: Vec3, direction: Vec3, limit: float) -> None:
    _prepare(search.slabs, origin, direction)
    search.limit, search.top = limit, 1
    stack.children[0] = NODE


@inline
def next_leaf(search: Search, stack: Stack, nodes: Table[Node]) -> bool:
    """Put the next leaf or shape whose box the ray hits in `search.child`. False when there are no more."""
    while search.top > 0:
        search.top -= 1
        child = stack.children[search.top]
        if child & 3 != NODE:
            search.child = child
            return True
        node = nodes[child >> 2]
        prefetch(node.children)
        met, _ = _boxes_met(search.slabs, node, search.limit)
        while met != 0:
            stack.children[search.top] = node.children[lowest_bit(met)]
            search.top += 1
            met &= met - 1
    return False


@inline
def triangles_met(ray: ShearedRay, leaf: Leaf, limit: float) -> int:
    distances = plane_distances(ray, leaf)
    return bits(pierced(ray, leaf) & (distances > 0.0) & (distances < limit))


@outlined
def any_in_tree(tree: Tree, origin: Vec3, direction: Vec3, limit: float) -> bool:
    """Whether any surface lies before `limit`, in lengths of `direction`."""
    search, stack, ray = Search(), Stack(), ShearedRay()
    start_search(search, stack, origin, direction, limit)
    shear(ray, origin, direction, search.slabs.inverse_direction)
    while next_leaf(search, stack, tree.nodes):
        child = search.child
        if child & 3 == LEAF:
            if triangles_met(ray, tree.leaves[child >> 2], limit) != 0:
                return True
        elif shape_distance(tree.shapes[child >> 2], origin, direction) < limit:
            return True
    return False

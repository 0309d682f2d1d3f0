"""Builds the eight-wide BVH, top down, by the binned surface area heuristic (Wald 2007)."""

from typing import Annotated

from renderer.jit.language import (
    Lanes,
    Table,
    Vec3,
    dot,
    entry,
    inline,
    maximum,
    minimum,
    outlined,
    rotated,
    with_lane,
)
from renderer.jit.records import Length, Record
from renderer.kernel.geometry.bvh_layout import LEAF, MAX_DEPTH, NODE, SHAPE, Leaf, Node, Part
from renderer.kernel.maths import INFINITY, TINY

_BINS = 16
_NAN = float("nan")
# Below this depth splits are by count, which ends within MAX_DEPTH for any number of primitives.
_DEEPEST_HEURISTIC = MAX_DEPTH - 12


class Bounds(Record):
    low: Vec3
    high: Vec3


class _Span(Record):
    """A run of primitives that is to become one subtree."""

    box: Bounds
    centers: Bounds  # of low + high, so twice the true centres
    start: int
    stop: int
    shape_count: int
    depth: int
    node: int


class _Bins(Record):
    boxes: Annotated[Table[Bounds], Length(3 * _BINS)]
    counts: Annotated[Table[int], Length(3 * _BINS)]
    upper_costs: Annotated[Table[float], Length(_BINS)]


class _Workspace(Record):
    pending: Annotated[Table[_Span], Length(7 * MAX_DEPTH + 8)]
    children: Annotated[Table[_Span], Length(8)]


class TriangleArrays(Record):
    vertices: Table[float]  # three a vertex
    faces: Table[int]  # three a triangle
    count: int


class BuildJob(Record):
    """Primitives that share leaves, such as triangles, come first. The rest get one child slot each."""

    grouped_count: int
    primitive_count: int
    splits_at_midpoint: bool  # split at the midpoint instead of by SAH, for a short-lived tree
    boxes: Table[Bounds]
    order: Table[int]  # sorted along with `boxes`
    nodes: Table[Node]
    leaf_spans: Table[int]  # each leaf's start and stop in `order`
    node_count: int
    leaf_count: int


class BoxJob(Record):
    triangles: TriangleArrays
    boxes: Table[Bounds]


class LeafJob(Record):
    triangles: TriangleArrays
    normals: Table[float]  # three a triangle
    part_of: Table[int]
    parts: Table[Part]
    order: Table[int]
    leaf_spans: Table[int]
    leaves: Table[Leaf]
    leaf_count: int


@inline
def _corner(triangles: TriangleArrays, triangle: int, corner: int) -> Vec3:
    vertex = triangles.vertices + 3 * triangles.faces[3 * triangle + corner]
    return Vec3(vertex[0], vertex[1], vertex[2])


@inline
def _empty(box: Bounds) -> None:
    box.low = Vec3(INFINITY, INFINITY, INFINITY)
    box.high = -box.low


@inline
def _grow(box: Bounds, low: Vec3, high: Vec3) -> None:
    box.low = minimum(box.low, low)
    box.high = maximum(box.high, high)


@inline
def _half_area(box: Bounds) -> float:
    size = box.high - box.low
    return dot(size, rotated(size))


@inline
def _cost(box: Bounds, count: int) -> float:
    """Triangles are tested eight at a time, so a ninth costs as much as the first eight."""
    return _half_area(box) * float((count + 7) >> 3) if count > 0 else INFINITY


@outlined
def _bound_span(job: BuildJob, span: _Span, start: int, stop: int) -> None:
    box, centers = Bounds(), Bounds()
    _empty(box)
    _empty(centers)
    shape_count = 0
    for index in range(start, stop):
        low, high = job.boxes[index].low, job.boxes[index].high
        _grow(box, low, high)
        _grow(centers, low + high, low + high)
        shape_count += int(job.order[index] >= job.grouped_count)
    span.box, span.centers = box, centers
    span.start, span.stop, span.shape_count = start, stop, shape_count


@inline
def _is_leaf(span: _Span) -> bool:
    return span.stop - span.start <= (1 if span.shape_count > 0 else 8)


@inline
def _bin_scale(span: _Span) -> Vec3:
    return (float(_BINS) - 0.01) / maximum(span.centers.high - span.centers.low, TINY)


@inline
def _bin_position(box: Bounds, lowest: Vec3, scale: Vec3) -> Vec3:
    return (box.low + box.high - lowest) * scale


@inline
def _best_plane(job: BuildJob, span: _Span) -> tuple[int, int]:
    """The best SAH split: its axis and the first bin of its upper side, or 0 if all centroids coincide."""
    bins = _Bins()
    for slot in range(3 * _BINS):
        _empty(bins.boxes[slot])
        bins.counts[slot] = 0
    lowest, scale = span.centers.low, _bin_scale(span)
    for index in range(span.start, span.stop):
        low, high = job.boxes[index].low, job.boxes[index].high
        position = _bin_position(job.boxes[index], lowest, scale)
        for axis in range(3):
            slot = axis * _BINS + int(position[axis])
            _grow(bins.boxes[slot], low, high)
            bins.counts[slot] += 1

    best_cost, best_axis, best_bin = INFINITY, 0, 0
    side = Bounds()
    for axis in range(3):
        boxes, counts = bins.boxes + axis * _BINS, bins.counts + axis * _BINS
        _empty(side)
        count = 0
        for slot in range(_BINS - 1, 0, -1):
            _grow(side, boxes[slot].low, boxes[slot].high)
            count += counts[slot]
            bins.upper_costs[slot] = _cost(side, count)
        _empty(side)
        count = 0
        for slot in range(1, _BINS):
            _grow(side, boxes[slot - 1].low, boxes[slot - 1].high)
            count += counts[slot - 1]
            cost = _cost(side, count) + bins.upper_costs[slot]
            if cost < best_cost:
                best_cost, best_axis, best_bin = cost, axis, slot
    return best_axis, best_bin


@inline
def _middle_plane(span: _Span) -> tuple[int, int]:
    size = span.centers.high - span.centers.low
    axis = 2 if size.z > max(size.x, size.y) else int(size.y > size.x)
    return axis, _BINS >> 1 if size[axis] > TINY else 0


@inline
def _partition(job: BuildJob, span: _Span, axis: int, first_upper_bin: int) -> int:
    lowest, scale = span.centers.low, _bin_scale(span)
    boxes, order = job.boxes, job.order
    held = Bounds()
    middle = span.start
    for index in range(span.start, span.stop):
        # Always swapping is quicker than a branch that cannot be predicted.
        held.low, held.high = boxes[index].low, boxes[index].high
        boxes[index].low, boxes[index].high = boxes[middle].low, boxes[middle].high
        boxes[middle].low, boxes[middle].high = held.low, held.high
        order[index], order[middle] = order[middle], order[index]
        middle += int(int(_bin_position(held, lowest, scale)[axis]) < first_upper_bin)
    return middle


@outlined
def _split(job: BuildJob, span: _Span, upper: _Span, by_heuristic: bool) -> None:
    """Split `span` in two. It keeps the lower part, and `upper` receives the rest."""
    middle = (span.start + span.stop) >> 1
    if by_heuristic:
        axis, first_upper_bin = _middle_plane(span) if job.splits_at_midpoint else _best_plane(job, span)
        if first_upper_bin > 0:
            middle = _partition(job, span, axis, first_upper_bin)
    _bound_span(job, upper, middle, span.stop)
    _bound_span(job, span, span.start, middle)


@inline
def _divide(job: BuildJob, children: Table[_Span], by_heuristic: bool) -> int:
    """Split `children[0]` into up to eight, the largest first. Returns how many there are."""
    for count in range(1, 8):
        largest, largest_size = -1, -1.0
        for index in range(count):
            child = children[index]
            size = _half_area(child.box) if by_heuristic else float(child.stop - child.start)
            if not _is_leaf(child) and size > largest_size:
                largest, largest_size = index, size
        if largest < 0:
            return count
        _split(job, children[largest], children[count], by_heuristic)
    return 8


@inline
def _leaf_child(job: BuildJob, span: _Span) -> int:
    if span.shape_count > 0:
        return (job.order[span.start] - job.grouped_count) << 2 | SHAPE
    job.leaf_spans[2 * job.leaf_count] = span.start
    job.leaf_spans[2 * job.leaf_count + 1] = span.stop
    job.leaf_count += 1
    return (job.leaf_count - 1) << 2 | LEAF


@inline
def _set_lane(components: Table[Lanes], lane: int, v: Vec3) -> None:
    for axis in range(3):
        components[axis] = with_lane(components[axis], lane, v[axis])


@entry
def bound_triangles(job: BoxJob) -> None:
    for triangle in range(job.triangles.count):
        _empty(job.boxes[triangle])
        for corner in range(3):
            point = _corner(job.triangles, triangle, corner)
            _grow(job.boxes[triangle], point, point)


@entry
def build_nodes(job: BuildJob) -> None:
    work = _Workspace()
    _bound_span(job, work.pending[0], 0, job.primitive_count)
    work.pending[0].node = work.pending[0].depth = 0
    job.node_count, job.leaf_count = 1, 0
    top = 1
    while top > 0:
        top -= 1
        node, depth = job.nodes[work.pending[top].node], work.pending[top].depth
        work.children[0] = work.pending[top]
        count = _divide(job, work.children, depth < _DEEPEST_HEURISTIC) if job.primitive_count > 0 else 0
        for axis in range(3):
            node.bounds[axis], node.bounds[axis + 3] = Lanes(INFINITY), Lanes(-INFINITY)
        for lane in range(count):
            child = work.children[lane]
            _set_lane(node.bounds, lane, child.box.low)
            _set_lane(node.bounds + 3, lane, child.box.high)
            if _is_leaf(child):
                node.children[lane] = _leaf_child(job, child)
            else:
                child.node, child.depth = job.node_count, depth + 1
                node.children[lane] = child.node << 2 | NODE
                job.node_count += 1
                work.pending[top] = child
                top += 1


@entry
def fill_leaves(job: LeafJob) -> None:
    for index in range(job.leaf_count):
        leaf = job.leaves[index]
        for row in range(9):
            leaf.corners[row] = Lanes(_NAN)
        start = job.leaf_spans[2 * index]
        for lane in range(job.leaf_spans[2 * index + 1] - start):
            triangle = job.order[start + lane]
            for corner in range(3):
                _set_lane(leaf.corners + 3 * corner, lane, _corner(job.triangles, triangle, corner))
            normal = job.normals + 3 * triangle
            _set_lane(leaf.normal, lane, Vec3(normal[0], normal[1], normal[2]))
            leaf.triangles[lane] = triangle
            leaf.parts[lane] = job.part_of[triangle]
            leaf.tie_break = with_lane(leaf.tie_break, lane, job.parts[leaf.parts[lane]].tie_break)

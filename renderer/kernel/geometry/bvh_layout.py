"""The BVH and its contents, as laid out in memory."""

from abc import abstractmethod
from typing import Annotated

from renderer.jit.language import Lanes, Table, Vec3, inline, with_lane
from renderer.jit.records import Length, Record, Ref
from renderer.jit.variants import Variant
from renderer.kernel.maths import INFINITY

# A BVH child is an index, shifted left by two, and one of these tags.
NODE, LEAF, SHAPE = range(3)

# What a ray straight from the camera finds at a part: a surface, nothing at all, or its end.
SURFACE, NOTHING, HOLDOUT = range(3)

# The builder guarantees that the BVH is no deeper than this.
MAX_DEPTH = 48

# An emitter wins over a coincident surface, because its hit distance is scaled by 1 - TIE_BREAK.
TIE_BREAK = 2e-6


class Node(Record):
    """Eight boxes."""

    bounds: Annotated[Table[Lanes], Length(6)]  # low x, y, z, then high x, y, z
    children: Annotated[Table[int], Length(8)]
    padding: Lanes


class Leaf(Record):
    """Up to eight triangles; the corners of the rest are NaN."""

    corners: Annotated[
        Table[Lanes], Length(9)
    ]  # x, y, z of the first corner, then the second, then the third
    normal: Annotated[Table[Lanes], Length(3)]
    tie_break: Lanes
    parts: Annotated[Table[int], Length(8)]
    triangles: Annotated[Table[int], Length(8)]


class Placement(Record):
    """An affine map from an object's own space to the world."""

    center: Vec3
    to_object: Annotated[Table[Vec3], Length(3)]  # rows
    to_world: Annotated[Table[Vec3], Length(3)]  # columns
    volume_scale: float  # the absolute value of its determinant


class PackedShape(Variant):
    """The interface of analytic shapes. Its methods work in the object space of the unit shape."""

    rich_fields = ("is_flipped",)

    placement: Placement
    part: int
    tie_break: float
    is_flipped: bool  # its front is the unit shape's back

    @abstractmethod
    def roots(self, origin: Vec3, direction: Vec3) -> tuple[float, float]:
        """Two values of t at which origin + t direction is on the shape, in either order.

        They must include the smallest positive root. Infinite and non-positive values mean no hit.
        """

    @inline
    def all_roots(self, origin: Vec3, direction: Vec3) -> Lanes:
        """A shape that a line can cross more than twice overrides this."""
        first, second = self.roots(origin, direction)
        return with_lane(with_lane(Lanes(INFINITY), 0, first), 1, second)

    @abstractmethod
    def reproject(self, point: Vec3) -> tuple[Vec3, Vec3]:
        """Project a point back onto the shape, to remove rounding error.

        Also returns an unnormalised normal.
        """

    @abstractmethod
    def sample_point(self, u: float, v: float) -> Vec3: ...

    @abstractmethod
    def pdf_area(self, normal: Vec3) -> float:
        """The density of `sample_point`, per area of the unit shape, where the unit normal is this.

        It must be homogeneous of degree one: twice the `normal` gives twice the result.
        """

    @abstractmethod
    def uv(self, point: Vec3) -> tuple[float, float]: ...


class Corners(Record):
    """Three floats at each corner of each triangle."""

    values: Table[float]
    given: bool


class Zones(Record):
    """Eight boxes, by the x, y and z of their corners."""

    low: Annotated[Table[Lanes], Length(3)]
    high: Annotated[Table[Lanes], Length(3)]


class Part(Record):
    """The material, emission and volume of one mesh, instance or analytic shape."""

    rich_fields = ("camera_meets",)

    material: int
    light: int  # -1 unless it emits
    volume: int  # the volume behind its front face; 0 if it encloses none
    touching_m: float  # the largest gap that counts as a contact; 0 if the part is in no contact
    zones: Ref[Zones]  # bounds on where it may be in a contact
    probe_m: float  # the reach of the probe for coincident faces
    normals: Corners
    uvs: Corners  # those of its surface maps, for prefetching
    surface_maps: int  # -1 unless it has textures, or its material varies
    instance: int  # -1 unless it is one
    first_triangle: int
    tie_break: float
    camera_meets: int
    is_pane: bool  # where it is smooth glass


class Tree(Record):
    nodes: Table[Node]
    leaves: Table[Leaf]
    shapes: Table[Ref[PackedShape]]


class PackedInstance(Record):
    placement: Placement
    part: int
    tree: Ref[Tree]


class Geometry(Record):
    tree: Tree
    parts: Table[Part]
    instances: Table[PackedInstance]
    instance_nodes: Table[Node]  # the top-level BVH, whose `SHAPE` children are the instances
    instance_count: int
    way_out: Vec3  # a direction that leaves every volume; for an open sheet, through its front


class Hit(Record):
    distance: float
    child: int
    lane: int
    instance: int  # -1 if none


class SurfacePoint(Record):
    position: Vec3
    normal: Vec3  # geometric, out of the front
    shading_normal: Vec3
    ray_offset_m: float  # an offset along the normal that exceeds the rounding error of `position`
    part: int
    # These are set only for a part with vertex normals or surface maps.
    triangle: int  # within the part
    weights: Vec3  # barycentric coordinates; on an analytic shape, the object-space point
    bulge: Vec3  # from `position` to the curved surface implied by the vertex normals

"""Faces that touch: those that only rounding keeps apart are met as one surface.

A ray cannot tell which of them comes first, nor start between them. So a short probe along the normal lists
them, one stands for all, and rays leave from clear of them all. Whether two faces touch depends on those two
alone, so that walks from either side, and from either end, find the same scene.
"""

from typing import Annotated

from renderer.jit.language import Lanes, Table, Vec3, bits, copysign, dot, inline, lowest_bit, outlined
from renderer.jit.records import Length, Record
from renderer.kernel.geometry.bvh_layout import Geometry, Part, SurfacePoint
from renderer.kernel.geometry.crossings import Crossings, next_crossing, start_crossings
from renderer.kernel.lights.light import PackedLight
from renderer.kernel.maths import INFINITY
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.textured_material import is_hole
from renderer.kernel.vertex import Vertex
from renderer.kernel.volumes import across

_MOST_FACES = 16
_PARALLEL = 0.9  # faces at a greater angle than this cosine cross, and do not touch
# How faces rank for standing for their contact. Glass ranks by its volume's number, between these.
_SHEET, _OPAQUE, _EMITTER = 0, 1 << 29, 1 << 30


class _Contact(Record):
    """Heights are along the probe's normal, from its point."""

    faces: Annotated[Table[SurfacePoint], Length(_MOST_FACES + 1)]
    heights_m: Annotated[Table[float], Length(_MOST_FACES)]
    count: int
    members: int  # a bit for each face that is in the contact
    top_m: float  # clear of all members
    bottom_m: float


@inline
def may_touch(part: Part, point: Vec3) -> bool:
    if part.touching_m == 0.0:
        return False
    low, high = part.zones.low, part.zones.high
    within = (low[0] <= point.x) & (low[1] <= point.y) & (low[2] <= point.z)
    return bits(within & (high[0] >= point.x) & (high[1] >= point.y) & (high[2] >= point.z)) != 0


@inline
def _touching_gap_m(parts: Table[Part], first: SurfacePoint, second: SurfacePoint) -> float:
    modelled_m = min(parts[first.part].touching_m, parts[second.part].touching_m)
    return max(modelled_m, 2.0 * (first.ray_offset_m + second.ray_offset_m))


@inline
def _list_faces(
    geometry: Geometry, point: Vec3, normal: Vec3, reach_m: float, ceiling_m: float, contact: _Contact
) -> None:
    """Those within reach and below the ceiling; if there are too many, the nearest."""
    crossings, heights_m = Crossings(), contact.heights_m
    start_crossings(geometry, point + normal * reach_m, -normal, 2.0 * reach_m, crossings)
    contact.count = 0
    while next_crossing(geometry, crossings, contact.faces[contact.count]):
        face, slot = contact.faces[contact.count], contact.count
        height_m = dot(face.position - point, normal)
        if height_m >= ceiling_m or abs(dot(face.normal, normal)) < _PARALLEL:
            continue
        if slot < _MOST_FACES:
            heights_m[slot], contact.count = height_m, slot + 1
            continue
        slot = 0
        for other in range(_MOST_FACES):
            slot = other if abs(heights_m[other]) > abs(heights_m[slot]) else slot
        if abs(height_m) < abs(heights_m[slot]):
            contact.faces[slot], heights_m[slot] = face, height_m


@outlined
def _gather(geometry: Geometry, lowest_m: float, highest_m: float, contact: _Contact) -> bool:
    """Make members of the highest face in this range, and of all that touch it or one another."""
    faces, heights_m, highest = contact.faces, contact.heights_m, -1
    for index in range(contact.count):
        if lowest_m <= heights_m[index] <= highest_m:
            lowest_m, highest = heights_m[index], index
    if highest < 0:
        return False  # the probe slipped past the rim of the face that it began on
    contact.members = waiting = 1 << highest
    contact.top_m, contact.bottom_m = -INFINITY, INFINITY
    while waiting != 0:
        index = lowest_bit(waiting)
        waiting &= waiting - 1
        contact.top_m = max(contact.top_m, heights_m[index] + faces[index].ray_offset_m)
        contact.bottom_m = min(contact.bottom_m, heights_m[index] - faces[index].ray_offset_m)
        for other in range(contact.count):
            gap_m = abs(heights_m[other] - heights_m[index])
            if gap_m <= _touching_gap_m(geometry.parts, faces[index], faces[other]):
                waiting |= (1 << other) & ~contact.members
                contact.members |= 1 << other
    return True


@inline
def _rank(scene: PackedScene, face: SurfacePoint, is_front: bool) -> int:
    part = scene.geometry.parts[face.part]
    if part.light >= 0 and is_front:
        return _EMITTER
    if part.volume > 0:
        return 2 * part.volume + int(is_front)
    return _SHEET if scene.materials[part.material].transmits else _OPAQUE


class _Meeting(Record):
    """A copy, so that the caller's own can stay in registers."""

    surface: SurfacePoint
    volumes: Lanes  # before the contact, and then beyond it


@outlined
def _meet(scene: PackedScene, meeting: _Meeting, origin: Vec3, direction: Vec3, doubt_m: float) -> bool:
    surface = meeting.surface
    parts, contact = scene.geometry.parts, _Contact()
    point, normal = surface.position, surface.normal * copysign(1.0, -dot(direction, surface.normal))
    doubt_m += 2.0 * surface.ray_offset_m
    # A face behind the ray's origin is one that the walk has already taken to be apart.
    ceiling_m = max(dot(origin - point, normal), surface.ray_offset_m)
    _list_faces(
        scene.geometry, point, normal, parts[surface.part].probe_m + 4.0 * doubt_m, ceiling_m, contact
    )
    if not _gather(scene.geometry, -doubt_m, doubt_m, contact):
        return False
    chosen, best_rank, beyond = surface, -1, meeting.volumes
    for is_front in (True, False):  # in this order, so that two faces of one volume cancel
        for index in range(contact.count):
            face = contact.faces[index]
            is_due = (contact.members >> index) & 1 != 0 and (dot(normal, face.normal) > 0.0) == is_front
            if not is_due or is_hole(scene, face, point, direction):
                continue
            if parts[face.part].volume > 0:
                beyond = across(beyond, parts[face.part].volume, is_front)
            rank = _rank(scene, face, is_front)
            if rank > best_rank or (rank == best_rank and face.part > chosen.part):
                chosen, best_rank = face, rank
    if best_rank < 0:
        return False
    meeting.surface, meeting.volumes = chosen, beyond
    surface.position = point + normal * (0.5 * (contact.top_m + contact.bottom_m))
    surface.ray_offset_m = 0.5 * (contact.top_m - contact.bottom_m)
    return True


@inline
def meet_contact(
    scene: PackedScene, surface: SurfacePoint, origin: Vec3, direction: Vec3, doubt_m: float, vertex: Vertex
) -> bool:
    """Replace `surface` by the face that stands for all that touch it, and set the volumes beyond them.

    The ray may have missed a face up to `doubt_m` before this one. False if nothing solid is found.
    """
    meeting = _Meeting()
    meeting.surface, meeting.volumes = surface, vertex.inside
    if not _meet(scene, meeting, origin, direction, doubt_m):
        return False
    found, vertex.beyond = meeting.surface, meeting.volumes
    surface.position, surface.ray_offset_m, surface.part = found.position, found.ray_offset_m, found.part
    surface.normal, surface.shading_normal, surface.bulge = found.normal, found.shading_normal, found.bulge
    surface.triangle, surface.weights = found.triangle, found.weights
    return True


@outlined
def _past_contact(geometry: Geometry, point: Vec3, normal: Vec3, reach_m: float) -> Vec3:
    contact = _Contact()
    _list_faces(geometry, point, normal, reach_m, INFINITY, contact)
    return point + normal * max(contact.top_m, 0.0) if _gather(geometry, -reach_m, 0.0, contact) else point


@inline
def past_glass_on(scene: PackedScene, light: PackedLight, point: Vec3, normal: Vec3) -> Vec3:
    """A point just off a light's front, moved past any glass that touches the light there."""
    if light.touched_part < 0 or not may_touch(scene.geometry.parts[light.touched_part], point):
        return point
    return _past_contact(scene.geometry, point, normal, scene.geometry.parts[light.touched_part].probe_m)

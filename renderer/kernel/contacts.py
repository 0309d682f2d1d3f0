"""Coincident faces: faces separated only by rounding error are treated as one surface, a contact.

A ray can neither order such faces nor start between them. So a short probe ray along the normal collects
them, one is chosen to represent all, and the ray offset is widened to clear them all. Whether two faces touch
depends only on those two, so subpaths from either side and in either direction see the same scene.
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
_PARALLEL = 0.9  # faces whose normals have a smaller cosine intersect, and are not in contact
# Precedence within a contact. A dielectric ranks by its volume number, between `_SHEET` and `_OPAQUE`.
_SHEET, _OPAQUE, _EMITTER = 0, 1 << 29, 1 << 30


class _Contact(Record):
    """The faces found by a probe. Heights are measured along its normal, from the hit point."""

    faces: Annotated[Table[SurfacePoint], Length(_MOST_FACES + 1)]
    heights_m: Annotated[Table[float], Length(_MOST_FACES)]
    count: int
    members: int  # a bit for each face that is in the contact
    top_m: float  # above all members, including their ray offsets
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
    """Collect the faces within `reach_m` and below `ceiling_m`. If there are too many, keep the nearest."""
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
    """Form the contact from the highest face in this range, and all that touch it directly or indirectly."""
    faces, heights_m, highest = contact.faces, contact.heights_m, -1
    for index in range(contact.count):
        if lowest_m <= heights_m[index] <= highest_m:
            lowest_m, highest = heights_m[index], index
    if highest < 0:
        return False  # the probe missed the edge of the face that was hit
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
    """A copy of the arguments of `_meet`, so that the caller's values can stay in registers."""

    surface: SurfacePoint
    volumes: Lanes  # before the contact, and then beyond it


@outlined
def _meet(scene: PackedScene, meeting: _Meeting, origin: Vec3, direction: Vec3, error_m: float) -> bool:
    surface = meeting.surface
    parts, contact = scene.geometry.parts, _Contact()
    point, normal = surface.position, surface.normal * copysign(1.0, -dot(direction, surface.normal))
    error_m += 2.0 * surface.ray_offset_m
    # A face behind the ray's origin has already been treated as separate.
    ceiling_m = max(dot(origin - point, normal), surface.ray_offset_m)
    _list_faces(
        scene.geometry, point, normal, parts[surface.part].probe_m + 4.0 * error_m, ceiling_m, contact
    )
    if not _gather(scene.geometry, -error_m, error_m, contact):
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
    scene: PackedScene, surface: SurfacePoint, origin: Vec3, direction: Vec3, error_m: float, vertex: Vertex
) -> bool:
    """Replace `surface` by the face that represents its contact, and set the volumes beyond it.

    The ray may have missed a face up to `error_m` before this one. Returns False if nothing solid is found.
    """
    meeting = _Meeting()
    meeting.surface, meeting.volumes = surface, vertex.inside
    if not _meet(scene, meeting, origin, direction, error_m):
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
    """Move a point just in front of a light past any dielectric face that coincides with the light there."""
    if light.touched_part < 0 or not may_touch(scene.geometry.parts[light.touched_part], point):
        return point
    return _past_contact(scene.geometry, point, normal, scene.geometry.parts[light.touched_part].probe_m)

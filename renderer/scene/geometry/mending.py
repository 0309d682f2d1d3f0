"""Repairs the meshes of a dielectric or an emitter, so that instances still share their meshes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from renderer.color.spectrum import Floats
from renderer.scene.geometry.boxes import Mask, any_meet, box_around, grown, holding, placed_boxes
from renderer.scene.geometry.edges import area_vectors
from renderer.scene.geometry.placing import bounds_m, with_faces
from renderer.scene.geometry.polygons import Indices
from renderer.scene.geometry.repair import Repair, plan_repair
from renderer.scene.geometry.welding import TOLERANCE
from renderer.scene.world import Instance, Triangles

MeshPart = Triangles | Instance
PointsWithin = Callable[[Floats], Floats]  # maps an emitter's box to a point on each thing inside it
_MOST_COPIED = 2_000_000  # faces of instances, copied to be examined together
_IDENTITY = np.eye(4)


@dataclass(frozen=True, eq=False)
class Mended:
    """A part after mending: None if nothing is left of it."""

    part: MeshPart | None
    turned: int = 0
    dropped: int = 0


@dataclass(frozen=True, eq=False)
class MendedObject:
    parts: list[Mended]  # one for each that was given
    is_open: bool
    has_many_shells: bool


def mesh_of(part: MeshPart) -> Triangles:
    return part.mesh if isinstance(part, Instance) else part


def placement(part: MeshPart) -> Floats:
    return part.to_world if isinstance(part, Instance) else _IDENTITY


def with_turned(mesh: Triangles, turned: Mask) -> Triangles:
    """Each corner keeps its data, and normals that would point behind a turned face are reversed."""
    faces, data = mesh.faces.copy(), {name: values.copy() for name, values in mesh.corner_data().items()}
    for values in (faces, *data.values()):
        values[turned] = values[turned, ::-1]
    if (normals := data.get("corner_normals")) is not None:
        fronts = area_vectors(mesh.vertices, faces[turned].astype(np.int64))
        is_behind = np.einsum("fck,fk->f", normals[turned], fronts) < 0
        normals[np.flatnonzero(turned)[is_behind]] *= -1
    return Triangles(mesh.vertices, faces, **data)


class Mender:
    """Repairs meshes, and caches the results for other objects that use the same ones."""

    def __init__(self) -> None:
        self._repairs: dict[tuple[tuple[Triangles, ...], bool], Repair] = {}
        self._meshes: dict[tuple[Triangles, bytes], Mended] = {}
        self._applied: dict[tuple[tuple[Triangles, ...], Repair], list[Mended]] = {}

    def mend(
        self, parts: Sequence[MeshPart], is_glass: bool, occupants: PointsWithin | None = None
    ) -> MendedObject:
        """Repair the parts. Those with the same transform are examined together, in object space."""
        groups: dict[bytes, list[int]] = {}
        for index, part in enumerate(parts):
            groups.setdefault(placement(part).tobytes(), []).append(index)
        members = [[parts[index] for index in group] for group in groups.values()]
        repairs = [self._repair(own, is_glass, occupants) for own in members]
        if _depend_on_each_other(members, repairs) and (
            whole := self.mend_as_one(parts, is_glass, occupants)
        ):
            return whole
        mended: dict[int, Mended] = {}
        boxes = []
        for group, own, repair in zip(groups.values(), members, repairs, strict=True):
            mended.update(zip(group, self._apply(own, repair), strict=True))
            boxes.append(placed_boxes(repair.shell_boxes, placement(own[0])))
        return _mended_object([mended[index] for index in range(len(parts))], repairs, np.concatenate(boxes))

    def mend_as_one(
        self, parts: Sequence[MeshPart], is_glass: bool, occupants: PointsWithin | None = None
    ) -> MendedObject | None:
        """Repair the parts as one mesh in world space. None if the instances have too many faces to copy."""
        if sum(len(part.mesh.faces) for part in parts if isinstance(part, Instance)) > _MOST_COPIED:
            return None
        vertices, faces = _joined([_in_world(part) for part in parts])
        points = occupants(_box(parts)) if occupants else None
        repair = plan_repair(vertices, faces, is_glass, points)
        return _mended_object(self._apply(parts, repair), [repair], repair.shell_boxes)

    def _repair(self, parts: Sequence[MeshPart], is_glass: bool, occupants: PointsWithin | None) -> Repair:
        meshes = tuple(map(mesh_of, parts))
        if (meshes, is_glass) not in self._repairs:
            self._repairs[meshes, is_glass] = plan_repair(*_joined(meshes), is_glass)
        repair = self._repairs[meshes, is_glass]
        if occupants and repair.changes and len(points := occupants(_box(parts))):
            to_local = np.linalg.inv(placement(parts[0]))
            return plan_repair(*_joined(meshes), is_glass, points @ to_local[:3, :3].T + to_local[:3, 3])
        return repair

    def _apply(self, parts: Sequence[MeshPart], repair: Repair) -> list[Mended]:
        meshes = tuple(map(mesh_of, parts))
        if (meshes, repair) not in self._applied:
            cuts = np.cumsum([len(mesh.faces) for mesh in meshes])[:-1]
            masks = np.split(np.array([repair.turned, repair.dropped]), cuts, axis=1)
            self._applied[meshes, repair] = list(map(self._mended_mesh, meshes, masks))
        return [
            replace(new, part=replace(part, mesh=new.part) if new.part is not part.mesh else part)
            if isinstance(part, Instance) and isinstance(new.part, Triangles)
            else new
            for part, new in zip(parts, self._applied[meshes, repair], strict=True)
        ]

    def _mended_mesh(self, mesh: Triangles, masks: Mask) -> Mended:
        if not masks.any():
            return Mended(mesh)
        if (key := (mesh, np.packbits(masks).tobytes())) not in self._meshes:
            turned, dropped = masks
            new = with_turned(mesh, turned) if turned.any() else mesh
            new = with_faces(new, ~dropped) if dropped.any() else new
            self._meshes[key] = Mended(None if dropped.all() else new, int(turned.sum()), int(dropped.sum()))
        return self._meshes[key]


def _mended_object(parts: list[Mended], repairs: list[Repair], shell_boxes: Floats) -> MendedObject:
    has_many_shells = any(repair.has_fused_shells and len(repair.shell_boxes) for repair in repairs)
    if len(shell_boxes) > 1 and not has_many_shells:
        margin_m = TOLERANCE * float(np.linalg.norm(np.ptp(shell_boxes, axis=(0, 1))))
        has_many_shells = any_meet(grown(shell_boxes, margin_m))
    return MendedObject(parts, any(repair.is_open for repair in repairs), has_many_shells)


def _depend_on_each_other(members: list[list[MeshPart]], repairs: list[Repair]) -> bool:
    """Whether one group might close another, or be a cavity in it."""
    if len(members) == 1:
        return False
    if any(repair.is_open for repair in repairs):
        return True
    if not (changed := np.array([repair.changes for repair in repairs])).any():
        return False
    boxes = np.array([_box(own) for own in members])
    return any((is_held.sum(axis=1) > 1).any() for *_, is_held in holding(boxes, boxes[changed]))


def _box(parts: Sequence[MeshPart]) -> Floats:
    return box_around([bounds_m(part) for part in parts])


def _in_world(part: MeshPart) -> Triangles:
    if isinstance(part, Triangles):
        return part
    linear, faces = part.to_world[:3, :3], part.mesh.faces
    vertices = part.mesh.vertices @ linear.T + part.to_world[:3, 3]
    return Triangles(vertices, faces[:, ::-1] if np.linalg.det(linear) < 0 else faces)


def _joined(meshes: Sequence[Triangles]) -> tuple[Floats, Indices]:
    if len(meshes) == 1:
        return meshes[0].vertices, meshes[0].faces.astype(np.int64)
    starts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)])
    faces = [mesh.faces.astype(np.int64) + start for mesh, start in zip(meshes, starts, strict=False)]
    return np.concatenate([mesh.vertices for mesh in meshes]), np.concatenate(faces)

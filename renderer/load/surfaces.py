"""Repairs the winding and duplicate faces of dielectric and emissive surfaces, and reports the changes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from renderer.plugins.shapes.shape_keys import ShapeKeys
from renderer.scene import world
from renderer.scene.build_context import Context
from renderer.scene.geometry.mending import Mended, Mender, MeshPart, mesh_of
from renderer.scene.geometry.occupants import Occupants
from renderer.scene.geometry.placing import bounds_m
from renderer.scene.geometry.rims import closed_quadrics
from renderer.scene.geometry.surface_area import surface_area_m2

_OPEN = (
    "this surface is open, so all that lies behind its front counts as inside it, as under a sheet of water. "
    "For a pane or a solid, use a closed shape such as a box."
)


@dataclass
class _Draft:
    """A body and the pending repairs to its parts, by part index."""

    body: world.Body
    owner: int
    meshes: dict[int, Mended] = field(default_factory=dict)
    turned_disks: dict[int, world.AnalyticShape] = field(default_factory=dict)
    is_open: bool = False
    has_many_shells: bool = False

    def finished(self) -> world.Body:
        new: dict[int, world.Surface | None] = {index: mended.part for index, mended in self.meshes.items()}
        new.update(self.turned_disks)
        kept = (new.get(index, part) for index, part in enumerate(self.body.parts))
        body = self.body.with_parts_replaced([[part] if part else [] for part in kept])
        return replace(body, is_open=self.is_open, has_many_shells=self.has_many_shells)


def with_mended_surfaces(
    scene: world.Scene, shapes: Sequence[ShapeKeys], owners: Sequence[int], context: Context
) -> world.Scene:
    """Return the scene with its dielectric and emissive surfaces repaired.

    `owners` gives each body's index in `shapes`. Any bodies after those are left unchanged.
    """
    mender, drafts = Mender(), list(map(_Draft, scene.bodies, owners))
    everything = Occupants(scene)
    open_glass: dict[world.Material, list[_Draft]] = defaultdict(list)
    for index, draft in enumerate(drafts):
        is_glass, closure = draft.body.material.enclosed() is not None, shapes[draft.owner].closure()
        if shapes[draft.owner].keeps_its_front():
            _examine(draft, shapes[draft.owner], mender)
            continue
        if closure == "unknown" and (is_glass or draft.body.radiance is not None):
            parts = _meshes(draft.body) if is_glass else _one_sided(_meshes(draft.body))
            if parts:
                occupants = None if is_glass else partial(everything.within, lamp=index)
                outcome = mender.mend(list(parts.values()), is_glass, occupants)
                draft.meshes = dict(zip(parts, outcome.parts, strict=True))
                draft.is_open = is_glass and outcome.is_open
                draft.has_many_shells = is_glass and outcome.has_many_shells
        else:
            draft.is_open = is_glass and closure == "open"
        if draft.is_open:
            open_glass[draft.body.material].append(draft)
    for material, sheets in open_glass.items():
        if not (len(sheets) > 1 and _close_together(sheets, mender)) and not _is_empty(material):
            context.warn(_OPEN, "objects", sheets[0].owner)

    by_owner: dict[int, list[_Draft]] = defaultdict(list)
    for draft in drafts:
        by_owner[draft.owner].append(draft)
    bodies, was_mended = [], False
    for owner, own in by_owner.items():
        if message := _report(own):
            context.warn(message, "objects", owner)
            was_mended = True
        bodies += _finished(own, shapes[owner])
    return replace(scene, bodies=(*bodies, *scene.bodies[len(drafts) :]), was_mended=was_mended)


def _examine(draft: _Draft, shape: ShapeKeys, mender: Mender) -> None:
    """Find what volumes need to know of a dielectric that is not to be repaired."""
    if draft.body.material.enclosed() is None:
        return
    draft.is_open = shape.flip or shape.closure() == "open"  # turned inside out, it holds all the rest
    if shape.closure() == "unknown":
        outcome = mender.mend(list(_meshes(draft.body).values()), True)
        draft.is_open |= outcome.is_open or any(mended.turned for mended in outcome.parts)
        draft.has_many_shells = outcome.has_many_shells


def _meshes(body: world.Body) -> dict[int, MeshPart]:
    return {index: part for index, part in enumerate(body.parts) if not isinstance(part, world.AnalyticShape)}


def _one_sided(parts: dict[int, MeshPart]) -> dict[int, MeshPart]:
    """Leave out glTF's double-sided emitters, each of which is imported as a mesh followed by its back."""
    backs = {i for i in parts if i - 1 in parts and _is_back_of(mesh_of(parts[i - 1]), mesh_of(parts[i]))}
    return {index: part for index, part in parts.items() if index not in backs and index + 1 not in backs}


def _is_back_of(front: world.Triangles, back: world.Triangles) -> bool:
    if len(back.faces) != len(front.faces) or len(back.vertices) != back.faces.size:
        return False
    some = slice(None, None, len(front.faces) // 16 + 1)
    gaps_m = np.linalg.norm(front.vertices[front.faces[some, ::-1]] - back.vertices[back.faces[some]], axis=2)
    return bool(gaps_m.min() > 0 and gaps_m.max() < 1e-3 * np.linalg.norm(np.ptp(bounds_m(front), axis=0)))


def _close_together(sheets: list[_Draft], mender: Mender) -> bool:
    """Whether these open bodies make a closed surface. If so, they are mended as one."""
    meshes = [(draft, index, part) for draft in sheets for index, part in _meshes(draft.body).items()]
    quadrics = [
        (draft, index, part)
        for draft in sheets
        for index, part in enumerate(draft.body.parts)
        if isinstance(part, world.AnalyticShape)
    ]
    if (closed := closed_quadrics([quadric for *_, quadric in quadrics])) is None:
        return False
    if meshes:
        outcome = mender.mend_as_one([part for *_, part in meshes], is_glass=True)
        if outcome is None or outcome.is_open:
            return False
        for (draft, index, _), mended in zip(meshes, outcome.parts, strict=True):
            draft.meshes[index] = mended
            draft.has_many_shells |= outcome.has_many_shells
    for (draft, index, old), new in zip(quadrics, closed, strict=True):
        if new is not old:
            draft.turned_disks[index] = new
    return True


def _is_empty(material: world.Material) -> bool:
    """Whether its inside is just like air, as behind a soap film."""
    inside = material.enclosed()
    return inside is None or not (
        (inside.ior.values != 1).any() or inside.absorption_per_m.values.any() or inside.medium
    )


def _report(drafts: list[_Draft]) -> str:
    # A mesh that instances share counts once.
    changes = {
        (mesh_of(part), mended.turned, mended.dropped)
        for draft in drafts
        for index, mended in draft.meshes.items()
        if not isinstance(part := draft.body.parts[index], world.AnalyticShape)
    }
    sentences = []
    if turned := sum(count for _, count, _ in changes):
        sentences.append(f"turned {_triangles(turned)} that faced the wrong way")
    if dropped := sum(count for *_, count in changes):
        sentences.append(f"dropped {_triangles(dropped)} that lay on others")
    if any(draft.turned_disks for draft in drafts):
        return "turned this disk, which faced into the solid that it closes."
    if not sentences:
        return ""
    advice = "Recalculate the normals" if turned else "Merge doubled faces"
    return f"{', and '.join(sentences)}. {advice} in the model to avoid this."


def _triangles(count: int) -> str:
    return f"{count:,} triangle{'s' * (count != 1)}"


def _finished(drafts: list[_Draft], shape: ShapeKeys) -> list[world.Body]:
    """Return one object's repaired bodies, keeping its emitted flux if that was given."""
    bodies = [
        draft.finished() if draft.meshes or draft.is_open or draft.has_many_shells else draft.body
        for draft in drafts
    ]
    has_shrunk = any(mended.dropped for draft in drafts for mended in draft.meshes.values())
    if has_shrunk and shape.emission and shape.emission.given("watts", "lumens"):
        # The flux was spread over the dropped faces too.
        before_m2 = sum(surface_area_m2(part) for draft in drafts for part in draft.body.parts)
        after_m2 = sum(surface_area_m2(part) for body in bodies for part in body.parts)
        if after_m2 and (radiance := bodies[0].radiance):
            radiance = radiance.scaled(before_m2 / after_m2)
            bodies = [replace(body, radiance=radiance) for body in bodies]
    return [body for body in bodies if body.parts]

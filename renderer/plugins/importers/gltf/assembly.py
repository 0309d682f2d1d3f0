"""A glTF file's default scene as a model."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from renderer.color.spectrum import Floats
from renderer.errors import InputError, InputWarning
from renderer.plugins.importers.gltf.container import GltfFile
from renderer.plugins.importers.gltf.entry import Entry
from renderer.plugins.importers.gltf.hulls import hiding_hull
from renderer.plugins.importers.gltf.nodes import (
    copy_transforms,
    hidden_nodes,
    joint_transforms,
    shown_nodes,
    world_transforms,
)
from renderer.plugins.importers.gltf.pbr import Materials
from renderer.plugins.importers.gltf.primitives import back_of, read_primitive
from renderer.plugins.importers.gltf.staging import read_camera, read_light
from renderer.scene.asset import Asset, Piece
from renderer.scene.geometry.placing import bounds_m, is_singular
from renderer.scene.world import Instance, Light

_Shape = tuple[Entry, tuple[float, ...], Entry | None]  # a mesh, its morph weights and its skin
_Users = dict[Entry, list[Floats]]  # the nodes that show a shape, and where each puts it


def read_model(path: Path) -> Asset:
    """Read a .glb or .gltf file. Raises InputError for a faulty one, and warns of what it leaves out."""
    try:
        document = GltfFile(path)
        with np.errstate(all="ignore"):  # what overflows is refused by name
            model = _model(document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except MemoryError:
        raise InputError(f"{path}: the model does not fit in memory. Export fewer triangles.") from None
    for note in dict.fromkeys(document.notes):
        warnings.warn(f"{path}: {note}", InputWarning, stacklevel=2)
    return model


def _model(document: GltfFile) -> Asset:
    to_world = world_transforms(document)
    nodes = shown_nodes(document, to_world)
    hidden = hidden_nodes(document, nodes)
    visible = [node for node in nodes if node not in hidden]
    materials = Materials(document)
    pieces = tuple(_pieces(document, materials, _shapes(document, visible, to_world), to_world))
    if not pieces:
        reasons = "".join(f" Loading {note}" for note in dict.fromkeys(document.notes))
        if any("mesh" in node for node in hidden):
            reasons += " KHR_node_visibility hides meshes."
        raise InputError(f"its scene has no triangles to render.{reasons}")
    model = Asset(pieces, lights=tuple(_lights(document, visible, to_world)))
    for node in nodes:  # hiding does not affect a camera
        if "camera" in node and not is_singular(to_world[node][:3, :3]):
            corners = np.concatenate([bounds_m(part) for piece in pieces for part in piece.body.parts])
            box = np.array([corners.min(axis=0), corners.max(axis=0)])
            camera, aspect = read_camera(document.follow(node, "camera", "cameras"), to_world[node], box)
            return replace(model, camera=camera, aspect=aspect)
    if hull := hiding_hull(pieces, materials.one_sided):
        document.notes.append(
            f"the faces of {hull.material_name!r:.60} point inwards, like those of an outline or a sky. "
            "Back faces are not culled, so from outside they hide what is within."
        )
    return model


def _shapes(document: GltfFile, nodes: list[Entry], to_world: dict[Entry, Floats]) -> dict[_Shape, _Users]:
    shapes: dict[_Shape, _Users] = defaultdict(dict)
    for node in nodes:
        if "mesh" not in node:
            continue
        mesh = document.follow(node, "mesh", "meshes")
        skin = document.follow(node, "skin", "skins") if "skin" in node else None
        owner = node if "weights" in node else mesh
        weights = tuple(owner.vector("weights", [0] * len(owner.items("weights"))))
        # Joints alone place a skinned mesh.
        places = copy_transforms(document, node, np.eye(4) if skin else to_world[node])
        if visible := [place for place in places if not is_singular(place[:3, :3])]:
            shapes[mesh, weights, skin][node] = visible
        if len(visible) < len(places):
            document.notes.append("skipped meshes whose scale is 0.")
    return shapes


def _pieces(
    document: GltfFile, materials: Materials, shapes: dict[_Shape, _Users], to_world: dict[Entry, Floats]
) -> Iterator[Piece]:
    dropped, kept = 0, 0
    for (mesh, weights, skin), users in shapes.items():
        joints = joint_transforms(document, skin, to_world) if skin else None
        is_shared = sum(map(len, users.values())) > 1
        baked = np.eye(4) if is_shared else next(iter(users.values()))[0]
        for primitive in mesh.children("primitives"):
            look = materials.look_of(primitive)
            front, degenerate = read_primitive(
                document,
                primitive,
                np.array(weights),
                joints,
                baked,
                with_tangents=look.needs_tangents(),
            )
            dropped += degenerate
            if front is None:
                continue
            kept += len(front.faces)
            sides = [front, back_of(front)] if look.emits_behind else [front]
            for node, places in users.items():
                parts = tuple(
                    Instance(side, place) if is_shared else side for place in places for side in sides
                )
                body = replace(look.body, parts=parts)
                yield Piece(body, look.name, node.name or mesh.name, look.has_finishes)
    if dropped:
        document.notes.append(
            f"dropped {dropped:,} of {dropped + kept:,} triangles as degenerate: they have no area."
        )


def _lights(document: GltfFile, nodes: list[Entry], to_world: dict[Entry, Floats]) -> Iterator[Light]:
    lights = document.root.extension("KHR_lights_punctual").children("lights")
    for node in nodes:
        use = node.extension("KHR_lights_punctual")
        if "light" in use and not is_singular(to_world[node][:3, :3]):
            index = use.checked_index("light", use.fields["light"], "lights", len(lights))
            if light := read_light(lights[index], to_world[node]):
                yield light

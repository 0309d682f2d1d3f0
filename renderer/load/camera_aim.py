"""Aims a camera at named objects, and frames them as far as its keys leave that open."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import cast

import numpy as np

from renderer.color.spectrum import Floats
from renderer.errors import suggest
from renderer.plugins.cameras import CAMERA_TYPES, orthographic, perspective
from renderer.plugins.cameras.camera_keys import WIDEST_FRAMING_DEG, CameraKeys
from renderer.scene import world
from renderer.scene.build_context import Context
from renderer.scene.camera_target import TARGET, NamedObjects
from renderer.scene.geometry.placing import bounds_m, unit
from renderer.scene.geometry.solids import upright_frame
from renderer.schema.faults import Fault, describe
from renderer.schema.key_table import KeyTable, Tagged
from renderer.schema.rules import Schema

_MARGIN = 1.15
_AZIMUTH_DEG, _ELEVATION_DEG = 40.0, 25.0  # from the front of the subject
_FOV_DEG = 20.0  # a long lens keeps a near prism from dwarfing a far screen
_CENTRING_ROUNDS = 6


class CameraRule(Tagged):
    """A camera's table. It may leave out its position if it names objects, or if `frames_everything`."""

    def __init__(self, frames_everything: bool = False) -> None:
        super().__init__("type", CAMERA_TYPES, "perspective")
        self.frames_everything = frames_everything

    def read(self, value: object) -> KeyTable:
        if not isinstance(value, Mapping) or "position" in value:
            return super().read(value)
        target = TARGET.read_at("look_at", value["look_at"]) if "look_at" in value else None
        if not (self.frames_everything or isinstance(target, NamedObjects)):
            return super().read(value)
        keys = super().read({**value, "position": (0.0, 0.0, 1.0)})
        keys.model_fields_set.discard("position")
        return keys

    def schema(self) -> Schema:
        schema = super().schema()
        for case in schema["allOf"]:
            case["then"]["required"].remove("position")
        return schema


def names_objects(keys: CameraKeys) -> bool:
    return isinstance(cast(object, keys.look_at), NamedObjects)


def require_named(name: str, scene: world.Scene, key: str) -> None:
    if name not in (known := [each for each in scene.object_names if each]):
        advice = suggest(name, known) or 'Give one a name = "...".'
        raise Fault(f"no object is named {describe(name)}. {advice}", key)


def _corners(part: world.Surface) -> Floats:
    if isinstance(part, world.Triangles) and len(part.faces) < 10_000:
        return part.vertices[np.unique(part.faces)]
    return np.array(list(product(*bounds_m(part).T)))


def _towards_camera(scene: world.Scene, bodies: Sequence[world.Body], middle: Floats) -> Floats:
    """From the subject: a screen is seen from its front, and from the side that the beam does not cross."""
    front, side = np.array([0.0, 0.0, 1.0]), 1.0
    for body in bodies:
        if scene.object_shapes[cast(int, body.owner)] == "screen":
            a, b, c, _ = cast(world.Triangles, body.parts[0]).vertices
            front = unit(np.cross(b - a, c - a))
            sources = [vars(light)["position"] for light in scene.lights if "position" in vars(light)]
            side = -math.copysign(1, (sources[0] - middle) @ upright_frame(front)[:, 0])
    right, up, _ = upright_frame(front).T
    azimuth, elevation = math.radians(_AZIMUTH_DEG), math.radians(_ELEVATION_DEG)
    level = front * math.cos(azimuth) + right * side * math.sin(azimuth)
    return level * math.cos(elevation) + up * math.sin(elevation)


def _in_view(camera: world.Camera, points: Floats, aspect: float) -> tuple[Floats, Floats]:
    """Each point's offset from the axis, with x scaled to a square picture, and its depth."""
    x, y, depth = np.array([camera.right / aspect, camera.up, camera.forward]) @ (points - camera.position).T
    return np.column_stack([x, y]), depth


def aimed_at_objects(keys: CameraKeys, scene: world.Scene, context: Context) -> CameraKeys:
    """The keys with a point for `look_at`, and with a `position`, `fov` or `height` where they had none."""
    names = cast(NamedObjects, keys.look_at).names
    for name in names:
        require_named(name, scene, "look_at")
    bodies = [body for name in names for body in scene.bodies_named(name)]
    points = np.concatenate([_corners(part) for body in bodies for part in body.parts])
    middle, aspect = (points.min(axis=0) + points.max(axis=0)) / 2, context.aspect
    backward = _towards_camera(scene, bodies, middle)
    is_placed, is_flat = bool(keys.given("position")), isinstance(keys, orthographic.Keys)
    position = np.array(keys.position) if is_placed else middle + backward * 2 * np.ptp(points, axis=0).max()
    if not is_placed and isinstance(keys, perspective.Keys) and not keys.given("fov", "focal_length"):
        keys = keys.model_copy(update={"fov": _FOV_DEG})

    def posed(**others: object) -> CameraKeys:
        pose = {"position": tuple(position.tolist()), "look_at": tuple(middle.tolist())}
        needs_height = is_flat and not keys.given("height")
        return keys.model_copy(update=pose | ({"height": 1.0} if needs_height else {}) | others)

    for _ in range(_CENTRING_ROUNDS):  # in perspective, the middle of a box is not the middle of its picture
        camera = posed().build(context)
        offsets_m, depths_m = _in_view(camera, points, aspect)
        if not is_placed and not is_flat:
            tangent = math.tan(math.radians(min(camera.fov_deg, WIDEST_FRAMING_DEG)) / 2)
            retreat_m = (_MARGIN * np.abs(offsets_m).max(axis=1) / tangent - depths_m).max()
            position, depths_m = position + backward * retreat_m, depths_m + retreat_m
        if depths_m.min() <= 0:  # it stands among the objects, and cannot take them all in
            return posed()
        seen = offsets_m if is_flat else offsets_m / depths_m[:, None]
        x, y = (seen.min(axis=0) + seen.max(axis=0)) / 2 * (1 if is_flat else math.dist(position, middle))
        shift = camera.right * x * aspect + camera.up * y
        middle, position = middle + shift, position + shift * (not is_placed)
    if isinstance(keys, perspective.Keys | orthographic.Keys) and not keys.given(
        "fov", "focal_length", "height"
    ):
        half_span = _MARGIN * float(np.abs(seen).max()) * keys.span(context)
        if is_flat:
            return posed(height=2 * half_span)
        if is_placed:
            return posed(fov=math.degrees(2 * math.atan(half_span)))
    return posed()

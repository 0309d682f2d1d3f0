"""Moves a scene's camera to where the page has dragged it, and writes it as TOML."""

import math
import tomllib
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from renderer.plugins.cameras import type_of
from renderer.plugins.cameras.camera_keys import aim, rightward
from renderer.plugins.cameras.orthographic import Orthographic
from renderer.plugins.cameras.thin_lens import ThinLens
from renderer.scene.world import Camera
from renderer.schema.key_table import KeyTable
from renderer.schema.rules import DIRECTION, POINT, Number, Triple


class PoseKeys(KeyTable):
    """What the page sends."""

    position: Annotated[Triple, POINT]
    look_at: Annotated[Triple, POINT]
    up: Annotated[Triple, DIRECTION]
    zoom: Annotated[float, Number(1e-9, 1e9)] = 1.0  # a factor on the height of an orthographic view

    def build(self) -> "Pose":
        rightward(aim(self.position, self.look_at, "camera")[0], self.up, "view")  # or they raise a Fault
        return Pose(self.position, self.look_at, self.up, self.zoom)


@dataclass(frozen=True)
class Pose:
    position: Triple
    look_at: Triple
    up: Triple  # the axis that it orbits
    zoom: float = 1.0


def is_mirrored(camera: Camera) -> bool:
    return bool(np.cross(camera.forward, camera.up) @ camera.right < 0)


def pose_of(camera: Camera, distance_m: float) -> Pose:
    """Its up is an axis of the world if the camera is level about one."""
    axes = (sign * axis for axis in np.eye(3)[[1, 2, 0]] for sign in (1, -1))
    level = (axis for axis in axes if abs(axis @ camera.right) < 1e-6 and axis @ camera.up > 1e-3)
    vectors = (camera.position, camera.position + camera.forward * distance_m, next(level, camera.up))
    return Pose(*(tuple((each + 0.0).tolist()) for each in vectors))  # type: ignore[arg-type]


def posed(camera: Camera, pose: Pose) -> Camera:
    forward, distance_m = aim(pose.position, pose.look_at, "camera")
    right = rightward(forward, pose.up, "view")
    moved = replace(camera, position=np.array(pose.position), forward=forward, subject_distance_m=distance_m)
    moved = replace(moved, up=np.cross(right, forward), right=-right if is_mirrored(camera) else right)
    if isinstance(moved, ThinLens) and math.isclose(moved.focus_distance_m, camera.subject_distance_m):
        moved = replace(moved, focus_distance_m=distance_m)
    return replace(moved, height_m=moved.height_m * pose.zoom) if isinstance(moved, Orthographic) else moved


def _spelled(value: object, places: int) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(f'{round(each, places) + 0.0:.15g}' for each in value)}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f'"{value}"' if isinstance(value, str) else f"{value:.6g}"


def camera_toml(camera: Camera, pose: Pose) -> str:
    """`camera` is already at the pose. Coordinates are rounded to far less than a pixel."""
    keys: dict[str, object] = {"type": type_of(camera), "position": pose.position, "look_at": pose.look_at}
    keys["up"] = pose.up if pose.up != (0, 1, 0) else None
    if isinstance(camera, ThinLens):
        keys |= {"height": camera.height_m} if isinstance(camera, Orthographic) else {"fov": camera.fov_deg}
        if camera.aperture_radius_m:
            keys |= {"aperture": camera.aperture_radius_m, "focus_distance": camera.focus_distance_m}
        keys |= {"shift": camera.shift, "near": camera.near_m}
    keys["mirror"] = is_mirrored(camera)
    size_m = min(camera.view_height_m(camera.subject_distance_m), camera.subject_distance_m)
    places = max(4 - math.floor(math.log10(size_m)), 4)
    lines = [f"{key} = {_spelled(value, places)}" for key, value in keys.items() if value]
    others = [] if isinstance(camera, ThinLens) else ["# Keep the table's other keys as they are."]
    return "\n".join(["[camera]", *lines, *others, ""])


def camera_overrides(camera: Camera, pose: Pose) -> dict[str, object]:
    """What pasting `camera_toml` does to a scene."""
    table = tomllib.loads(camera_toml(camera, pose))["camera"]
    if isinstance(camera, ThinLens):
        return {"camera": table}
    return {"camera.up": None} | {f"camera.{key}": value for key, value in table.items()}

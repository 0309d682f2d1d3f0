"""Takes the camera round a scene. A studio's lamps go with it, so that the subject seems to turn."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from renderer.color.spectrum import Floats
from renderer.errors import InputWarning
from renderer.load.foreign import ForeignDocument
from renderer.load.overrides import in_order
from renderer.load.scenes import ParsedScene
from renderer.load.studio import Subject, framed
from renderer.load.studio_scene import StudioScene
from renderer.pack.extent import body_box, box_sphere
from renderer.plugins.cameras import orthographic, perspective
from renderer.plugins.cameras.camera_keys import SPANS, WIDEST_FRAMING_DEG, CameraKeys
from renderer.plugins.cameras.thin_lens import ThinLensKeys
from renderer.plugins.lights.distant import DistantLight
from renderer.scene import world
from renderer.scene.transform_keys import Rotate
from renderer.schema.rules import Triple

_UP = np.array([0.0, 1.0, 0.0])
_FRAMED_ANGLES = 24
_STRAIGHT_DOWN = math.cos(math.radians(25))
_BACKDROP = 2.0  # a body whose radius is this many times that of the view is a floor, a wall or a sky
_USUAL_PITCH_RAD = math.radians(20)  # cameras look down more often than up


@dataclass(frozen=True)
class Turn:
    """What the user says of the axis. The rest is found from the scene."""

    pivot: Triple | None = None
    axis: Triple | None = None


def _rotation(axis: Floats, angle_deg: float) -> Floats:
    return Rotate.read({"rotate": angle_deg, "axis": axis}).build()[:3, :3]


class _Revolved(Subject):
    """The solid that a subject sweeps out as it turns about the vertical through its middle."""

    def __init__(self, still: Subject) -> None:
        vars(self).update(vars(still))
        self._still = still

    def support_m(self, directions: Floats) -> Floats:
        angles_deg = np.linspace(0, 360, _FRAMED_ANGLES, endpoint=False)
        turned = np.vstack([directions @ _rotation(_UP, angle) for angle in angles_deg])
        reach = self._still.support_m(turned) - turned @ self.center
        return np.asarray(reach.reshape(_FRAMED_ANGLES, -1).max(axis=0) + directions @ self.center)


def _framing(subject: Subject, scene: world.Scene, keys: CameraKeys | None) -> dict[str, object]:
    """Overrides that move the studio's camera back, to where the subject fits at every angle."""
    camera, aspect = scene.camera, scene.film.width / scene.film.height
    slope = camera.view_height_m(camera.subject_distance_m) / (2 * camera.subject_distance_m)
    fov_deg = min(math.degrees(2 * math.atan(slope)), WIDEST_FRAMING_DEG)
    x, y, z = -camera.forward
    azimuth_deg, elevation_deg = math.degrees(math.atan2(x, z)), math.degrees(math.asin(y))
    position, look_at = framed(_Revolved(subject), aspect, azimuth_deg, elevation_deg, fov_deg)
    chosen = {"position": position.tolist(), "look_at": look_at.tolist()}
    slope *= SPANS[keys.fov_axis](aspect) if isinstance(keys, ThinLensKeys) else 1
    if isinstance(keys, orthographic.Keys):
        chosen["height"] = 2 * slope * math.dist(position, look_at)
    elif keys is None or (isinstance(keys, perspective.Keys) and not keys.focal_length):
        chosen["fov"] = math.degrees(2 * math.atan(slope))
    return {f"camera.{key}": value for key, value in chosen.items() if not (keys and keys.given(key))}


def _upward_axis(camera: world.Camera, up: Floats) -> Floats:
    """The axis of the world that points up. It is y in our scenes, but often z in imported ones."""
    axes = np.vstack([np.eye(3), -np.eye(3)])
    if camera.forward[1] < -_STRAIGHT_DOWN and up[2] < 0:  # a plan view, with north at the top
        return _UP
    if np.abs(up).max() > 1 - 1e-9 or abs(up @ camera.forward) > 1e-5:
        return np.asarray(axes[np.argmax(axes @ up)] + 0.0)
    # Importers give the camera's own up, which tilts with it.
    usual = math.cos(_USUAL_PITCH_RAD) * camera.up - math.sin(_USUAL_PITCH_RAD) * camera.forward
    return np.asarray(axes[np.argmax(axes @ usual - 2 * np.abs(axes @ camera.right))] + 0.0)


def _box_in_view(bodies: Sequence[world.Body], camera: world.Camera, aspect: float) -> Floats | None:
    """A box around the bodies whose middles are in the picture, without floors and backdrops."""
    boxes = []
    for box in map(body_box, bodies):
        sphere = box_sphere(box)
        x, y, depth_m = np.array([camera.right, camera.up, camera.forward]) @ (
            sphere.center - camera.position
        )
        half_m = camera.view_height_m(depth_m) / 2 if depth_m > 0 else 0.0
        is_backdrop = sphere.radius_m > _BACKDROP * half_m * math.hypot(1, aspect)
        if abs(x) < half_m * aspect and abs(y) < half_m and not is_backdrop:
            boxes.append(box)
    return np.array([np.min(boxes, axis=(0, 1)), np.max(boxes, axis=(0, 1))]) if boxes else None


def pivot_of(scene: world.Scene, has_no_look_at: bool) -> Floats:
    camera = scene.camera
    look_at = camera.position + camera.subject_distance_m * camera.forward
    # `spectray import` writes a look_at 1 m ahead, which gives only a direction.
    if has_no_look_at or math.isclose(camera.subject_distance_m, 1, rel_tol=1e-5):
        seen = [body for body in scene.bodies if body.camera_meets != "nothing"]
        if (box := _box_in_view(seen, camera, scene.film.width / scene.film.height)) is not None:
            sphere = box_sphere(box)
            if has_no_look_at or sphere.distance_m(look_at) > sphere.radius_m:
                return sphere.center
    return np.asarray(look_at)


class Turntable:
    """Scenes for `turned` must be loaded with the overrides in `framing`."""

    def __init__(self, parsed: ParsedScene, overrides: Mapping[str, object], turn: Turn) -> None:
        tables = parsed.tables(overrides)
        keys, is_studio = tables.camera, isinstance(tables, StudioScene)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # the frames give their own
            scene = bare = parsed.load(overrides)
            if is_studio:
                # With a camera table, even an empty one, the studio's view replaces a model's own.
                view: dict[str, object] = {} if keys else {"camera": {}}
                bare = parsed.load(in_order(overrides, view, {"studio.lights": False, "studio.floor": False}))
        self._own_lights = len(bare.lights)
        self.framing: dict[str, object] = {}
        is_models_view = not np.array_equal(bare.camera.position, scene.camera.position)
        is_foreign = isinstance(parsed.document, ForeignDocument)
        if is_studio and not is_models_view and not (keys and keys.given("position")):
            subject = Subject([body for body in bare.bodies if body.camera_meets is None] or bare.bodies)
            self.framing, pivot = _framing(subject, scene, keys), subject.center
        else:
            is_aimed = any(key.startswith("camera.look_at") for key in overrides)
            has_no_look_at = is_models_view or (is_foreign and not is_aimed)
            pivot = pivot_of(replace(scene, bodies=bare.bodies), has_no_look_at)
        up = np.array(keys.up) if keys else _UP
        self.pivot = np.array(turn.pivot) if turn.pivot else pivot
        self.axis = np.array(turn.axis) if turn.axis else _upward_axis(scene.camera, up)

    def turned(self, scene: world.Scene, angle_deg: float) -> world.Scene:
        """The camera goes anticlockwise, seen from the axis's tip."""
        rotation, camera = _rotation(self.axis, angle_deg), scene.camera
        arm = camera.position - self.pivot
        camera = replace(
            camera,
            position=camera.position + (rotation @ arm - arm),
            right=rotation @ camera.right,
            up=rotation @ camera.up,
            forward=rotation @ camera.forward,
        )
        lamps = (
            replace(lamp, direction=rotation @ lamp.direction) if isinstance(lamp, DistantLight) else lamp
            for lamp in scene.lights[self._own_lights :]
        )
        return replace(scene, camera=camera, lights=(*scene.lights[: self._own_lights], *lamps))

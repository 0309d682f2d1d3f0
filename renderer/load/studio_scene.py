"""A scene with a `[studio]`, which adds a camera, lights and a floor where it has none."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, cast

import numpy as np

from renderer.load.root import SceneFile
from renderer.load.studio import WHITE_CD_M2, Subject, floor, framed, lamps, lens_deg
from renderer.load.studio_keys import Studio
from renderer.plugins.cameras import CAMERA_TYPES, orthographic, perspective
from renderer.plugins.cameras.camera_keys import CameraKeys
from renderer.plugins.cameras.thin_lens import ThinLensKeys
from renderer.plugins.shapes.mesh import Keys as MeshKeys
from renderer.plugins.shapes.shape_keys import ShapeKeys
from renderer.scene import world
from renderer.scene.asset import Asset
from renderer.scene.build_context import Context
from renderer.schema.faults import Fault, within
from renderer.schema.key_table import KeyTable, Tagged, about
from renderer.schema.rules import Schema


class _FramedCamera(Tagged):
    """A camera's table that may leave out its position, so that the camera is framed for the objects."""

    def read(self, value: object) -> KeyTable:
        if not isinstance(value, Mapping) or "position" in value:
            return super().read(value)
        keys = super().read({**value, "position": (0.0, 0.0, 1.0)})
        keys.model_fields_set.discard("position")
        return keys

    def schema(self) -> Schema:
        schema = super().schema()
        for case in schema["allOf"]:
            case["then"]["required"].remove("position")
        return schema


_CAMERA = _FramedCamera("type", CAMERA_TYPES, "perspective")


def _widened_deg(fov_deg: float, factor: float) -> float:
    """The angle of a view that is `factor` times as wide."""
    if factor == 1:
        return fov_deg
    return math.degrees(2 * math.atan(factor * math.tan(math.radians(fov_deg) / 2)))


def _own_lights_note(count: int) -> str:
    own = "own light" if count == 1 else f"own {count} lights"
    return (
        f"it is lit by its {own} alone, so the background and all in shadow may be black. "
        "--set studio.lights=only uses the studio's lamps and floor instead, true adds them, and false "
        "keeps it as it is."
    )


class StudioScene(SceneFile):
    __doc__ = SceneFile.__doc__  # the JSON Schema is made from this class

    camera: Annotated[
        CameraKeys | None,
        _CAMERA,
        about("It needs at least a position, unless there is a [studio] or a meter."),
    ] = None

    def assemble(self, name: str, context: Context) -> tuple[world.Scene, list[int]]:
        settings, objects = self.studio or Studio(), self.objects
        if not objects:
            raise Fault("a studio needs something to show. Add [[objects]].", "studio", at_key=True)
        if keys := settings.given("up", "unit"):
            objects = tuple(
                settings.upright(each) if isinstance(each, MeshKeys) and each.file else each
                for each in objects
            )
            if all(new is old for new, old in zip(objects, self.objects, strict=True)):
                message = "this applies to mesh files, and the scene has none. Use an object's transform."
                raise Fault(message, "studio", keys[0], at_key=True)
        scene, owners = self.without_studio(objects, name, context)
        return self.staged(scene, Asset(()), context), owners

    def without_studio(
        self, objects: tuple[ShapeKeys, ...], name: str, context: Context
    ) -> tuple[world.Scene, list[int]]:
        plain = self.model_copy(update={"camera": _CAMERA.read({}), "objects": objects})
        return SceneFile.assemble(plain, name, context)

    def staged(self, scene: world.Scene, model: Asset, context: Context) -> world.Scene:
        """`model` may bring a camera and lights of its own."""
        settings, film, output, bodies = self.studio or Studio(), scene.film, scene.output, scene.bodies
        subject = Subject([body for body in bodies if body.camera_meets is None] or bodies)
        is_own_view = not self.camera and not settings.given("azimuth", "elevation")
        if model.camera and is_own_view and model.aspect and not (self.film and self.film.given("size")):
            width, height = (max(1, round(film.width * min(1, r))) for r in (model.aspect, 1 / model.aspect))
            film = replace(film, width=width, height=height)
        aspect = film.width / film.height
        with within("camera"):
            camera = (is_own_view and model.camera) or self._view(subject, settings, aspect, context)
        lights = scene.lights if settings.lights == "only" else (*model.lights, *scene.lights)
        if model.lights and not scene.lights and settings.lights is None:
            context.warn(_own_lights_note(len(model.lights)))
        has_lamps = not lights if settings.lights is None else settings.lights
        if has_lamps:
            if not lights and output.white_luminance_cd_m2 is None and not self._needs_auto_exposure():
                output = replace(output, white_luminance_cd_m2=WHITE_CD_M2)
            is_mirrored = self.camera is not None and self.camera.mirror
            lights = (
                *lights,
                *lamps(replace(camera, right=-camera.right) if is_mirrored else camera, aspect),
            )
        if settings.floor == "shadow":
            film = self.made_transparent(film, "studio", "floor")
            bodies = (*bodies, replace(floor(subject, camera), camera_meets="holdout"))
        elif settings.floor or (settings.floor is None and has_lamps and self._wants_floor(subject, camera)):
            bodies = (*bodies, floor(subject, camera))
        return replace(scene, camera=camera, film=film, output=output, bodies=bodies, lights=lights)

    def _wants_floor(self, subject: Subject, camera: world.Camera) -> bool:
        """A floor would fill the background of a transparent picture."""
        is_transparent = (self.film and self.film.transparent) or any(o.shadow_catcher for o in self.objects)
        return bool(camera.position[1] > subject.bottom_m and not is_transparent)

    def _needs_auto_exposure(self) -> bool:
        asks = self.output is not None and self.output.given("white_luminance")
        return bool(asks or any(shape.emission for shape in self.objects))

    def _view(self, subject: Subject, settings: Studio, aspect: float, context: Context) -> world.Camera:
        view = self.camera or cast(CameraKeys, _CAMERA.read({}))
        if view.given("position"):
            aimed = {} if view.given("look_at") else {"look_at": tuple(subject.center)}
            return view.model_copy(update=aimed).build(context)
        azimuth_deg, elevation_deg = subject.best_angles_deg()
        azimuth_deg = azimuth_deg if settings.azimuth is None else settings.azimuth
        elevation_deg = elevation_deg if settings.elevation is None else settings.elevation
        elevation_deg = float(np.clip(elevation_deg, -89.99, 89.99))  # so that the azimuth still counts
        span = view.span(context) if isinstance(view, ThinLensKeys) else 1.0
        fov_deg = _widened_deg(view.fov, 1 / span) if view.given("fov") else lens_deg(aspect, elevation_deg)
        if isinstance(view, perspective.Keys) and view.focal_length:
            fov_deg = math.degrees(2 * math.atan(view.sensor_height / (2 * view.focal_length)))
        own_deg = view.framing_deg(context)
        fov_deg = own_deg or fov_deg
        position, look_at = framed(subject, aspect, azimuth_deg, elevation_deg, fov_deg)
        chosen: dict[str, object] = {"position": tuple(position), "look_at": tuple(look_at)}
        if isinstance(view, orthographic.Keys):
            chosen["height"] = 2 * np.linalg.norm(position - look_at) * np.tan(np.radians(fov_deg) / 2) * span
        elif not (own_deg or view.given("focal_length")):
            chosen["fov"] = _widened_deg(fov_deg, span)
        return view.model_copy(update={k: v for k, v in chosen.items() if not view.given(k)}).build(context)

"""Builds a scene around a lone model file, adding a camera, lights and a floor where it has none."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, cast

import numpy as np

from renderer.load.root import SceneFile
from renderer.load.studio import WHITE_CD_M2, Subject, floor, framed, is_faceted, lamps, lens_deg
from renderer.plugins.cameras import CAMERA_TYPES, orthographic
from renderer.plugins.cameras.camera_keys import CameraKeys
from renderer.plugins.importers.pieces import UNPAINTED
from renderer.plugins.shapes.mesh import Keys as MeshKeys
from renderer.scene import world
from renderer.scene.build_context import Context
from renderer.scene.geometry.shading import reshaded
from renderer.scene.transform_keys import Rotate, Scale, Step
from renderer.schema.faults import Fault, within
from renderer.schema.key_table import KeyTable, Nested, Tagged, about
from renderer.schema.rules import LENGTH, Flag, Number, Word


def model_tree(path: Path) -> dict[str, object]:
    return {"objects": [{"shape": "mesh", "file": path.name}]}


class Studio(KeyTable):
    """How a model file is shown."""

    up: Annotated[str | None, Word("y", "z"), about("The file's upward axis: z for STL, else y.")] = None
    unit: Annotated[float | None, LENGTH, about("The file's unit in metres: 0.001 for STL, else 1.")] = None
    azimuth: Annotated[float | None, Number(-360, 360, "degrees"), about("0 looks from +z, 90 from +x.")] = (
        None
    )
    elevation: Annotated[float | None, Number(-90, 90, "degrees"), about("How far the view looks down.")] = (
        None
    )
    lights: Annotated[bool | None, Flag(), about("By default, if there are no others.")] = None
    floor: Annotated[bool | None, Flag(), about("By default, with the studio's lights.")] = None

    def upright(self, mesh: MeshKeys, context: Context) -> MeshKeys:
        is_stl = str(mesh.file).lower().endswith(".stl")
        if is_stl and self.up is None:
            context.warn("STL has no axes or units: taken as z up, in mm. See studio.up and studio.unit.")
        steps: list[Step] = [Scale(scale=self.unit or (0.001 if is_stl else 1.0))]
        if self.up == "z" or (is_stl and self.up is None):
            steps.append(Rotate.read({"rotate": -90, "axis": [1, 0, 0]}))
        return mesh.model_copy(update={"transform": (*steps, *mesh.transform)})


class _FramedCamera(Tagged):
    """A camera's table that may leave out its position, so that the camera is framed for the model."""

    def read(self, value: object) -> KeyTable:
        if not isinstance(value, Mapping) or "position" in value:
            return super().read(value)
        keys = super().read({**value, "position": (0.0, 0.0, 1.0)})
        keys.model_fields_set.discard("position")
        return keys


_CAMERA = _FramedCamera("type", CAMERA_TYPES, "perspective")


class ModelScene(SceneFile):
    """A scene whose first object is a model file."""

    camera: Annotated[CameraKeys | None, _CAMERA] = None  # type: ignore[assignment]
    studio: Annotated[Studio | None, Nested(Studio)] = None

    def assemble(self, name: str, context: Context) -> tuple[world.Scene, list[int]]:
        mesh = self.objects[0] if self.objects else None
        if not isinstance(mesh, MeshKeys) or mesh.file is None:
            raise Fault("the first object must stay the model. For more, write a scene file.", "objects")
        settings = self.studio or Studio()
        objects = (settings.upright(mesh, context), *self.objects[1:])
        plain = self.model_copy(update={"camera": _CAMERA.read({}), "objects": objects})
        scene, owners = SceneFile.assemble(plain, name, context)
        model, subject = mesh.model(context), Subject(scene.bodies)
        film, output, bodies = scene.film, scene.output, scene.bodies
        if mesh.smooth is None and all(piece.body.material is UNPAINTED for piece in model.pieces):
            bodies = (_with_sharp_facets(bodies[0], context), *bodies[1:])
        is_own_view = not self.camera and not settings.given("azimuth", "elevation")
        if model.camera and is_own_view and model.aspect and not (self.film and self.film.given("size")):
            width, height = (max(1, round(film.width * min(1, r))) for r in (model.aspect, 1 / model.aspect))
            film = replace(film, width=width, height=height)
        aspect = film.width / film.height
        with within("camera"):
            camera = (is_own_view and model.camera) or self._view(subject, settings, aspect, context)
        lights = (*model.lights, *scene.lights)
        has_lamps = not lights if settings.lights is None else settings.lights
        if has_lamps:
            if not lights and output.white_luminance_cd_m2 is None and not self._needs_auto_exposure():
                output = replace(output, white_luminance_cd_m2=WHITE_CD_M2)
            lights = (*lights, *lamps(camera, aspect))
        if settings.floor or (settings.floor is None and has_lamps and camera.position[1] > subject.bottom_m):
            bodies = (*bodies, floor(subject, camera))
        return replace(scene, camera=camera, film=film, output=output, bodies=bodies, lights=lights), owners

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
        fov_deg = view.fov if view.given("fov") else lens_deg(aspect, elevation_deg)
        position, look_at = framed(subject, aspect, azimuth_deg, elevation_deg, fov_deg)
        chosen: dict[str, object] = {"position": tuple(position), "look_at": tuple(look_at)}
        if not isinstance(view, orthographic.Keys):
            chosen["fov"] = fov_deg
        else:
            chosen["height"] = 2 * np.linalg.norm(position - look_at) * np.tan(np.radians(fov_deg) / 2)
        return view.model_copy(update={k: v for k, v in chosen.items() if not view.given(k)}).build(context)


def _with_sharp_facets(body: world.Body, context: Context) -> world.Body:
    parts = tuple(
        reshaded(part, smooth=False) if isinstance(part, world.Triangles) and is_faceted(part) else part
        for part in body.parts
    )
    if parts != body.parts:
        context.warn(
            "its normals round off sharp edges, so it is shaded flat. objects.0.smooth=true keeps them."
        )
    return replace(body, parts=parts)

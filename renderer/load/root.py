"""The whole scene."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Self

import numpy as np

from renderer.keys.faults import Fault, describe, within
from renderer.keys.rules import ByName, ListOf, Whole, is_number
from renderer.keys.table import Nested, Table, Tagged, about
from renderer.lights import LIGHT_TYPES
from renderer.load.body import MATERIAL, Shape
from renderer.load.darkness import warn_if_dark
from renderer.load.nesting import check_nesting
from renderer.load.shapes import SHAPE
from renderer.load.surfaces import with_mended_surfaces
from renderer.scene import world
from renderer.scene.context import Context
from renderer.scene.models.camera import Camera
from renderer.scene.models.levels import LightKeys
from renderer.scene.models.material import MaterialKeys
from renderer.scene.models.medium import Medium
from renderer.scene.models.settings import Film, Output, Render

VERSION = 1


class SceneFile(Table):
    """A spectray scene. Right-handed, y up; metres, degrees and nanometres."""

    version: Annotated[int, Whole(1, VERSION), about("The version of the scene format.")] = VERSION
    camera: Annotated[Camera, Nested(Camera), about("A [camera] table, with at least a position.")]
    film: Annotated[Film | None, Nested(Film)] = None
    render: Annotated[Render | None, Nested(Render)] = None
    output: Annotated[Output | None, Nested(Output)] = None
    medium: Annotated[Medium | None, Nested(Medium), about("What fills the space between objects.")] = None
    materials: Annotated[
        dict[str, MaterialKeys] | None,
        ByName(MATERIAL, "tables by name, each written [materials.NAME]"),
        about("Materials by name."),
    ] = None
    objects: Annotated[
        tuple[Shape, ...], ListOf(SHAPE, "a list of tables, each written [[objects]]"), about("The surfaces.")
    ] = ()
    lights: Annotated[
        tuple[LightKeys, ...],
        ListOf(Tagged("type", LIGHT_TYPES), "a list of tables, each written [[lights]]"),
        about("Lights that have no surface."),
    ] = ()

    @classmethod
    def read(cls, value: object) -> Self:
        if isinstance(value, Mapping):
            # First, because a later version's new keys would otherwise pass for typos.
            if is_number(version := value.get("version")) and VERSION + 1 <= version < np.inf:
                message = f"this scene is of version {describe(version)}, and this spectray reads {VERSION}."
                raise Fault(f"{message} Upgrade spectray.", "version")
            value = {key: item for key, item in value.items() if key != "$schema"}
        return super().read(value)

    def build(self, name: str, folder: Path) -> tuple[world.Scene, list[Fault]]:
        """The scene and its warnings. The quick checks come before any mesh is read."""
        context = Context(folder, (self.film or Film()).range_nm)
        scene, owners = self.assemble(name, context)
        check_nesting(scene.bodies, owners)
        scene = with_mended_surfaces(scene, self.objects, owners, context)
        warn_if_dark(scene, context)
        return scene, context.warnings

    def assemble(self, name: str, context: Context) -> tuple[world.Scene, list[int]]:
        """The scene as it is written, and for each body of `objects` the index of its object."""
        with within("film"):
            film = (self.film or Film()).build()
        with within("camera"):
            camera = self.camera.build(context)
        with within("output"):
            output = (self.output or Output()).build(context)
        with within("medium"):
            medium = self.medium.build(context) if self.medium else None
        for key, material in (self.materials or {}).items():
            with within("materials", key):
                context.materials[key] = material.build(context)
        lights, bodies = [], []
        owners: list[int] = []
        for index, light in enumerate(self.lights):
            with within("lights", index):
                lights.append(light.build(context))
        for index, shape in enumerate(self.objects):
            with within("objects", index):
                shape.announce(context)
        for index, shape in enumerate(self.objects):
            with within("objects", index):
                bodies += shape.build(context)
            owners += [index] * (len(bodies) - len(owners))
        render = (self.render or Render()).build()
        return world.Scene(name, camera, film, render, output, tuple(bodies), tuple(lights), medium), owners

"""Builds a scene around a lone model file, adding a camera, lights and a floor where it has none."""

from dataclasses import replace
from pathlib import Path

from renderer.load.studio import is_faceted
from renderer.load.studio_keys import Studio
from renderer.load.studio_scene import StudioScene
from renderer.plugins.importers.pieces import UNPAINTED
from renderer.plugins.shapes.mesh import Keys as MeshKeys
from renderer.scene import world
from renderer.scene.build_context import Context
from renderer.scene.geometry.shading import reshaded
from renderer.schema.faults import Fault


def model_tree(path: Path) -> dict[str, object]:
    return {"objects": [{"shape": "mesh", "file": path.name}]}


class ModelScene(StudioScene):
    """A scene whose first object is a model file."""

    def assemble(self, name: str, context: Context) -> tuple[world.Scene, list[int]]:
        mesh = self.objects[0] if self.objects else None
        if not isinstance(mesh, MeshKeys) or mesh.file is None:
            raise Fault("the first object must stay the model. For more, write a scene file.", "objects")
        objects = (
            _with_format_defaults(self.studio or Studio(), mesh, context).upright(mesh),
            *self.objects[1:],
        )
        scene, owners = self.without_studio(objects, name, context)
        model = mesh.model(context)
        if mesh.smooth is None and all(piece.body.material is UNPAINTED for piece in model.pieces):
            scene = replace(scene, bodies=(_with_sharp_facets(scene.bodies[0], context), *scene.bodies[1:]))
        return self.staged(scene, model, context), owners


def _with_format_defaults(settings: Studio, mesh: MeshKeys, context: Context) -> Studio:
    if not str(mesh.file).lower().endswith(".stl"):
        return settings
    if settings.up is None:
        context.warn("STL has no axes or units: taken as z up, in mm. See studio.up and studio.unit.")
    return settings.model_copy(update={"up": settings.up or "z", "unit": settings.unit or 0.001})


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

"""A white card that places itself across a beam."""

from typing import Annotated

from renderer.plugins.materials import diffuse
from renderer.plugins.materials.material_keys import find_material
from renderer.plugins.shapes import quad
from renderer.plugins.shapes.shape_keys import Closure, OwnSurface, ShapeKeys
from renderer.scene.beam_keys import InBeam
from renderer.scene.build_context import Context
from renderer.scene.world import Material
from renderer.schema.key_table import about
from renderer.schema.rules import LENGTH, ListOf


class Keys(InBeam, ShapeKeys):
    """A rectangle that stands across a beam, and faces it. It is white unless it has a material."""

    distance: Annotated[float, LENGTH, about("Metres along the beam, from the last face that it meets.")]
    size: Annotated[
        tuple[float, float] | None,
        ListOf(LENGTH, "two lengths [width, height]", 2, 2),
        about("The width and height in metres. By default, enough to catch the beam."),
    ] = None

    def closure(self) -> Closure:
        return "open"

    def own_material(self, context: Context) -> Material:
        if self.material or self.emission:
            return super().own_material(context)
        return find_material(diffuse.Keys(reflectance=0.8), context)

    def parts(self, context: Context) -> list[OwnSurface]:
        """It faces +z. Loading gives it a `transform`, and a `size` if it has none."""
        width, height = self.size or (1.0, 1.0)
        card = quad.Keys(corner=(-width / 2, -height / 2, 0), u=(width, 0, 0), v=(0, height, 0))
        return card.parts(context)

"""Warns of a filter that is modelled as a solid, since light then meets its curve twice."""

from collections.abc import Sequence

from renderer.pack.extent import body_box
from renderer.plugins.materials.datasheet import DatasheetMaterial
from renderer.plugins.shapes.shape_keys import ShapeKeys
from renderer.scene import world
from renderer.scene.build_context import Context
from renderer.scene.geometry.occupants import Occupants

_DOUBLED = (
    "light crosses this closed surface twice, and is filtered each time. "
    "For a plate that passes its curve, use one quad or disk."
)


def warn_of_doubled_sheets(
    scene: world.Scene, shapes: Sequence[ShapeKeys], owners: Sequence[int], context: Context
) -> None:
    """One that may hold something, as a coloured bulb does, is taken to be meant."""
    occupants, doubled = Occupants(scene), set()
    lamps = [light.position for light in scene.lights if hasattr(light, "position")]
    for index, (body, owner) in enumerate(zip(scene.bodies, owners, strict=False)):
        is_filter = any(isinstance(each, DatasheetMaterial) for each in body.material.members())
        if not is_filter or owner in doubled or shapes[owner].closure() != "closed":
            continue
        low, high = box = body_box(body)
        if not (any(((low < at) & (at < high)).all() for at in lamps) or len(occupants.within(box, index))):
            doubled.add(owner)
            context.warn(_DOUBLED, "objects", owner)

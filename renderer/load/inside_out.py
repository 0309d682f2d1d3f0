"""Warns of glass that `flip` has turned inside out, which is a natural but wrong way to make a cavity."""

from collections.abc import Sequence

from renderer.plugins.shapes.shape_keys import ShapeKeys
from renderer.scene import world
from renderer.scene.build_context import Context

_INSIDE_OUT = (
    "this turns the glass inside out, which makes no cavity, and light will be wrong. For a cavity, "
    'leave this out and give the shape material = { type = "dielectric", ior = 1 }.'
)


def warn_of_inside_out_glass(
    scene: world.Scene, shapes: Sequence[ShapeKeys], owners: Sequence[int], context: Context
) -> None:
    for owner, body in dict(zip(owners, scene.bodies, strict=False)).items():
        inside, shape = body.material.enclosed(), shapes[owner]
        if shape.flip and shape.closure() == "closed" and inside and (inside.ior.values != 1).any():
            context.warn(_INSIDE_OUT, "objects", owner, "flip")

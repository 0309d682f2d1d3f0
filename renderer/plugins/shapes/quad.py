"""A parallelogram, as two triangles."""

from typing import Annotated

import numpy as np

from renderer.plugins.shapes.shape_keys import ORIGIN, Closure, OwnSurface, ShapeKeys
from renderer.scene.build_context import Context
from renderer.scene.world import Triangles
from renderer.schema.faults import Fault
from renderer.schema.key_table import about
from renderer.schema.rules import POINT, Triple


class Keys(ShapeKeys):
    """A parallelogram, whose front is u x v."""

    corner: Annotated[Triple, POINT, about("The corner where u and v start.")] = ORIGIN
    u: Annotated[Triple, POINT, about("One edge: [x, y, z] in metres.")]
    v: Annotated[Triple, POINT, about("The other edge: [x, y, z] in metres.")]

    def closure(self) -> Closure:
        return "open"

    def parts(self, context: Context) -> list[OwnSurface]:
        u, v = np.array(self.u), np.array(self.v)
        if np.linalg.norm(np.cross(u, v)) <= 1e-12 * np.linalg.norm(u) * np.linalg.norm(v):
            message = "the quad has no area. Give u and v a length, and different directions."
            raise Fault(message, "v" if u.any() else "u", related=["u", "v"])
        vertices = np.array([0 * u, u, u + v, v]) + self.corner
        faces = np.array([[0, 1, 2], [0, 2, 3]], np.int32)
        uvs = np.array([[0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]], np.float32)
        return [Triangles(vertices, faces, corner_uvs=uvs[faces])]

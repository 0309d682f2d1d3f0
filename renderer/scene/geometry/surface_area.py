"""Surface areas in world space."""

import numpy as np

from renderer.scene.world import Instance, Surface, Triangles


def surface_area_m2(part: Surface) -> float:
    if isinstance(part, Instance):
        return surface_area_m2(Triangles(part.mesh.vertices @ part.to_world[:3, :3].T, part.mesh.faces))
    if isinstance(part, Triangles):
        a, b, c = (part.vertices[corner] for corner in part.faces.T)
        return float(np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2)
    return part.area_m2()

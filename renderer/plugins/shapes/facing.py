"""Changes which side of a surface is its front."""

import numpy as np

from renderer.scene import world
from renderer.scene.build_context import Context
from renderer.scene.geometry.edges import area_vectors
from renderer.scene.geometry.mending import with_turned


def _turned(mesh: world.Triangles, by_normals: bool, flip: bool) -> world.Triangles:
    turned = np.full(len(mesh.faces), flip)
    if by_normals and mesh.corner_normals is not None:
        fronts = area_vectors(mesh.vertices, mesh.faces.astype(np.int64))
        turned ^= np.einsum("fck,fk->f", mesh.corner_normals, fronts) < 0
    return with_turned(mesh, turned) if turned.any() else mesh


def refaced(part: world.Surface, by_normals: bool, flip: bool, context: Context) -> world.Surface:
    """With `by_normals`, a face's front is where its vertex normals point. `flip` then swaps the sides."""
    if not (by_normals or flip):
        return part
    if isinstance(part, world.AnalyticShape):
        return part.flipped() if flip else part
    mesh = part.mesh if isinstance(part, world.Instance) else part
    if (key := (mesh, by_normals, flip)) not in context.refaced:
        context.refaced[key] = _turned(*key)
    return (
        world.Instance(context.refaced[key], part.to_world)
        if isinstance(part, world.Instance)
        else context.refaced[key]
    )

"""pbrt's surfaces of revolution about z: exact where we have the shape, and otherwise as triangles."""

import math
from collections.abc import Callable

import numpy as np

from renderer.color.spectrum import Floats
from renderer.plugins.importers.draft import Tree
from renderer.plugins.importers.pbrt.pbrt_entities import PbrtEntity
from renderer.plugins.importers.pbrt.pbrt_meshes import grid_faces
from renderer.plugins.importers.pbrt.pbrt_transforms import even_scale, listed, moved, transform_key

QUADRICS = ("sphere", "disk", "cylinder", "cone", "paraboloid", "hyperboloid")
STEPS_AROUND, _STEPS_ALONG = 128, 64
# Our round shapes stand along y and start their u at -z. pbrt's stand along z and start at +x.
_UPRIGHT = np.array([[0, 0, -1, 0], [-1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1]], np.float64)


def _heights(entity: PbrtEntity, low: float, high: float) -> list[float]:
    return sorted([entity.parameters.number("zmin", low), entity.parameters.number("zmax", high)])


def _profile(entity: PbrtEntity) -> Callable[[Floats], Floats]:
    """From v to the points at u = 0."""
    parameters, kind = entity.parameters, entity.kind
    radius = 1.0 if kind == "hyperboloid" else abs(parameters.number("radius", 1))
    if kind == "sphere":
        start, end = np.arccos(np.clip(np.divide(_heights(entity, -radius, radius), radius), -1, 1))
        return lambda v: radius * np.column_stack([np.sin(t := start + v * (end - start)), 0 * v, np.cos(t)])
    if kind == "paraboloid":
        low, high = _heights(entity, 0, 1)
        return lambda v: np.column_stack(
            [radius * np.sqrt(np.abs((z := low + v * (high - low)) / high)), 0 * v, z]
        )
    if kind == "disk":
        height = parameters.number("height", 0)
        ends = np.array([[radius, 0, height], [parameters.number("innerradius", 0), 0, height]])
    elif kind == "cylinder":
        ends = np.array([[radius, 0, height] for height in _heights(entity, -1, 1)])
    elif kind == "cone":
        ends = np.array([[radius, 0, 0], [0, 0, parameters.number("height", 1)]])
    else:
        ends = np.array([parameters.vector("p1", (0, 0, 0)), parameters.vector("p2", (1, 1, 1))])
    return lambda v: ends[0] + np.outer(v, ends[1] - ends[0])


def _turn(entity: PbrtEntity) -> float:
    return math.radians(min(max(entity.parameters.number("phimax", 360), 0), 360))


def tessellated(entity: PbrtEntity) -> Tree:
    """The arrays of a mesh, in the shape's own space."""
    profile, turn = _profile(entity), _turn(entity)
    steps = 1 if entity.kind in ("cylinder", "disk") else _STEPS_ALONG
    u, v = np.linspace(0, 1, STEPS_AROUND + 1), np.linspace(0, 1, steps + 1)
    if entity.kind == "disk":  # rings keep its polar (u, v) from shearing
        v = np.linspace(0, 1, 17)
    near = np.clip(v, 1e-6, 1 - 1e-6)  # a pole has no normal of its own
    normals = np.cross(np.cross([0, 0, 1], profile(near)), profile(near + 5e-7) - profile(near - 5e-7))
    normals = np.nan_to_num(normals / np.linalg.norm(normals, axis=1, keepdims=True))

    def swept(rows: Floats) -> Floats:
        flat = np.outer(rows[:, 0] + 1j * rows[:, 1], np.exp(1j * turn * u)).ravel()
        return np.column_stack([flat.real, flat.imag, np.repeat(rows[:, 2], len(u))])

    points = np.nan_to_num(profile(v))
    points[np.abs(points) < 1e-12 * np.abs(points).max()] = 0
    uvs = np.stack(np.meshgrid(u, v), axis=-1).reshape(-1, 2)
    return {
        "vertices": swept(points),
        "faces": grid_faces(len(u), len(v)),
        "normals": swept(normals),
        "uvs": uvs,
    }


def exact(entity: PbrtEntity, uses_uv: bool) -> tuple[Tree, float] | None:
    """One of our shapes, if it is the same, and its area before the transform."""
    if entity.kind not in ("sphere", "disk", "cylinder") or _turn(entity) < 2 * math.pi:
        return None
    (radius, _, low), (inner, _, high) = _profile(entity)(np.array([0.0, 1.0])).tolist()
    matrix, scale = entity.to_world, even_scale(entity.to_world)
    table: Tree
    if entity.kind == "sphere":
        radius = abs(entity.parameters.number("radius", 1))
        if not high - low >= 2 * radius > 0:
            return None
        table, area = {"shape": "sphere", "radius": radius}, 4 * math.pi * radius * radius
        if scale and not uses_uv:
            return table | {"radius": radius * scale, "center": listed(matrix[:3, 3])}, area
    elif entity.kind == "disk":
        if inner or uses_uv or not radius:  # pbrt's (u, v) are polar
            return None
        table, area = {"shape": "disk", "center": [0, low, 0], "radius": radius}, math.pi * radius * radius
        if scale:
            center = listed(moved(matrix, np.array([0, 0, low])))
            return table | {
                "center": center,
                "normal": listed(matrix[:3, 2] / scale),
                "radius": radius * scale,
            }, area
    elif radius and high > low:
        table = {
            "shape": "cylinder",
            "center": [0, (low + high) / 2, 0],
            "height": high - low,
            "radius": radius,
        }
        table, area = table | {"capped": False}, 2 * math.pi * radius * (high - low)
    else:
        return None
    return table | transform_key(matrix @ _UPRIGHT), area

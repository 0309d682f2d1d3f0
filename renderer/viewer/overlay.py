"""The lights and beams that the layout draws over its picture, as lines and labels."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, islice, pairwise, product
from typing import Any

import numpy as np

from renderer.analysis.plots.ray_diagram import ink_of
from renderer.color.spectrum import Floats
from renderer.pack.extent import body_box
from renderer.pack.light_sources import source_of
from renderer.run.beam_api import beam_polylines
from renderer.scene.geometry.solids import upright_frame
from renderer.scene.world import Body, Camera, Scene, Triangles

_LAMP_COLOR, _GHOST_COLOR = "#ffd95a", "#8fa3b8"
_MOST_OUTLINES, _MOST_RAYS = 40, 200
_SYMBOL_SHARE = 0.15  # of the height of the view
_NEAREST = 1e-3  # of the distance to the subject: a line is cut off there


@dataclass(frozen=True, eq=False)
class Mark:
    """A polyline in the world. Its label stands at its first point."""

    points: Floats
    color: str = _LAMP_COLOR
    label: str = ""


def _cone(apex: Floats, axis: Floats, versine: float, length_m: float) -> Iterator[Mark]:
    turns, cosine = np.linspace(0, 2 * math.pi, 25), 1 - versine
    sine = math.sqrt(max(1 - cosine**2, 0))
    local = np.column_stack([sine * np.cos(turns), sine * np.sin(turns), np.full_like(turns, cosine)])
    rim = apex + length_m * local @ upright_frame(axis).T
    yield Mark(rim)
    yield from (Mark(np.array([apex, point])) for point in rim[:-1:6])


def outlined_bodies(scene: Scene) -> list[Body]:
    """Lamps, and what a picture does not show. Drawn solid, they would hide the rest."""

    def is_ghost(body: Body) -> bool:
        inside = body.material.enclosed()
        is_container = inside is not None and inside.medium is not None and (inside.ior.values == 1).all()
        return bool(body.radiance or body.camera_meets == "nothing" or is_container)

    return [body for body in scene.bodies if is_ghost(body)][:_MOST_OUTLINES]


def _outline(body: Body) -> list[Floats]:
    """A quad's edges, or else those of a box around it."""
    part = body.parts[0]
    if len(body.parts) <= 2 and isinstance(part, Triangles) and len(part.faces) <= 2:
        edges = Counter(frozenset(ends) for face in part.faces.tolist() for ends in combinations(face, 2))
        return [part.vertices[list(ends)] for ends, count in edges.items() if count == 1]
    box, corners = body_box(body), np.array(list(product((0, 1), repeat=3)))
    return [box[[a, b], range(3)] for a, b in combinations(corners, 2) if (a != b).sum() == 1]


def body_marks(scene: Scene) -> list[Mark]:
    marks: list[Mark] = []
    labelled: set[int | None] = {None}
    for body in outlined_bodies(scene):
        color, edges = _LAMP_COLOR if body.radiance else _GHOST_COLOR, _outline(body)
        marks += [Mark(edge, color) for edge in edges]
        if body.owner not in labelled:
            marks.append(Mark(edges[0][:1], label=scene.name_of(body) or f"objects[{body.owner}]"))
            labelled.add(body.owner)
    return marks


def light_marks(scene: Scene) -> list[Mark]:
    camera, marks = scene.camera, []
    subject = camera.position + camera.forward * camera.subject_distance_m
    size_m = _SYMBOL_SHARE * min(
        camera.view_height_m(camera.subject_distance_m), 2 * camera.subject_distance_m
    )
    for index, light in enumerate(scene.lights):
        for source in (source_of(member, camera.subject_distance_m) for member in light.members()):
            label, bounds = f"lights[{index}]", source.bounds
            if not source.light.is_far:
                marks.append(Mark(source.place.center[None], label=label))
                if bounds.versine < 2 and source.can_aim:
                    marks += _cone(source.place.center, bounds.axis, bounds.versine, size_m)
            elif source.size_sr < math.pi and "axis" in vars(source.light):  # it has a direction
                travel = np.asarray(vars(source.light)["axis"])
                marks.append(Mark(subject - np.outer([3, 1.5], travel * size_m), label=label))
                marks += _cone(subject - 1.5 * travel * size_m, -travel, 0.06, 0.3 * size_m)
    return marks


def _css_color(wavelength_nm: float) -> str:
    return "#" + "".join(f"{round(255 * value):02x}" for value in ink_of(wavelength_nm))


def beam_marks(scene: Scene) -> list[Mark]:
    """The rays that carry most of each beam."""
    rays = (ray for ray in beam_polylines(scene) if not ray.is_stray)
    return [Mark(ray.points_m, _css_color(ray.wavelength_nm)) for ray in islice(rays, _MOST_RAYS)]


def projected(marks: list[Mark], camera: Camera, aspect: float) -> dict[str, list[Any]]:
    """In shares of the picture, from its top left corner. `camera` must keep straight lines straight."""
    axes, nearest_m = (
        np.array([camera.right, camera.up, camera.forward]),
        _NEAREST * camera.subject_distance_m,
    )
    right, up = camera.shift or (0, 0)

    def on_picture(local: Floats) -> list[float]:
        x, y = local[:2] / camera.view_height_m(local[2])
        return [round(float(0.5 + (x - right) / aspect), 5), round(float(0.5 - (y - up)), 5)]

    lines, labels = [], []
    for mark in marks:
        points = (mark.points - camera.position) @ axes.T
        if mark.label and points[0, 2] > nearest_m:
            labels.append({"at": on_picture(points[0]), "text": mark.label})
        for ends in pairwise(points):
            near, far = sorted(ends, key=lambda point: point[2])
            if far[2] > nearest_m:
                if near[2] < nearest_m:
                    near = near + (far - near) * (nearest_m - near[2]) / (far[2] - near[2])
                lines.append({"ends": on_picture(near) + on_picture(far), "color": mark.color})
    return {"lines": lines, "labels": labels}

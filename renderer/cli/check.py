"""`spectray check`: load a scene and report on it."""

import argparse
import json
import time
import warnings
from typing import Any

import numpy as np

from renderer.cli.scene_options import add_scene_arguments, scene_from
from renderer.errors import InputWarning
from renderer.load.memory import spell_bytes
from renderer.load.settings_keys import film_bytes
from renderer.plugins.cameras import type_of
from renderer.scene.geometry.placing import bounds_m
from renderer.scene.world import AnalyticShape, Instance, Scene, Triangles


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scene_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: argparse.Namespace) -> int:
    start = time.perf_counter()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        scene = scene_from(arguments)
    load_seconds = time.perf_counter() - start
    for warning in caught:
        warnings.warn(warning.message, stacklevel=1)
    facts = _facts(scene) | {"load_seconds": load_seconds, "warnings": [str(w.message) for w in caught]}
    print(json.dumps(facts) if arguments.json else _summary(facts))
    return 0


def _facts(scene: Scene) -> dict[str, Any]:
    film = scene.film
    parts = [part for body in scene.bodies for part in body.parts]
    meshes = [part.mesh if isinstance(part, Instance) else part for part in parts]
    corners = np.array([bounds_m(part) for part in parts]).reshape(-1, 3)
    return {
        "scene": scene.name,
        "camera": type_of(scene.camera),
        "size": [film.width, film.height],
        "range_nm": film.nodes_nm[[0, -1]].tolist(),
        "wavelengths": len(film.nodes_nm),
        "film_bytes": film_bytes(film.width, film.height, len(film.nodes_nm)),
        "samples": scene.render.samples,
        "max_bounces": scene.render.max_bounces,
        "integrator": scene.render.integrator,
        "seed": scene.render.seed,
        "objects": len(scene.bodies),
        "triangles": sum(len(mesh.faces) for mesh in meshes if isinstance(mesh, Triangles)),
        "stored_triangles": sum(len(mesh.faces) for mesh in set(meshes) if isinstance(mesh, Triangles)),
        "instances": sum(isinstance(part, Instance) for part in parts),
        "exact_surfaces": sum(isinstance(part, AnalyticShape) for part in parts),
        "materials": len({body.material for body in scene.bodies}),
        "bounds_m": [corners.min(axis=0).tolist(), corners.max(axis=0).tolist()] if parts else None,
        "lights": len(scene.lights),
        "emitting_objects": sum(body.radiance is not None for body in scene.bodies),
        "medium": scene.medium is not None,
    }


def _summary(facts: dict[str, Any]) -> str:
    def count(key: str) -> str:
        noun = key.replace("_", " ")
        return f"{facts[key]:,} {noun.removesuffix('s') if facts[key] == 1 else noun}"

    (width, height), (low, high) = facts["size"], facts["range_nm"]
    rows = {
        "camera": facts["camera"],
        "film": f"{width} x {height} pixels, {count('wavelengths')} from {low:g} to {high:g} nm, "
        + spell_bytes(facts["film_bytes"]),
        "render": f"{count('samples')}, max_bounces {facts['max_bounces']}, integrator {facts['integrator']}",
        "geometry": ", ".join(map(count, ("objects", "triangles", "exact_surfaces", "materials"))),
        "light": f"{count('lights')}, {count('emitting_objects')}",
    }
    if facts["instances"]:
        rows["shared"] = f"{count('instances')}, {count('stored_triangles')}"
    if facts["medium"]:
        rows["medium"] = "fills the space between objects"
    if facts["bounds_m"]:
        spans = zip("xyz", *facts["bounds_m"], strict=True)
        rows["bounds"] = ", ".join(f"{axis} {start:.4g} to {end:.4g} m" for axis, start, end in spans)
    return "\n".join([f"{facts['scene']}: ok", *(f"  {label:9}{text}" for label, text in rows.items())])

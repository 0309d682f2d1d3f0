"""Dispersed caustics, beside LuxCore. It renders in RGB, so only luminance is compared."""

import json
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import cases, speed
from renderer.color.observer import tristimulus
from renderer.plugins.lights.spot import SpotLight
from renderer.plugins.materials.diffuse import Diffuse
from renderer.scene import world

SECONDS = 2.0  # of each LuxCore run
ENGINES = {
    "BIDIRCPU, Sobol": {"renderengine.type": "BIDIRCPU", "sampler.type": "SOBOL"},
    "BIDIRCPU, Metropolis": {"renderengine.type": "BIDIRCPU", "sampler.type": "METROPOLIS"},
    "PATHCPU with light tracing": {
        "renderengine.type": "PATHCPU",
        "sampler.type": "SOBOL",
        "path.hybridbackforward.enable": 1,
        "path.hybridbackforward.partition": 0.5,
    },
}
_LUMINANCE = np.array([0.2126, 0.7152, 0.0722])


def _as_lists(values):
    return {key: np.ravel(value).tolist() for key, value in values.items()}


def _grey(spectrum):
    return [float(tristimulus(spectrum)[1])] * 3


def _material(body):
    if isinstance(body.material, Diffuse):
        keys = {"type": "matte", "kd": [float(body.material.reflectance.at(550))] * 3}
    else:
        wavelengths_um = np.linspace(0.43, 0.68, 26)
        cauchy_b, cauchy_a = np.polyfit(wavelengths_um**-2, body.material.ior.at(1000 * wavelengths_um), 1)
        keys = {"type": "glass", "interiorior": cauchy_a, "exteriorior": 1.0, "cauchyb": cauchy_b}
    if body.radiance:
        keys |= {"emission": _grey(body.radiance), "emission.power": 0.0, "emission.efficiency": 0.0}
    return keys


def _mesh(part, subdivisions):
    """Vertices, faces and normals. LuxCore has only triangles."""
    if isinstance(part, world.Triangles):
        return part.vertices, part.faces, None
    normals, faces = cases.icosphere(subdivisions)
    return normals * np.linalg.norm(part.to_world[:3, 0]) + part.to_world[:3, 3], faces, normals


def to_luxcore(scene):
    camera, aspect = scene.camera, scene.film.width / scene.film.height
    meshes, values = {}, {}
    for index, body in enumerate(scene.bodies):
        arrays = _mesh(body.parts[0], 2 if body.radiance else 5)
        meshes[f"mesh{index}"] = [None if array is None else array.tolist() for array in arrays]
        values |= {f"scene.materials.m{index}.{key}": value for key, value in _material(body).items()}
        values |= {
            f"scene.objects.o{index}.shape": f"mesh{index}",
            f"scene.objects.o{index}.material": f"m{index}",
        }
    for index, light in enumerate(scene.lights):
        assert isinstance(light, SpotLight)
        keys = {"type": "spot", "position": light.position, "target": light.position + light.direction}
        keys |= {"coneangle": light.angle_deg, "conedeltaangle": 0.0, "color": _grey(light.intensity)}
        values |= {f"scene.lights.l{index}.{key}": value for key, value in keys.items()}
    values |= {
        "scene.camera.lookat.orig": camera.position,
        "scene.camera.lookat.target": camera.position + camera.forward,
        "scene.camera.up": camera.up,
        "scene.camera.fieldofview": camera.fov_deg,
        "scene.camera.screenwindow": [-aspect, aspect, -1.0, 1.0],
    }
    return {"meshes": meshes, "scene": _as_lists(values)}


def luxcore(scene, engine, seed):
    film, depth = scene.film, scene.render.max_bounces + 1
    settings = {"film.width": film.width, "film.height": film.height, "film.filter.type": "NONE"}
    settings |= {"renderengine.seed": 1 + 1000 * seed, "path.maxdepth": depth, "light.maxdepth": depth}
    settings |= {f"path.pathdepth.{kind}": depth for kind in ("total", "diffuse", "glossy", "specular")}
    job = to_luxcore(scene) | {"settings": _as_lists(settings | engine), "seconds": SECONDS}
    with tempfile.TemporaryDirectory() as folder:
        command = sys.executable, "-m", "benchmarks.luxcore_run", (result := Path(folder) / "result.json")
        subprocess.run(command, input=json.dumps(job), text=True, capture_output=True, check=True)
        seconds, rgb = json.loads(result.read_text())
    luminance = np.reshape(rgb, (film.height, film.width, 3))[::-1] @ _LUMINANCE
    return seconds, np.repeat(luminance[..., None], 3, axis=2)


def _ours(scene, seed):
    seconds, xyz = speed.ours(scene, seed)
    return seconds, np.repeat(xyz[..., 1:2], 3, axis=2)


def compare(repeats):
    for name in ("prism", "caustic"):
        scene, floor = cases.as_written(name), cases.floor_seen_directly(name)
        contenders = {"spectray": partial(_ours, scene)}
        contenders |= {f"LuxCore {key}": partial(luxcore, scene, engine) for key, engine in ENGINES.items()}
        runs = speed.take_turns(contenders, repeats)
        for region, pixels in {"the floor": floor, "the glass": ~floor}.items():
            print(f"\nWith dispersion, {region}:", end="")
            speed.report(scene, speed.figures_of(runs, pixels))

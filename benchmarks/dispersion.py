"""Dispersed caustics, beside LuxCore. It renders in RGB, so only luminance is compared."""

import time
from functools import partial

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
_BLOCK = 10


def _properties(values):
    import pyluxcore

    properties = pyluxcore.Properties()
    for key, value in values.items():
        properties.Set(pyluxcore.Property(key, np.ravel(value).tolist()))
    return properties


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
    return normals @ part.to_world[:3, :3].T + part.to_world[:3, 3], faces, normals


def to_luxcore(scene):
    import pyluxcore

    camera, aspect = scene.camera, scene.film.width / scene.film.height
    peer, values = pyluxcore.Scene(), {}
    for index, body in enumerate(scene.bodies):
        arrays = _mesh(body.parts[0], 1 if body.radiance else 5)
        lists = [None if array is None else list(map(tuple, array.tolist())) for array in arrays]
        peer.DefineMesh(f"mesh{index}", *lists, None, None, None)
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
    peer.Parse(_properties(values))
    return peer


def luxcore(scene, engine, seed):
    import pyluxcore

    film, depth = scene.film, scene.render.max_bounces + 1
    settings = {"film.width": film.width, "film.height": film.height, "film.filter.type": "NONE"}
    settings |= {"renderengine.seed": 1 + 1000 * seed, "path.maxdepth": depth, "light.maxdepth": depth}
    settings |= {f"path.pathdepth.{kind}": depth for kind in ("total", "diffuse", "glossy", "specular")}
    peer = to_luxcore(scene)
    session = pyluxcore.RenderSession(pyluxcore.RenderConfig(_properties(settings | engine), peer))
    session.Start()
    started = time.perf_counter()
    time.sleep(SECONDS)
    session.Stop()
    seconds, rgb = time.perf_counter() - started, np.zeros((film.height, film.width, 3), np.float32)
    session.GetFilm().GetOutputFloat(pyluxcore.FilmOutputType.RGB, rgb.reshape(-1))
    return seconds, np.repeat(rgb[::-1] @ _LUMINANCE[:, None], 3, axis=2)


def _ours(scene, seed):
    seconds, xyz = speed.ours(scene, seed)
    return seconds, np.repeat(xyz[..., 1:2], 3, axis=2)


def compare(repeats):
    import pyluxcore

    pyluxcore.Init(lambda _: None)
    for name in ("prism", "caustic"):
        scene, floor = cases.with_dispersion(name), cases.floor_seen_directly(name)
        contenders = {"spectray": partial(_ours, scene)}
        contenders |= {f"LuxCore {key}": partial(luxcore, scene, engine) for key, engine in ENGINES.items()}
        runs = speed.take_turns(contenders, repeats)
        for region, pixels in {"the floor": floor, "the glass": ~floor}.items():
            print(f"\nWith dispersion, {region}:", end="")
            speed.report(scene, speed.figures_of(runs, pixels))

"""Small scenes with beams, and the closed forms that their rays must follow."""

import math

import numpy as np

from renderer import build_scene
from renderer.run.beam_api import trace


def beam(position=(-1, 0, 0), look_at=(0, 0, 0), **others):
    opening = {} if "size" in others else {"radius": 1e-4}
    return {"type": "beam", "position": position, "look_at": look_at, "spectrum": "D65"} | opening | others


def tilted(incidence_deg, **others):
    """A beam that comes down on the origin, going along +x."""
    angle = math.radians(incidence_deg)
    return beam((-math.sin(angle), math.cos(angle), 0), **others)


def sheet(material, **others):
    return {"shape": "disk", "radius": 0.5, "material": material} | others


def slab(material, thickness=0.1, top=0.0):
    return {"shape": "box", "min": [-5, top - thickness, -5], "max": [5, top, 5], "material": material}


def glass(ior, **others):
    return {"type": "dielectric", "ior": ior} | others


def scene_of(light, *objects, **others):
    return build_scene({"lights": [light], "objects": list(objects)} | others)


def rays_of(light, *objects, nm=550, **options):
    return trace(scene_of(light, *objects), wavelengths_nm=nm, **options).rays


def snell_deg(incidence_deg, before, after):
    return math.degrees(math.asin(math.sin(math.radians(incidence_deg)) * before / after))


def fresnel(incidence_deg, before, after):
    """Of unpolarised light. `after` may be complex."""
    cos_i = math.cos(math.radians(incidence_deg))
    cos_t = np.sqrt(complex(1 - (before / after) ** 2 * (1 - cos_i**2)))
    s = (before * cos_i - after * cos_t) / (before * cos_i + after * cos_t)
    p = (after * cos_i - before * cos_t) / (after * cos_i + before * cos_t)
    return (abs(s) ** 2 + abs(p) ** 2) / 2


def minimum_deviation_deg(ior, apex_deg=60):
    return 2 * math.degrees(math.asin(ior * math.sin(math.radians(apex_deg / 2)))) - apex_deg

"""Cameras and punctual lights. Both point down their node's -z, and ignore its scale."""

import math

import numpy as np

from renderer.color.spectrum import Floats
from renderer.color.upsampling import upsample_light
from renderer.plugins.cameras.orthographic import Orthographic
from renderer.plugins.cameras.perspective import Perspective
from renderer.plugins.importers.gltf.entry import Entry
from renderer.plugins.lights.distant import DistantLight
from renderer.plugins.lights.point import PointLight
from renderer.plugins.lights.spot import SpotLight
from renderer.scene.geometry.placing import unit
from renderer.scene.world import Camera, Light


def read_light(light: Entry, to_world: Floats) -> Light | None:
    """None if it is dark."""
    kind = light.choice("type", {name: name for name in ("point", "spot", "directional")})
    rgb = light.vector("color", [1, 1, 1], low=0) * light.number("intensity", 1, low=0)
    if not rgb.any():
        return None
    spectrum, position, direction = upsample_light(rgb), to_world[:3, 3], unit(-to_world[:3, 2])
    if kind == "point":
        return PointLight(position, spectrum)
    if kind == "directional":
        return DistantLight(direction, 0.0, spectrum)
    cone = light.child("spot")
    outer = cone.number("outerConeAngle", math.pi / 4, low=1e-6, high=math.pi)
    inner = min(cone.number("innerConeAngle", 0, low=0), outer)
    angle_deg, falloff_deg = math.degrees(outer), math.degrees(outer - inner)
    return SpotLight(position, direction, angle_deg, falloff_deg, spectrum, True if falloff_deg else None)


def read_camera(camera: Entry, to_world: Floats, bounds_m: Floats) -> tuple[Camera, float | None]:
    """The camera, and its width over its height if it gives that. `bounds_m` is a box around the model."""
    is_perspective = camera.choice("type", {"perspective": True, "orthographic": False})
    if is_perspective:
        lens = camera.child("perspective")
        fov_deg, height_m = math.degrees(lens.number("yfov", low=1e-6, high=3.14)), None
        aspect = lens.number("aspectRatio", low=1e-3, high=1e3) if lens.fields.get("aspectRatio") else None
    else:
        lens = camera.child("orthographic")
        width_m, height_m = (2 * abs(lens.number(key)) for key in ("xmag", "ymag"))
        if not width_m * height_m:
            raise lens.fault("xmag and ymag must not be 0.")
        fov_deg, aspect = 40.0, width_m / height_m  # the angle is not used
    position, forward = to_world[:3, 3], unit(-to_world[:3, 2])
    right = unit(np.cross(forward, to_world[:3, 1]))
    # glTF names no subject, so take the model's middle, or a way into the model from within it.
    size_m = float(np.linalg.norm(bounds_m[1] - bounds_m[0]))
    distance_m = max(float((bounds_m.mean(axis=0) - position) @ forward), size_m / 4)
    up = np.cross(right, forward)
    fields = position, right, up, forward, distance_m, fov_deg, 0.0, distance_m
    return Perspective(*fields) if height_m is None else Orthographic(*fields, height_m), aspect

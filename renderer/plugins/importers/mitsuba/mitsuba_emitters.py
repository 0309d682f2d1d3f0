"""Mitsuba's emitters."""

import math

import numpy as np

from renderer.color.spectrum import Floats
from renderer.errors import InputError
from renderer.images.readers import linear_pixels, read_image
from renderer.plugins.importers.draft import Tree
from renderer.plugins.importers.mitsuba import mitsuba_spectra as spectra
from renderer.plugins.importers.mitsuba.mitsuba_daylight import daylight_of
from renderer.plugins.importers.mitsuba.mitsuba_sensor import half_width_of
from renderer.plugins.importers.mitsuba.mitsuba_textures import TextureReader, is_linear_file
from renderer.plugins.importers.mitsuba.xml_node import XmlNode
from renderer.plugins.importers.mitsuba.xml_transforms import normalised, plain, transform_of

_HALF_TURN = np.diag([-1.0, 1, -1])  # the middle of Mitsuba's environment map is +z, and of ours -z


def _is_textured(element: XmlNode | None) -> bool:
    return element is not None and element.tag == "texture" and element.type not in spectra.SPECTRUM_TYPES


def _image(owner: XmlNode) -> Tree:
    path, gamma = owner.file(), 1.0 if owner.flag("raw") else owner.number("gamma", 0)
    if gamma not in (-1, 0, 1):
        owner.note("the gamma of a glowing image is approximated by sRGB's curve.")
    is_linear = gamma == 1 or (gamma == 0 and is_linear_file(path))
    if is_linear and is_linear_file(path):
        return {"image": path}
    return {"image": path, "encoding": "linear" if is_linear else "srgb"}


def _mean_and_aspect(texture: XmlNode) -> tuple[spectra.Value, float]:
    texture.pass_over()
    if texture.type == "checkerboard":
        squares = (spectra.spectrum_at(texture, *each) for each in (("color0", 0.4), ("color1", 0.2)))
        mean = spectra.combined(lambda a, b: (a + b) / 2, *squares)
        return (mean if isinstance(mean, dict) and "rgb" in mean else spectra.luminance(mean)), 1.0
    if texture.type != "bitmap":
        return 0.5, 1.0
    image = _image(texture)
    try:
        pixels = linear_pixels(read_image(image["image"], is_color=True, encoding=image.get("encoding")))
    except InputError as error:
        raise texture.error(str(error)) from None
    mean = pixels.mean(axis=(0, 1), dtype=np.float64)
    return spectra.rgb_value(mean) if len(mean) == 3 else float(mean.mean()), pixels.shape[1] / len(pixels)


def _level(emitter: XmlNode, name: str, factor: float = 1.0) -> Tree:
    emitter.pass_over("sampling_weight")
    element = emitter.get(name, *spectra.SPECTRUM_TAGS, "texture")
    if element is not None and _is_textured(element):
        element.note("this emitter's texture is approximated by its mean.")
        return spectra.colour_of_light(_mean_and_aspect(element)[0], factor)
    return spectra.light_of(element, factor)


def emission_of(emitter: XmlNode, read: TextureReader) -> Tree | None:
    """The `emission` of the shape that holds this emitter."""
    if emitter.type != "area":
        emitter.note(f"a shape's '{emitter.type}' emitter is left out.")
        emitter.pass_over()
        return None
    texture = emitter.get("radiance")
    is_image = texture is not None and texture.tag == "texture" and texture.type == "bitmap"
    if texture is not None and is_image and np.allclose(read.to_image(texture), np.eye(3)):
        texture.pass_over()
        return _image(texture)
    return _level(emitter, "radiance")


def _soft_edge(cutoff_deg: float, beam_deg: float) -> Tree:
    """Our cone that is most like one which fades evenly with the angle, and has the same flux."""
    if beam_deg >= cutoff_deg:
        return {"angle": cutoff_deg}
    angles = np.radians(np.linspace(0, min(1.3 * cutoff_deg, 180), 2001))
    wanted = np.interp(angles, np.radians([beam_deg, cutoff_deg]), [1, 0])
    middle = 1 - np.trapezoid(wanted * np.sin(angles), angles)  # a smoothstep passes as much as a step there
    halves = np.linspace(0.005, 1, 200)[:, None] * min(1 - middle, 1 + middle)
    steps = np.clip((np.cos(angles) - middle + halves) / (2 * halves), 0, 1)
    half = halves[((steps**2 * (3 - 2 * steps) - wanted) ** 2 @ np.sin(angles)).argmin(), 0]
    outer_deg, inner_deg = np.degrees(np.arccos(np.clip([middle - half, middle + half], -1, 1))).tolist()
    return {"angle": round(outer_deg, 4), "falloff": round(outer_deg - inner_deg, 3)}


def _aimed(emitter: XmlNode, kind: str, to_world: Floats) -> Tree:
    position, axis = to_world[:3, 3], normalised(to_world[:3, 2], emitter, "the emitter's axis")
    return {"type": kind, "position": plain(position), "look_at": plain(position + axis)}


def _spot(emitter: XmlNode, to_world: Floats) -> Tree:
    cutoff_deg = emitter.number("cutoff_angle", 20, 0.01, 180)
    cone, factor = _soft_edge(cutoff_deg, emitter.number("beam_width", 0.75 * cutoff_deg, 0)), 1.0
    if "falloff" in cone:
        emitter.note("a spot's edge fades along a smooth curve of the same flux, not a straight line.")
    if (texture := emitter.get("texture", "texture")) is not None:
        texture.note("this emitter's texture is approximated by its mean.")
        factor = spectra.luminance(_mean_and_aspect(texture)[0])
    return _aimed(emitter, "spot", to_world) | cone | _level(emitter, "intensity", factor)


def _projector(emitter: XmlNode, to_world: Floats) -> Tree:
    emitter.note("a projector is approximated by a round, even spot of the same flux.")
    texture = emitter.get("irradiance")
    aspect = _mean_and_aspect(texture)[1] if texture is not None and _is_textured(texture) else 1.0
    area_m2 = 4 * half_width_of(emitter, aspect) ** 2 / aspect  # of its picture, a metre away
    angle = math.atan(math.sqrt(area_m2 / math.pi))
    factor = emitter.number("scale", 1, 0) * area_m2 / (4 * math.sin(angle / 2) ** 2)
    cone = {"angle": math.degrees(angle)}
    return _aimed(emitter, "spot", to_world) | cone | _level(emitter, "irradiance", factor)


def _environment_map(emitter: XmlNode, to_world: Floats) -> Tree:
    emitter.pass_over("sampling_weight", "mis_compensation", "cache")
    table = {"type": "environment", **_image(emitter)}
    if (scale := emitter.number("scale", 1, 0)) != 1:
        table["scale"] = scale
    left, stretches, right = np.linalg.svd(to_world[:3, :3] @ _HALF_TURN)
    if np.ptp(stretches) > 1e-3 * stretches[0]:
        emitter.note("the stretching of an environment map is left out.")
    turn = left @ right
    if turn[1, 1] < 1 - 1e-10 or np.linalg.det(turn) < 0:
        return table | {"orientation": plain(turn)}
    angle_deg = round(math.degrees(math.atan2(turn[0, 2], turn[0, 0])), 5) % 360
    return table | ({"rotate": angle_deg} if angle_deg else {})


def lights_of(emitter: XmlNode) -> list[Tree]:
    """Our lights for an emitter that has no shape."""
    to_world = transform_of(emitter)
    match emitter.type:
        case "point":
            position = plain(emitter.triple("position", to_world[:3, 3]))
            return [{"type": "point", "position": position, **_level(emitter, "intensity")}]
        case "directional":
            direction = normalised(emitter.triple("direction", to_world[:3, 2]), emitter, "the direction")
            return [{"type": "distant", "direction": plain(direction), **_level(emitter, "irradiance")}]
        case "constant":
            return [{"type": "environment", **_level(emitter, "radiance")}]
        case "envmap":
            return [_environment_map(emitter, to_world)]
        case "spot":
            return [_spot(emitter, to_world)]
        case "projector":
            return [_projector(emitter, to_world)]
        case "collimated":
            emitter.note("a collimated emitter is approximated by a beam 2 mm wide.")
            level = _level(emitter, "power", 1 / (math.pi * 1e-3**2))
            return [_aimed(emitter, "beam", to_world) | {"radius": 1e-3} | level]
        case "sunsky" | "sun" | "sky":
            return daylight_of(emitter)
        case "area":  # it shines only if a shape refers to it
            return []
    emitter.note(f"the emitter '{emitter.type}' is left out.")
    emitter.pass_over()
    return []

"""Mitsuba's sensor, with its film and sampler."""

import math

import numpy as np

from renderer.plugins.importers.draft import Tree
from renderer.plugins.importers.mitsuba.xml_node import XmlNode
from renderer.plugins.importers.mitsuba.xml_transforms import normalised, plain, transform_of

_AXES = {"x": "horizontal", "y": "vertical", "diagonal": "diagonal", "smaller": "shorter", "larger": "longer"}
_FILM_DIAGONAL_MM = math.hypot(36, 24)
_DEFAULT_NEAR_M = 0.01
_LARGEST_SIDE = 32768


def _field_of_view(owner: XmlNode) -> tuple[float, str]:
    """Its degrees, and our name for the axis that they span."""
    axis, length = _AXES[owner.word("fov_axis", "x", _AXES)], owner.get("focal_length")
    if owner.get("fov"):
        if length:
            raise length.error("give 'fov' or 'focal_length', not both.")
        return owner.number("fov", 0, 1e-6, 179.9), axis
    text = length.attribute("value") if length else "50"
    (length_mm,) = (length or owner).parse_numbers(text.strip().removesuffix("mm"), 1)
    if not 0.1 <= length_mm <= 1e6:
        raise (length or owner).error(f"the focal length is {length_mm:g} mm. Valid: 0.1 to 1e6.")
    return math.degrees(2 * math.atan(_FILM_DIAGONAL_MM / (2 * length_mm))), "diagonal"


def half_width_of(owner: XmlNode, aspect: float) -> float:
    """Half the width of a sensor's or projector's picture, a unit away."""
    fov_deg, axis = _field_of_view(owner)
    spans = {"horizontal": aspect, "vertical": 1, "diagonal": math.hypot(aspect, 1)}
    spans |= {"shorter": min(aspect, 1), "longer": max(aspect, 1)}
    return math.tan(math.radians(fov_deg / 2)) * aspect / spans[axis]


def _filter(film: XmlNode) -> Tree:
    rfilter = film.one("rfilter")
    if rfilter is None:
        return {}
    if rfilter.type in ("box", "tent"):
        return {"filter": rfilter.type}
    if rfilter.type != "gaussian" or rfilter.number("stddev", 0.5) != 0.5:
        rfilter.note(f"this '{rfilter.type}' filter is approximated by our Gaussian.")
    rfilter.pass_over()
    return {}


def _pose(sensor: XmlNode, distance_m: float) -> Tree:
    to_world = transform_of(sensor)
    left, up, forward = (normalised(axis, sensor, "an axis of the sensor") for axis in to_world[:3, :3].T)
    position = to_world[:3, 3]
    table = {"position": plain(position), "look_at": plain(position + distance_m * forward)}
    if abs(left[1]) > 1e-7 or up[1] < 1e-3:  # else +y gives the same frame
        table["up"] = plain(up)
    return table | ({"mirror": True} if np.cross(left, up) @ forward < 0 else {})


def _camera(sensor: XmlNode, size: list[int], crop_size: list[int], crop_offset: list[int]) -> Tree:
    kind, (width, height) = sensor.type, size
    if kind not in ("perspective", "thinlens", "orthographic", "telecentric"):
        sensor.note(f"the sensor '{kind}' is approximated by a perspective camera.")
        sensor.pass_over()
    has_lens = kind in ("thinlens", "telecentric")
    far_m = sensor.number("far_clip", 1e4, 0)
    camera = _pose(sensor, sensor.number("focus_distance", far_m, 1e-9) if has_lens else 1.0)
    stretches, share = np.linalg.norm(transform_of(sensor)[:3, :3], axis=0), crop_size[0] / width
    off_centre = [sensor.number(f"principal_point_offset_{axis}", 0) for axis in "xy"]
    middle = np.add(crop_offset, np.divide(crop_size, 2)) + np.subtract(off_centre, 0.5) * size
    if abs(stretches[0] / stretches[1] - 1) > 1e-3:
        sensor.note("the sensor's unequal scales are left out: pixels are square, and the width is kept.")
    if kind in ("orthographic", "telecentric"):
        width_m = 2 * float(stretches[0]) * share
        camera = {"type": "orthographic", **camera, "height": width_m, "fov_axis": "horizontal"}
    elif crop_size != size or middle.any():
        fov_deg = math.degrees(2 * math.atan(half_width_of(sensor, width / height) * share))
        camera |= {"fov": fov_deg, "fov_axis": "horizontal"}
    else:
        camera["fov"], axis = _field_of_view(sensor)
        camera |= {"fov_axis": axis} if axis != "vertical" else {}
    if middle.any():
        camera["shift"] = plain(middle * [1, -1] / crop_size[0])
    if has_lens and (radius_m := sensor.number("aperture_radius", 0, 0)):
        camera["aperture"] = radius_m
    if (near_m := sensor.number("near_clip", 0, 0)) > _DEFAULT_NEAR_M:
        camera["near"] = near_m * float(stretches[2])
    if sensor.number("shutter_close", 0) > sensor.number("shutter_open", 0):
        sensor.note("motion blur is left out.")
    sensor.pass_over("focus_distance", "fov_axis")
    return camera


def add_sensor(sensor: XmlNode) -> None:
    draft, sampler = sensor.draft, sensor.one("sampler")
    film = sensor.one("film") or XmlNode("film", {}, sensor.origin, draft)
    size = [film.whole("width", 768, 1, _LARGEST_SIDE), film.whole("height", 576, 1, _LARGEST_SIDE)]
    offset = [
        film.whole(f"crop_offset_{axis}", 0, 0, side - 1) for axis, side in zip("xy", size, strict=True)
    ]
    room = zip(("crop_width", "crop_height"), np.subtract(size, offset).tolist(), strict=True)
    crop_size = [film.whole(name, most, 1, most) for name, most in room]
    draft.set_table("camera", _camera(sensor, size, crop_size, offset), sensor.origin)
    draft.set_table("film", {"size": crop_size, **_filter(film)}, film.origin)
    exposure_stops = film.number("exposure", 0, -64, 64)
    output = {"white_luminance": 1} | ({"exposure": exposure_stops} if exposure_stops else {})
    draft.set_table("output", output, film.origin)
    if film.text("pixel_format", "rgb").casefold() in ("rgba", "xyza", "luminance_alpha", "luminancealpha"):
        film.note("the alpha channel is left out. For a clear background, set film.transparent=true.")
    film.pass_over()  # the rest says how the picture is stored
    if sampler is not None:
        draft.set_table("render", {"samples": sampler.whole("sample_count", 4, 1, 2**30)}, sampler.origin)
        sampler.pass_over()

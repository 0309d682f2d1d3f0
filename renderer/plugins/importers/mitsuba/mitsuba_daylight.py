"""Mitsuba's `sunsky`, `sun` and `sky`, as a distant sun and an even dome."""

import math
from datetime import date

import numpy as np

from renderer.color.spectrum import Floats
from renderer.plugins.importers.draft import Tree
from renderer.plugins.importers.mitsuba.xml_node import XmlNode
from renderer.plugins.importers.mitsuba.xml_transforms import normalised, plain, transform_of

# Fitted to Mitsuba 3's pictures, in linear sRGB. The sky's are cosine-weighted means at a turbidity of 3.
_SUN_IN_SPACE = np.array([1.67, 1.52, 1.43])
_OPTICAL_DEPTH, _DEPTH_PER_TURBIDITY = np.array([0.094, 0.167, 0.34]), 0.024
_ELEVATIONS_DEG = [0, 2, 5, 10, 20, 40, 60, 90]
_SKY = np.array(
    [
        [0.0109, 0.0108, 0.0095],
        [0.0182, 0.0194, 0.018],
        [0.0246, 0.0305, 0.0336],
        [0.0314, 0.0434, 0.0546],
        [0.04, 0.0598, 0.0856],
        [0.0501, 0.0775, 0.1269],
        [0.0535, 0.0851, 0.1476],
        [0.064, 0.0941, 0.1499],
    ]
)
_SKY_GAIN_PER_TURBIDITY = np.array([0.22, 0.12, 0.04])
_SUN_DIAMETER_DEG = 0.5358


def _east_north_up(emitter: XmlNode) -> Floats:
    """Toward the sun, from the place and time, within about a tenth of a degree."""
    try:
        year, month = emitter.whole("year", 2010, 1, 9999), emitter.whole("month", 7, 1, 12)
        day = date(year, month, emitter.whole("day", 10, 1, 31))
    except ValueError:
        raise emitter.error("there is no such day in that month.") from None
    hours = emitter.number("hour", 15) + emitter.number("minute", 0) / 60 + emitter.number("second", 0) / 3600
    days = (day - date(2000, 1, 1)).days + (hours - emitter.number("timezone", 9) - 12) / 24
    anomaly, tilt = math.radians(357.529 + 0.98560028 * days), math.radians(23.439)
    ecliptic = math.radians(280.459 + 0.98564736 * days + 1.915 * math.sin(anomaly))
    declination = math.asin(math.sin(tilt) * math.sin(ecliptic))
    ascension = math.atan2(math.cos(tilt) * math.sin(ecliptic), math.cos(ecliptic))
    hour_angle = (
        math.radians(280.461 + 360.98564737 * days + emitter.number("longitude", 139.6917)) - ascension
    )
    latitude = math.radians(emitter.number("latitude", 35.6894, -90, 90))
    polar, meridian = math.sin(declination), math.cos(declination) * math.cos(hour_angle)
    north = polar * math.cos(latitude) - meridian * math.sin(latitude)
    up = polar * math.sin(latitude) + meridian * math.cos(latitude)
    return np.array([-math.cos(declination) * math.sin(hour_angle), north, up])


def daylight_of(emitter: XmlNode) -> list[Tree]:
    emitter.note(f"'{emitter.type}' is approximated by a distant sun and an even sky of about its levels.")
    # The columns are east, north and up.
    compass = [[1, 0, 0], [0, 0, 1], [0, -1, 0]] if emitter.is_legacy else [[0, -1, 0], [-1, 0, 0], [0, 0, 1]]
    axes = transform_of(emitter)[:3, :3] @ compass
    up = normalised(axes[:, 2], emitter, "the zenith")
    sun = normalised(
        emitter.triple("sun_direction", axes @ _east_north_up(emitter)), emitter, "sun_direction"
    )
    elevation_deg = math.degrees(math.asin(np.clip(sun @ up, -1, 1)))
    if elevation_deg < 0:
        emitter.note("the sun is below the horizon, so it and the sky are dark.")
        emitter.pass_over()
        return []
    haze, scale = emitter.number("turbidity", 3, 1, 10) - 3, emitter.number("scale", 1, 0)
    air_mass = 1 / (sun @ up + 0.15 * (elevation_deg + 3.885) ** -1.253)  # Kasten 1966
    sunlight = _SUN_IN_SPACE * np.exp(-air_mass * (_OPTICAL_DEPTH + haze * _DEPTH_PER_TURBIDITY))
    sky = np.array([np.interp(elevation_deg, _ELEVATIONS_DEG, channel) for channel in _SKY.T])
    diameter_deg = emitter.number(
        "sun_aperture", _SUN_DIAMETER_DEG * emitter.number("sun_radius_scale", 1, 0), 0
    )
    sources = {
        "sun": (sun, min(diameter_deg / 2, 90), sunlight),
        "sky": (up, 90, math.pi * sky * (1 + haze * _SKY_GAIN_PER_TURBIDITY)),
    }
    lights = []
    for name, (toward, angle_deg, irradiance) in sources.items():
        if name in emitter.type and (factor := emitter.number(f"{name}_scale", scale, 0)):
            spectrum = {"rgb": [float(f"{channel * factor:.4g}") for channel in irradiance]}
            lights.append(
                {"type": "distant", "direction": plain(-toward), "angle": angle_deg, "spectrum": spectrum}
            )
    emitter.pass_over()
    return lights

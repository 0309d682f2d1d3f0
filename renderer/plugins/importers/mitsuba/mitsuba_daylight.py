"""Mitsuba's `sunsky`, `sun` and `sky`, as our `sky`. The dome is the same model, and the sun is fitted."""

import math
from datetime import UTC, datetime, timedelta

import numpy as np

from renderer.color.spectrum import Floats
from renderer.plugins.importers.draft import Tree
from renderer.plugins.importers.mitsuba import mitsuba_spectra as spectra
from renderer.plugins.importers.mitsuba.xml_node import XmlNode
from renderer.plugins.importers.mitsuba.xml_transforms import normalised, plain, transform_of
from renderer.scene.daylight.skies import TURBIDITIES
from renderer.scene.daylight.solar_position import J2000, sun_position

_UNIT_CD_M2 = 683 * 106.857  # the true luminance of a sky whose picture in Mitsuba has a luminance of 1
# Mitsuba's sun is dimmer than the real one above the air, and has less haze before it for each turbidity.
_SUN_SHARE = 0.8
_AEROSOL_DEPTHS = (0, 0.008, 0.028, 0.061, 0.097, 0.123, 0.166, 0.237, 0.355, 0.53)
_SUN_DIAMETER_DEG = 0.5358
_Z_UP = np.array([[0, 0, 1], [-1, 0, 0], [0, 1, 0]])  # the columns are east, up and south in version 3


def _sun_by_time(emitter: XmlNode) -> Floats:
    """Toward the sun, in our sky's frame. Mitsuba leaves out refraction."""
    try:
        year, month = emitter.whole("year", 2010, 1, 9999), emitter.whole("month", 7, 1, 12)
        day = datetime(year, month, emitter.whole("day", 10, 1, 31), tzinfo=UTC)
    except ValueError:
        raise emitter.error("there is no such day in that month.") from None
    hours = emitter.number("hour", 15, -1e6, 1e6) - emitter.number("timezone", 9, -1e6, 1e6)
    minutes, seconds = (emitter.number(name, 0, -1e9, 1e9) for name in ("minute", "second"))
    latitude, longitude = emitter.number("latitude", 35.6894, -90, 90), emitter.number("longitude", 139.6917)
    since_j2000 = day - J2000 + timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return sun_position(latitude, longitude, since_j2000).direction


def _orientation(emitter: XmlNode) -> Floats:
    left, stretches, right = np.linalg.svd(transform_of(emitter)[:3, :3])
    if np.ptp(stretches) > 1e-3 * stretches[0] or emitter.number("stretch", 1) != 1 or emitter.flag("extend"):
        emitter.note("the stretching of a sky is left out.")
    return left @ right @ (np.eye(3) if emitter.is_legacy else _Z_UP)


def _dome(emitter: XmlNode, turbidity: float, scale: float) -> Tree:
    albedo = spectra.spectrum_at(emitter, "albedo", 0.2 if emitter.is_legacy else 0.3)
    if spectra.is_plain(albedo) and spectra.peak(albedo) > 1:
        emitter.note("a ground albedo above 1 is read as 1.")
        albedo = spectra.combined(lambda values: np.minimum(values, 1), albedo)
    return {"sun": False, "turbidity": turbidity, "ground_albedo": albedo, "scale": scale}


def _sun(emitter: XmlNode, turbidity: float, scale: float) -> Tree:
    emitter.note("the sun is approximated by one of the same luminance, which is a little bluer.")
    diameter_deg = _SUN_DIAMETER_DEG * emitter.number("sun_radius_scale", 1, 0)
    return {
        "dome": False,
        "aerosol_depth": round(float(np.interp(turbidity, TURBIDITIES, _AEROSOL_DEPTHS)), 4),
        "sun_angle": min(emitter.number("sun_aperture", diameter_deg, 0) / 2, 90),
        "scale": scale * _SUN_SHARE,
    }


def daylight_of(emitter: XmlNode) -> list[Tree]:
    to_world = _orientation(emitter)
    to_sun = emitter.triple("sun_direction", to_world @ _sun_by_time(emitter))
    east, up, south = normalised(to_sun, emitter, "sun_direction") @ to_world
    elevation_deg = round(math.degrees(math.atan2(up, math.hypot(east, south))), 4)
    if elevation_deg < 0:
        emitter.note("the sun is below the horizon, so it and the sky are dark.")
        emitter.pass_over()
        return []
    azimuth_deg = round(math.degrees(math.atan2(east, -south)) % 360, 4)
    shared: Tree = {"type": "sky", "sun_elevation": elevation_deg, "sun_azimuth": azimuth_deg}
    if not np.allclose(to_world, np.eye(3)):
        shared["orientation"] = plain(to_world)
    turbidity, scale = emitter.number("turbidity", 3, 1, 10), emitter.number("scale", 1, 0)
    lights = []
    for name, part in (("sun", _sun), ("sky", _dome)):
        if name in emitter.type and (factor := emitter.number(f"{name}_scale", scale, 0)):
            lights.append(shared | part(emitter, turbidity, factor / _UNIT_CD_M2))
    emitter.pass_over()
    return lights

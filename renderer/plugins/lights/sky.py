"""Daylight: a clear sky with its sun, or the CIE overcast sky. It is made of a distant light and domes."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Annotated

import numpy as np

from renderer.color.spectrum import Floats, Spectrum
from renderer.plugins.lights.distant import DistantLight
from renderer.plugins.lights.dome import DomeLight
from renderer.plugins.lights.levels import LightKeys, Visible, luminous_integral
from renderer.plugins.lights.orientation_keys import OrientationKeys
from renderer.scene.build_context import Context
from renderer.scene.daylight import skies
from renderer.scene.daylight.solar_position import J2000, SunPosition, sun_position
from renderer.scene.world import Light
from renderer.schema.faults import Fault, within
from renderer.schema.key_table import about
from renderer.schema.local_time import TIME_ZONE, DateAndTime, in_zone
from renderer.schema.rules import Flag, Number, Word
from renderer.schema.spectrum_grammar import SPECTRUM, SpectrumValue, build_spectrum

SUN_RADIUS_DEG = 0.2666  # at 1 au
_LOW_SUN_DEG = 5.0
_ODD_ZONE_HOURS = 4.0  # no country's clocks are this far from the sun
_LEVEL = Number(0, 1e15)
_ANGLE_KEYS, _PLACE_KEYS = ("sun_elevation", "sun_azimuth"), ("latitude", "longitude", "time")
_CLEAR_KEYS = (*_ANGLE_KEYS, *_PLACE_KEYS, "timezone", "turbidity", "aerosol_depth", "sun_angle", "dome")

SkyPart = DistantLight | DomeLight


@dataclass(frozen=True, eq=False)
class SkyLight(Light):
    parts: tuple[SkyPart, ...]  # none at night

    def members(self) -> tuple[Light, ...]:
        return self.parts


def _level_share(part: SkyPart, zenith: Floats) -> float:
    """The share of its irradiance that level ground gets."""
    return max(float(-part.direction @ zenith), 0.0) if isinstance(part, DistantLight) else 1.0


class Keys(OrientationKeys, LightKeys):
    """Daylight in absolute units. North is -z and east is +x, unless the sky is turned."""

    model: Annotated[str, Word("clear", "overcast"), about("A cloudless sky, or the CIE overcast sky.")] = (
        "clear"
    )
    sun_elevation: Annotated[
        float | None, Number(-90, 90, "degrees"), about("The sun's height above the horizon, in degrees.")
    ] = None
    sun_azimuth: Annotated[
        float, Number(-360, 360, "degrees"), about("Degrees clockwise from north: 90 is east, 180 south.")
    ] = 180.0
    latitude: Annotated[
        float | None, Number(-90, 90, "degrees"), about("Degrees north; south is negative.")
    ] = None
    longitude: Annotated[
        float | None, Number(-180, 180, "degrees"), about("Degrees east; west is negative.")
    ] = None
    time: Annotated[
        datetime | None, DateAndTime(), about("The date and time, such as 2026-06-21T14:30:00+02:00.")
    ] = None
    timezone: Annotated[
        str | float | None,
        TIME_ZONE,
        about('For a time with no offset: "Europe/Paris", or hours ahead of UTC.'),
    ] = None
    turbidity: Annotated[float, Number(1, 10), about("Haze: 2 is very clear, 3 clear and 6 hazy.")] = 3.0
    aerosol_depth: Annotated[
        float | None, Number(0, 2), about("In place of `turbidity`: the aerosol optical depth at 500 nm.")
    ] = None
    ground_albedo: Annotated[SpectrumValue, SPECTRUM, about("The reflectance of the land around.")] = 0.3
    sun: Annotated[bool, Flag(), about("If false, the direct sun is left out.")] = True
    dome: Annotated[bool, Flag(), about("If false, all of the sky but the sun is left out.")] = True
    ground: Annotated[bool, Flag(), about("If true, an endless lit plain lies below the horizon.")] = False
    sun_angle: Annotated[
        float | None,
        Number(0, 90, "degrees"),
        about("The sun's angular radius. It does not change its light."),
    ] = None
    spectrum: Annotated[SpectrumValue, SPECTRUM, about("In place of an overcast sky's own spectrum.")] = None  # type: ignore[assignment]
    scale: Annotated[float | None, _LEVEL, about("A factor on a clear sky and its sun.")] = None
    lux: Annotated[float | None, _LEVEL, about("The illuminance on open, level ground.")] = None
    visible_to_camera: Visible = True

    def build(self, context: Context) -> Light:
        self.one_way(("lux",), ("scale",))
        with within("ground_albedo"):
            albedo = build_spectrum(self.ground_albedo, "fraction", context)
        to_world = self.rotation()
        zenith = to_world[:, 1]
        if self.model == "clear":
            parts = self._clear(to_world, albedo, context)
        else:
            parts = self._overcast(zenith, context)
        if self.ground and parts:
            parts.append(_ground(parts, zenith, albedo))
        return SkyLight(tuple(replace(part, is_unseen=not self.visible_to_camera or None) for part in parts))

    def _overcast(self, zenith: Floats, context: Context) -> list[SkyPart]:
        if self.lux is None:
            message = "this key is missing. Give the illuminance on open ground, such as 10000."
            raise Fault(message, "lux", at_key=True, related=["model"])
        if unused := self.given(*_CLEAR_KEYS, *([] if self.ground else ["ground_albedo"])):
            context.warn(f"an overcast sky has no use for {', '.join(unused)}.", unused[0])
        if self.given("spectrum"):
            irradiance = self.emitted(context)
        else:
            irradiance = skies.overcast_spectrum()
            irradiance = irradiance.scaled(self.lux / luminous_integral(irradiance))
        return [DomeLight(zenith, zenith, irradiance, skies.overcast_pattern())]

    def _clear(self, to_world: Floats, albedo: Spectrum, context: Context) -> list[SkyPart]:
        if self.given("spectrum"):
            message = 'a clear sky makes its own spectrum. Leave this out, or add model = "overcast".'
            raise Fault(message, "spectrum", at_key=True, related=["model"])
        if not (self.sun or self.dome):
            raise Fault("with no sun and no dome, this sky is nothing.", "dome", related=["sun"])
        position, (turbidity, aerosol_depth) = self._sun_position(context), self._haze(context)
        self._warn_if_low(position.elevation_deg, context)
        if position.elevation_deg < 0:
            return []
        zenith, to_sun = to_world[:, 1], to_world @ position.direction
        parts: list[SkyPart] = []
        if self.sun:
            radius_deg = SUN_RADIUS_DEG / position.distance_au if self.sun_angle is None else self.sun_angle
            sunlight = skies.sunlight(position.elevation_deg, aerosol_depth)
            parts.append(DistantLight(-to_sun, radius_deg, sunlight))
        if self.dome:
            skylight, pattern = skies.clear_sky(position.elevation_deg, turbidity, albedo)
            parts.append(DomeLight(zenith, to_sun, skylight, pattern))
        factor = (1.0 if self.scale is None else self.scale) / position.distance_au**2
        if self.lux is not None:
            present = sum(luminous_integral(part.irradiance) * _level_share(part, zenith) for part in parts)
            if present < 1e-6:
                raise Fault("this sun is too low to light level ground. Use 'scale'.", "lux")
            factor = self.lux / present
        return [replace(part, irradiance=part.irradiance.scaled(factor)) for part in parts]

    def _sun_position(self, context: Context) -> SunPosition:
        self.one_way(_ANGLE_KEYS, (*_PLACE_KEYS, "timezone"))
        self.together(*_PLACE_KEYS)
        if self.sun_elevation is not None:
            return SunPosition(self.sun_elevation, self.sun_azimuth)
        if self.latitude is None or self.longitude is None or self.time is None:
            message = "this key is missing. Give it in degrees, or latitude, longitude and time."
            raise Fault(message, "sun_elevation", at_key=True)
        moment = in_zone(self.time, self.timezone)
        ahead_hours = (moment.utcoffset() or timedelta()) / timedelta(hours=1)
        if ahead_hours and abs((ahead_hours - self.longitude / 15 + 12) % 24 - 12) > _ODD_ZONE_HOURS:
            message = f"UTC{ahead_hours:+g} is far from the time at this longitude. West is negative."
            context.warn(message, "longitude")
        return sun_position(self.latitude, self.longitude, moment - J2000).refracted()

    def _haze(self, context: Context) -> tuple[float, float]:
        """The turbidity and the aerosol optical depth."""
        self.one_way(("turbidity",), ("aerosol_depth",))
        if self.aerosol_depth is None:
            return self.turbidity, skies.aerosol_depth_of(self.turbidity)
        least, most = skies.AEROSOL_DEPTHS[[0, -1]]
        if self.dome and not least <= self.aerosol_depth <= most:
            message = f"the dome's model covers {least:g} to {most:g}, so only the sun follows this further."
            context.warn(message, "aerosol_depth")
        return skies.turbidity_of(self.aerosol_depth), self.aerosol_depth

    def _warn_if_low(self, elevation_deg: float, context: Context) -> None:
        key = "time" if self.sun_elevation is None else "sun_elevation"
        if elevation_deg < 0:
            message = f"the sun is {-elevation_deg:.3g} degrees below the horizon, so this sky is black."
            context.warn(f"{message} Twilight is not modelled.", key)
        elif elevation_deg < _LOW_SUN_DEG and self.dome:
            message = f"with the sun only {elevation_deg:.3g} degrees high, the sky's level"
            context.warn(f"{message} may be out by a factor of 2 or more.", key)


def _ground(parts: list[SkyPart], zenith: Floats, albedo: Spectrum) -> DomeLight:
    """An endless diffuse plain that `parts` light, as a dome below the horizon."""
    first = parts[0].irradiance
    within_nm = albedo.nm[(albedo.nm > first.nm[0]) & (albedo.nm < first.nm[-1])] if first.nm.size else []
    nm = np.union1d(first.nm, within_nm)
    arriving = np.sum([part.irradiance.at(nm) * _level_share(part, zenith) for part in parts], axis=0)
    lines = first.line_integrals * albedo.at(first.line_nm)
    reflected = Spectrum(nm, arriving * albedo.at(nm), True, first.line_nm, lines)
    return DomeLight(-zenith, -zenith, reflected, skies.uniform_pattern())

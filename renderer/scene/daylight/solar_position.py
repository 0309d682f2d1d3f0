"""The sun's place in the sky, by the short series of Meeus, Astronomical Algorithms, chapters 12 and 25."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from renderer.color.spectrum import Floats

J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)
_PARALLAX_DEG = 0.00244
_SUNSET_DEG = -0.8334  # the true elevation at which the disc's top is seen to set


@dataclass(frozen=True)
class SunPosition:
    elevation_deg: float
    azimuth_deg: float  # clockwise from north
    distance_au: float = 1.0

    @property
    def direction(self) -> Floats:
        """Toward the sun. East is +x, up is +y and north is -z."""
        elevation, azimuth = math.radians(self.elevation_deg), math.radians(self.azimuth_deg)
        level = math.cos(elevation)
        return np.array([level * math.sin(azimuth), math.sin(elevation), -level * math.cos(azimuth)])

    def refracted(self) -> "SunPosition":
        """Where it is seen through air at 1010 hPa and 10 degrees C, by Saemundsson's formula."""
        true_deg = self.elevation_deg
        if true_deg < _SUNSET_DEG:
            return self
        lift_deg = 1.02 / 60 / math.tan(math.radians(true_deg + 10.3 / (true_deg + 5.11)))
        return SunPosition(true_deg + lift_deg, self.azimuth_deg, self.distance_au)


def _sin(angle_deg: float) -> float:
    return math.sin(math.radians(angle_deg))


def _cos(angle_deg: float) -> float:
    return math.cos(math.radians(angle_deg))


def sun_position(latitude_deg: float, longitude_deg: float, since_j2000: timedelta) -> SunPosition:
    """The position without refraction. North and east are positive."""
    days = since_j2000 / timedelta(days=1)
    centuries = days / 36525
    anomaly = 357.52911 + 35999.05029 * centuries
    center = (1.914602 - 0.004817 * centuries) * _sin(anomaly) + 0.019993 * _sin(2 * anomaly)
    center += 0.000289 * _sin(3 * anomaly)
    eccentricity = 0.016708634 - 0.000042037 * centuries
    distance_au = (1 - eccentricity**2) / (1 + eccentricity * _cos(anomaly + center))

    lunar_node = 125.04 - 1934.136 * centuries
    nutation, aberration = -0.00478 * _sin(lunar_node), -0.00569
    ecliptic = 280.46646 + (36000.76983 + 0.0003032 * centuries) * centuries + center + nutation + aberration
    obliquity = 23.439291 - 0.0130042 * centuries + 0.00256 * _cos(lunar_node)
    ascension = math.degrees(math.atan2(_cos(obliquity) * _sin(ecliptic), _cos(ecliptic)))
    declination = math.degrees(math.asin(_sin(obliquity) * _sin(ecliptic)))

    sidereal = 280.46061837 + 360.98564736629 * days + 0.000387933 * centuries**2 + nutation * _cos(obliquity)
    hour_angle = sidereal + longitude_deg - ascension
    polar, meridian = _sin(declination), _cos(declination) * _cos(hour_angle)
    east = -_cos(declination) * _sin(hour_angle)
    north = polar * _cos(latitude_deg) - meridian * _sin(latitude_deg)
    up = polar * _sin(latitude_deg) + meridian * _cos(latitude_deg)
    elevation_deg = math.degrees(math.atan2(up, math.hypot(east, north)))
    azimuth_deg = math.degrees(math.atan2(east, north)) % 360
    return SunPosition(elevation_deg - _PARALLAX_DEG * _cos(elevation_deg), azimuth_deg, distance_au)

"""Print the tables of docs/daylight.md: the `sky` light beside pvlib and Mitsuba. The tests use its parts."""

import warnings
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pvlib
from scipy.interpolate import RegularGridInterpolator

from renderer import Spectrum, build_scene
from renderer.color.observer import tristimulus
from renderer.scene.daylight import skies
from renderer.scene.daylight.solar_position import J2000, SunPosition, sun_position

ELEVATIONS_DEG, TURBIDITIES = (2, 5, 10, 20, 42, 80), (2, 3, 6, 10)
BAND_EDGES_NM = np.array([300.0, 320, 400, 700, 1100, 1800, 2500])
MITSUBA_SUN_SR = 2 * np.pi * (1 - np.cos(np.radians(0.5358 / 2)))


def parts(**keys):
    """The sun and the dome of a scene's sky."""
    return (
        build_scene({"camera": {"position": [0, 0, 1]}, "lights": [{"type": "sky", **keys}]}).lights[0].parts
    )


def lux(spectrum):
    return tristimulus(spectrum)[1]


def bands(spectrum):
    return spectrum.integrals(BAND_EDGES_NM)


def spa_errors(count, first_year=1800, last_year=2200):
    """The angle in degrees from NREL's SPA, and the relative error of the distance, at random by day."""
    chance = np.random.default_rng(0)
    days = chance.uniform(0, 365.25 * (last_year - first_year), count)
    times = [datetime(first_year, 1, 1, tzinfo=UTC) + timedelta(seconds=round(day * 86400)) for day in days]
    latitudes, longitudes = chance.uniform(-90, 90, count), chance.uniform(-180, 180, count)
    index = pd.DatetimeIndex(times)
    spa = pvlib.solarposition.spa_python(index, latitudes, longitudes, 0, 101000, 10, delta_t=None)
    distances_au = pvlib.solarposition.nrel_earthsun_distance(index, delta_t=None)
    errors = []
    for *place, time, row, au in zip(
        latitudes, longitudes, times, spa.itertuples(), distances_au, strict=True
    ):
        if row.apparent_elevation > 0:
            ours = sun_position(*place, time - J2000).refracted()
            chord = np.linalg.norm(
                ours.direction - SunPosition(row.apparent_elevation, row.azimuth).direction
            )
            errors.append((np.degrees(chord), abs(ours.distance_au / au - 1)))
    return np.array(errors).T


def spectrl2(elevation_deg, turbidity):
    """Direct normal and diffuse level irradiance, with our water, ozone and aerosol, at 1 au."""
    zenith_deg, depth = 90 - elevation_deg, skies.aerosol_depth_of(turbidity)
    mass = pvlib.atmosphere.get_relative_airmass(zenith_deg)
    # It takes one Angstrom exponent, and our aerosol has one on each side of 500 nm.
    short, long = (
        pvlib.spectrum.spectrl2(
            zenith_deg, 0, 0, 0.3, 101325, mass, 1.42, 0.344, depth, dayofyear=94, alpha=alpha
        )
        for alpha in (0.9, 1.35)
    )
    nm = short["wavelength"]
    return [
        Spectrum(nm, np.where(nm < 500, short[key][:, 0], long[key][:, 0]), True) for key in ("dni", "dhi")
    ]


def g173(name):
    table = pvlib.spectrum.get_reference_spectra()
    return Spectrum(table.index.to_numpy(), table[name].to_numpy(), True)


def radiance(dome, directions, nm):
    """What the kernel computes, by direction and wavelength."""
    steps = np.linspace(0, 1, len(dome.pattern))
    place = np.sqrt([directions @ dome.zenith, np.linalg.norm(directions - dome.to_sun, axis=1) / 2]).T
    pattern = RegularGridInterpolator((steps, steps), dome.pattern)(place)
    return pattern @ [np.interp(nm, skies.PATTERN_NM, lane) for lane in np.eye(8)] * dome.irradiance.at(nm)


def hemisphere(count):
    """Evenly spread directions about +y."""
    height, turn = (np.arange(count) + 0.5) / count, np.arange(count) * np.pi * (3 - np.sqrt(5))
    return np.column_stack(
        [np.sqrt(1 - height**2) * np.cos(turn), height, np.sqrt(1 - height**2) * np.sin(turn)]
    )


def like_g173():
    """Our direct and global spectra in its conditions: air mass 1.5, and a plane tilted by 37 degrees."""
    sun, dome, ground = parts(sun_elevation=41.81, aerosol_depth=0.084, ground_albedo=0.2, ground=True)
    normal, directions, nm = SunPosition(53, 180).direction, hemisphere(2000), sun.irradiance.nm
    total = sun.irradiance.values * (-sun.direction @ normal)
    for half, toward in ((dome, directions), (ground, -directions)):
        total = total + np.maximum(toward @ normal, 0) @ radiance(half, toward, nm) * 2 * np.pi / len(toward)
    return sun.irradiance, Spectrum(nm, total, True)


def mitsuba_spectra(to_sun, directions, **properties):
    """The radiance of its `sunsky` at the model's own wavelengths, between which it is linear."""
    import mitsuba

    mitsuba.set_variant("scalar_spectral")
    z_up = [2, 0, 1]
    emitter = mitsuba.load_dict({"type": "sunsky", "sun_direction": to_sun[z_up].tolist(), **properties})
    point, nm = mitsuba.SurfaceInteraction3f(), np.minimum(np.arange(320.0, 761, 40), 719.99)
    for direction in directions:
        point.wi, values = (-direction[z_up]).tolist(), []
        for four in nm.reshape(3, 4):
            point.wavelengths = four.tolist()
            values += list(emitter.eval(point))
        yield Spectrum(nm[:-1], np.array(values[:-1]), True)


def dome_over_mitsuba(elevation_deg, turbidity, albedo=0.3, count=100):
    """The ratio of X, Y and Z, by direction."""
    _, dome = parts(sun_elevation=elevation_deg, turbidity=turbidity, ground_albedo=albedo)
    directions, nm = hemisphere(count), dome.irradiance.nm[dome.irradiance.nm < 830]
    theirs = mitsuba_spectra(
        dome.to_sun, directions, turbidity=float(turbidity), albedo=albedo, sun_scale=0.0
    )
    pairs = zip(radiance(dome, directions, nm), theirs, strict=True)
    return np.array([tristimulus(Spectrum(nm, ours, True)) / tristimulus(other) for ours, other in pairs])


def mitsuba_sunlight(elevation_deg, turbidity):
    to_sun = SunPosition(elevation_deg, 180).direction
    (disc,) = mitsuba_spectra(to_sun, [to_sun], turbidity=float(turbidity), sky_scale=0.0)
    return disc.scaled(MITSUBA_SUN_SR)


def main():
    np.set_printoptions(precision=3, suppress=True, linewidth=150)
    warnings.simplefilter("ignore")
    for years in ((1950, 2050), (1800, 2200)):
        print("SPA, worst degrees and distance", years, spa_errors(4000, *years).max(axis=1).tolist())
    print("bands", BAND_EDGES_NM)
    for name, ours in zip(("direct", "global"), like_g173(), strict=True):
        print("G173", name, f"lux {lux(ours) / lux(g173(name)):.3f}", bands(ours) / bands(g173(name)))
    for turbidity in TURBIDITIES:
        for elevation_deg in ELEVATIONS_DEG:
            lights = [part.irradiance for part in parts(sun_elevation=elevation_deg, turbidity=turbidity)]
            print(f"turbidity {turbidity}, {elevation_deg} degrees")
            for name, ours, theirs in zip(
                ("sun", "dome"), lights, spectrl2(elevation_deg, turbidity), strict=True
            ):
                ratios = f"{lux(ours) / lux(theirs):.3f} {bands(ours) / bands(theirs)}"
                print(f"  {name} {lux(ours):.0f} lx; over SPECTRL2 {ratios}")
            errors = np.abs(dome_over_mitsuba(elevation_deg, turbidity) - 1)
            sun = lux(lights[0]) / lux(mitsuba_sunlight(elevation_deg, turbidity))
            print(f"  Mitsuba: sun {sun:.3f}; XYZ, mean {errors.mean(axis=0)}, worst {errors.max(axis=0)}")


if __name__ == "__main__":
    main()

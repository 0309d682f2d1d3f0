"""The keys of the `sky` light: where they put the sun, and what they refuse or warn of."""

import random
import tomllib
from contextlib import nullcontext
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest

from renderer import InputError, InputWarning
from renderer.color.observer import tristimulus
from renderer.color.temperature import cct_duv
from renderer.schema.faults import Fault
from renderer.schema.local_time import DateAndTime

PARIS = "latitude = 48.85, longitude = 2.35"


@pytest.fixture
def sky(scene):
    def build(keys, **tables):
        return scene(**tomllib.loads(f'lights = [{{ type = "sky", {keys} }}]'), **tables).lights[0].members()

    return build


def lux(part):
    return tristimulus(part.irradiance)[1]


@pytest.mark.parametrize(
    ("keys", "toward"),
    [
        ("sun_azimuth = 0", [0, 1, -1]),
        ("sun_azimuth = 90", [1, 1, 0]),
        ("sun_azimuth = 0, rotate = 90", [-1, 1, 0]),
        ("sun_azimuth = 0, up = [0, 0, 1]", [0, 1, 1]),
    ],
)
def test_north_is_minus_z_unless_the_sky_is_turned(sky, keys, toward):
    sun, dome = sky(f"sun_elevation = 45, {keys}")
    np.testing.assert_allclose(
        [-sun.direction, dome.to_sun], [np.sqrt(0.5) * np.array(toward)] * 2, atol=1e-12
    )


def test_the_worked_example_of_nrels_solar_position_algorithm(sky):
    """Reda and Andreas 2004. Its thinner air refracts by 0.004 degrees less."""
    place = "latitude = 39.742476, longitude = -105.1786"
    sun, _ = sky(f"{place}, time = 2003-10-17T12:30:30-07:00")
    same, _ = sky(f"sun_elevation = {90 - 50.11162}, sun_azimuth = 194.34024")
    assert np.degrees(np.linalg.norm(sun.direction - same.direction)) < 0.01
    assert lux(sun) / lux(same) == pytest.approx(0.99654**-2, rel=3e-4)


@pytest.mark.parametrize(
    "when",
    [
        "time = 2026-06-21 14:30:00+02:00",
        'time = "2026-06-21T14:30+0200"',
        'time = " 2026-06-21 12:30 z"',
        'time = 2026-06-21T14:30:00, timezone = "europe/paris"',
        'time = "2026-06-21 14:30", timezone = 2',
        'time = 2026-06-21T14:30:00+02:00, timezone = "Europe/Paris"',
    ],
)
def test_one_moment_however_it_is_written(sky, when):
    expected = sky(f"{PARIS}, time = 2026-06-21T12:30:00Z")[0].direction
    np.testing.assert_allclose(sky(f"{PARIS}, {when}")[0].direction, expected)


def test_a_written_time_reads_back_and_a_damaged_one_is_read_or_refused():
    chance, rule, refused = random.Random(0), DateAndTime(), 0
    for _ in range(500):
        zone = timezone(timedelta(minutes=15 * chance.randint(-48, 56)))
        moment = (datetime(1900, 1, 1, tzinfo=UTC) + timedelta(seconds=chance.randrange(2**33))).astimezone(
            zone
        )
        text = moment.isoformat(chance.choice("T "))
        assert rule.read(text) == moment
        at = chance.randrange(len(text))
        try:
            assert isinstance(
                rule.read(text[:at] + chance.choice(["", *"09:-+Z."]) + text[at + 1 :]), datetime
            )
        except Fault:
            refused += 1
    assert 250 < refused < 500


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("turbidity = 3", "sun_elevation: this key is missing"),
        (f"{PARIS}", "needs 'time'"),
        (f"{PARIS}, time = 2026-06-21T12:00:00Z, sun_azimuth = 3", "cannot go together"),
        (f"{PARIS}, time = 2026-06-21T12:00:00", "has no time zone"),
        (f"{PARIS}, time = 2026-06-21", "no time of day"),
        (f'{PARIS}, time = "2026-06-21", timezone = 1', "no time of day"),
        (f"{PARIS}, time = 12:00:00", "no date"),
        (f'{PARIS}, time = "06/07/2026 12:00Z"', "year first"),
        (f'{PARIS}, time = "2026-06-21 14.30Z"', "year first"),
        (f'{PARIS}, time = "2026-02-30 12:00Z"', "no such date"),
        (f"{PARIS}, time = 0001-01-01T00:00:00+02:00", "1800 to 2200"),
        (f'{PARIS}, time = 2026-06-21T12:00:00, timezone = "Europe/Pariss"', "Did you mean 'Europe/Paris'"),
        (f'{PARIS}, time = 2026-06-21T12:00:00, timezone = "CEST"', "Give a region and city"),
        (f'{PARIS}, time = 2026-06-21T12:00:00, timezone = "new york"', "Did you mean 'America/New_York'"),
        (f'{PARIS}, time = 2026-06-21T12:00:00+01:00, timezone = "Europe/Paris"', "13:00:00\\+02:00"),
        (f'{PARIS}, time = 2026-03-29T02:30:00, timezone = "Europe/Paris"', "skip this time"),
        (f'{PARIS}, time = 2026-10-25T02:30:00, timezone = "Europe/Paris"', "show this time twice"),
        ("sun_elevation = 40, turbidity = 11", "1 to 10"),
        ("sun_elevation = 40, turbidity = 3, aerosol_depth = 0.1", "cannot go together"),
        ("sun_elevation = 40, ground_albedo = 30", "ground_albedo"),
        ("sun_elevation = 40, lux = 1, scale = 1", "cannot go together"),
        ("sun_elevation = 40, watts = 1", "Valid: scale, lux"),
        ('sun_elevation = 40, spectrum = "D65"', "its own spectrum"),
        ("sun_elevation = 40, sun = false, dome = false", "nothing"),
        ("sun_elevation = 0, dome = false, lux = 5", "too low"),
        ('model = "overcast"', "lux: this key is missing"),
    ],
)
def test_refusals(sky, keys, message):
    with pytest.raises(InputError, match=message):
        sky(keys)


@pytest.mark.parametrize(
    ("keys", "message", "count"),
    [
        ("sun_elevation = -3, ground = true, lux = 100", "3 degrees below the horizon", 0),
        (f"{PARIS}, time = 2026-06-21T00:00:00Z", "Twilight is not modelled", 0),
        ("sun_elevation = 0", "factor of 2", 2),
        ("sun_elevation = 40, aerosol_depth = 0.01", "only the sun follows", 2),
        ("latitude = 40, longitude = 74, time = 2026-06-21T05:00:00-04:00", "West is negative", 2),
        ('model = "overcast", lux = 1, turbidity = 4', "no use for turbidity", 1),
    ],
)
def test_one_warning(sky, keys, message, count):
    with pytest.warns(InputWarning, match=message) as caught:
        assert len(sky(keys)) == count
    assert len(caught) == 1


def test_a_film_below_the_ozone_cut_off_is_warned_of(sky):
    with pytest.warns(InputWarning) as caught:
        sky("sun_elevation = 40", film={"range_nm": [200, 270]})
    assert any("no light falls inside" in str(each.message) for each in caught)


def test_lux_is_of_all_that_shines_on_level_ground(sky):
    sun, dome = sky("sun_elevation = 30, lux = 1000")
    assert lux(sun) / 2 + lux(dome) == pytest.approx(1000)
    (dome,) = sky("sun_elevation = 30, lux = 1000, sun = false")
    assert lux(dome) == pytest.approx(1000)


def test_an_overcast_sky_is_d65_unless_it_is_given_a_spectrum(sky):
    for keys, expected_k in (("", 6500), (', spectrum = "D50"', 5003)):
        (dome,) = sky(f'model = "overcast", lux = 5000{keys}')
        kelvin, duv = cct_duv(tristimulus(dome.irradiance))
        assert (lux(dome), kelvin) == pytest.approx((5000, expected_k), rel=0.01) and 0.003 < duv < 0.0035
    (dome,) = sky('model = "overcast", lux = 5000')
    assert dome.irradiance.at(1600) > 100 * dome.irradiance.at(1380) >= 0  # infrared, with water's bands


@pytest.mark.parametrize("elevation_deg", [0, 90])
@pytest.mark.parametrize(("turbidity", "albedo"), [(1, 0), (10, 1)])
def test_the_corners_of_the_model_are_finite_and_not_negative(sky, elevation_deg, turbidity, albedo):
    with pytest.warns(InputWarning) if elevation_deg == 0 else nullcontext():
        sun, dome = sky(f"sun_elevation = {elevation_deg}, turbidity = {turbidity}, ground_albedo = {albedo}")
    for values in (sun.irradiance.values, dome.irradiance.values, dome.pattern):
        assert np.isfinite(values).all() and values.min() >= 0 and values.max() > 0

"""Meters against closed forms. A reading may be off by four of its own standard errors."""

import math
import warnings

import numpy as np
import pytest

from renderer import InputWarning, build_scene, meter, render
from renderer.validation.cie171 import _form_factor

thorough = pytest.mark.thorough
R = 0.04  # the reflectance of glass of index 1.5, head on
GLASS = {"type": "dielectric", "ior": 1.5}
AT_ORIGIN = {"position": [0, 0, 0]}


def matte(reflectance):
    return {"type": "diffuse", "reflectance": reflectance}


def level(y, half, **keys):
    return {
        "shape": "quad",
        "corner": [-half, y, -half],
        "u": [0, 0, 2 * half],
        "v": [2 * half, 0, 0],
        **keys,
    }


def slab(y, thickness, half, material=GLASS, **keys):
    low, high = [-half, y, -half], [half, y + thickness, half]
    return {"shape": "box", "min": low, "max": high, "material": material, **keys}


def lamp(y=2, **keys):
    return {"type": "point", "position": [0, y, 0], "spectrum": "D65", "candela": 400, **keys}


def sun(**keys):
    return {"type": "distant", "direction": [0, -1, 0], "spectrum": "D65", "lux": 1000, **keys}


def laser(**keys):
    return {"type": "beam", "position": [0, 2, 0], "radius": 0.001, "spectrum": {"lines": [[532, 1]]}, **keys}


def read(meters, objects, *lights, noise=None, seed=0, **tables):
    scene = {"meters": meters, "objects": objects, "lights": lights, **tables}
    return meter(scene, noise=noise, seed=seed)["meters"]


def assert_reads(reading, expected, key="lux", noise=0.01):
    error = reading[f"{key}_error"]
    assert error <= noise * reading[key]
    assert reading[key] == pytest.approx(expected, abs=4 * error + 2e-4 * expected)


def through_slab(distance, thickness, candela=400):
    """On the axis, each pair of inner reflections gives one more image of the lamp."""
    return sum(
        candela * (1 - R) ** 2 * R ** (2 * k) / (distance - thickness + (2 * k + 1) * thickness / 1.5) ** 2
        for k in range(3)
    )


def walls(half, height, material):
    sides = [([-1, -1], [2, 0]), ([1, -1], [0, 2]), ([1, 1], [-2, 0]), ([-1, 1], [0, -2])]
    return [
        {
            "shape": "quad",
            "corner": [x * half, 0, z * half],
            "u": [u * half, 0, w * half],
            "v": [0, height, 0],
        }
        | {"material": material}
        for (x, z), (u, w) in sides
    ]


def skylit_room(opening_half, floor=0.0):
    """Black, 4 x 3 x 4 m, with a square hole in the middle of its roof."""
    h = opening_half
    spans = [(-2, -2, 2, -h), (-2, h, 2, 2), (-2, -h, -h, h), (h, -h, 2, h)]
    roof = [
        {"shape": "quad", "corner": [x, 3, z], "u": [x1 - x, 0, 0], "v": [0, 0, z1 - z], "material": matte(0)}
        for x, z, x1, z1 in spans
    ]
    return [*roof, *walls(2, 3, matte(0)), level(0, 2, material=matte(floor))]


def test_a_point_light_follows_the_inverse_square_and_cosine_laws_on_a_grid():
    grid = {"corner": [-2, 0, -1], "u": [4, 0, 0], "v": [0, 0, 2], "spacing": 1}
    (reading,) = read([grid], [level(0, 50)], lamp())
    positions = reading["grid"]["positions"]
    assert positions[1, 3].tolist() == [1.5, 0, 0.5]
    expected = 400 * 2 / np.linalg.norm(positions - [0, 2, 0], axis=2) ** 3
    assert reading["grid"]["lux"] == pytest.approx(expected, rel=5e-4)
    assert reading["grid"]["uniformity"] == pytest.approx(expected.min() / expected.mean(), rel=1e-3)
    assert reading["XYZ"] / reading["lux"] == pytest.approx([0.9504, 1, 1.0888], abs=1e-3)


def test_the_spectrum_is_the_light_times_what_reflects_it():
    ramp = {"nm": [380, 780], "values": [0.1, 0.9]}
    light = sun(spectrum=2.0)
    del light["lux"]
    scene = {"meters": [{"position": [0, 0.01, 0], "normal": [0, -1, 0]}], "lights": [light]}
    result = meter(scene | {"objects": [level(0, 100, material=matte(ramp))]}, noise=0.001)
    expected = 2 * np.interp(result["wavelengths_nm"], ramp["nm"], ramp["values"])
    assert result["meters"][0]["spectrum"][1:-1] == pytest.approx(expected[1:-1], rel=0.01)
    assert_reads(result["meters"][0], 400, "watts_per_m2")


def test_a_meter_far_from_the_origin_and_on_a_slope_is_not_shaded_by_it():
    there, normal = np.array([3e4, 100, -2e4]), np.array([0, 0.6, 0.8])
    slope = {"shape": "disk", "center": there, "normal": normal, "radius": 30}
    (reading,) = read([{"position": there, "normal": normal}], [slope], lamp(position=there + 2 * normal))
    assert_reads(reading, 100)


@pytest.mark.parametrize("angle", [0, 0.27])
@pytest.mark.thorough
def test_the_sun_through_a_window(angle):
    (reading,) = read([AT_ORIGIN], [slab(1, 0.006, 1)], sun(angle=angle), noise=0.002)
    assert_reads(reading, 1000 * (1 - R) / (1 + R))


@thorough
def test_a_point_light_through_a_thick_pane():
    (reading,) = read([AT_ORIGIN], [slab(1, 0.3, 3), level(0, 5, material=matte(0))], lamp())
    assert_reads(reading, through_slab(2, 0.3))
    assert 0 < reading["caustic_radius_m"] < 0.2


@thorough
def test_a_point_light_in_a_ball_of_glass_loses_nothing():
    ball = {"shape": "sphere", "center": [0, 2, 0], "radius": 0.05, "material": GLASS}
    assert_reads(*read([AT_ORIGIN], [ball], lamp()), 100)


@thorough
def test_a_disc_that_lies_within_a_wall_loses_no_light():
    ball = {"shape": "sphere", "center": [0, 1, 0], "radius": 0.05, "material": GLASS}
    sphere = {"shape": "sphere", "center": [0, 1, 0], "radius": 1, "material": matte(0.2)}
    tilted = {"position": [0, 0, 0], "normal": [0.02, 1, 0]}
    assert_reads(*read([AT_ORIGIN], [ball, sphere], lamp(1)), 400 / 0.8)
    assert_reads(*read([tilted], [ball, level(0, 5, material=matte(0))], lamp(1)), 400)


@thorough
@pytest.mark.parametrize("roughness", [0, 0.1])
@pytest.mark.parametrize("radius", [0, 0.01, 0.2])
def test_a_lamp_and_its_image_in_a_mirror(radius, roughness):
    mirror = level(3, 20, material={"type": "conductor", "reflectance": 1, "roughness": roughness})
    ball = {"shape": "sphere", "center": [1, 2, 0], "radius": radius}
    ball["emission"] = {"spectrum": "D65", "lumens": 1600 * math.pi}
    objects, lights = ([mirror, ball], []) if radius else ([mirror], [lamp(position=[1, 2, 0])])
    (reading,) = read([AT_ORIGIN], objects, *lights, noise=0.003)
    assert_reads(reading, 400 * (2 / 5**1.5 + 4 / 17**1.5))


@thorough
def test_a_thin_beam_is_read_within_it_and_not_beside_it_even_through_glass():
    meters = [{"position": [x, 0, 0]} for x in (0, 0.0005, 0.0015)]
    with pytest.warns(InputWarning, match="no light was found at 'meter 3'"):
        middle, off_middle, beside = read(meters, [slab(1, 0.01, 0.1)], laser(lux=500))
    assert_reads(middle, 500 * (1 - R) / (1 + R))
    assert_reads(off_middle, 500 * (1 - R) / (1 + R))
    assert beside["lux"] == 0


def test_the_spot_of_a_laser_lights_a_meter():
    facing = {"position": [1, 1, 0], "normal": [-1, 0, 0]}
    (reading,) = read([facing], [level(0, 5, material=matte(0.5))], laser(lumens=10))
    assert_reads(reading, 0.5 * 10 / math.pi * 0.5 / 2)


@pytest.mark.thorough
def test_a_small_patch_of_sun_is_not_missed_beside_the_sky():
    facing = {"position": [1, 1, 0], "normal": [0, -1, 0]}
    sky = {"type": "environment", "spectrum": "D65", "lux": 1e-3}
    (reading,) = read([facing], skylit_room(0.1, floor=0.5), sun(angle=0.27), sky)
    assert_reads(reading, 500 * _form_factor(facing, [-0.1, 0, -0.1], [0.2, 0, 0], [0, 0, 0.2]))


@thorough
@pytest.mark.parametrize("is_sun", [True, False])
def test_a_meter_under_water(is_sun):
    water = slab(-1, 2, 20, {"type": "dielectric", "ior": 4 / 3})
    (reading,) = read([AT_ORIGIN], [water, level(-0.5, 19, material=matte(0))], sun() if is_sun else lamp())
    assert_reads(reading, (1 - 1 / 49) * (1000 if is_sun else 400 / (1 + 3 / 4) ** 2))


@thorough
def test_the_focus_of_a_lens_is_not_blurred_away():
    """At the focus of a thin lens, the sun's image has the sun's radiance over the lens's solid angle."""
    ball = {"shape": "sphere", "center": [0, 0.15, 0], "radius": 0.1, "material": GLASS}
    light = {"type": "beam", "position": [0, 0.26, 0], "radius": 0.005, "divergence": 1, "spectrum": "D65"}
    (reading,) = read([AT_ORIGIN], [ball], light | {"lumens": 1})
    image_m2 = math.pi * (0.15 * math.tan(math.radians(1))) ** 2
    assert reading["lux"] == pytest.approx((1 - R) ** 2 / image_m2, rel=0.04)
    assert reading["caustic_radius_m"] < 0.0026


def test_a_card_absorbs_what_it_does_not_reflect():
    card = level(0, 0.5, material=matte(0.3), name="card")
    (reading,) = read([{"object": "card"}], [card], sun())
    assert_reads(reading, 1000, "lumens")
    assert_reads(reading, 700, "absorbed_lumens")
    assert (reading["name"], reading["area_m2"], reading["lux"]) == ("card", 1, reading["lumens"])


@pytest.mark.parametrize("absorption", [0, 20])
def test_glass_absorbs_by_beers_law_and_is_reached_once(absorption):
    block = slab(0, 0.05, 1, GLASS | {"absorption": absorption}, name="block")
    (reading,) = read([{"object": "block"}], [block], laser(watts=2), noise=0.002)
    passed = math.exp(-absorption * 0.05)
    assert_reads(reading, 2, "watts")
    assert_reads(reading, 2 * (1 - R) * (1 - passed) / (1 - R * passed), "absorbed_watts")


@thorough
@pytest.mark.parametrize(("ior", "escapes"), [(1, 0.09739 + 0.66096), (1.5, 0.12683 + 0.49319)])
def test_a_scattering_slab_absorbs_what_adding_doubling_says(ior, escapes):
    medium = {"scattering": 180, "absorption": 20, "g": 0.75}
    block = slab(0, 0.01, 2, {"type": "dielectric", "ior": ior, "medium": medium}, name="slab")
    (reading,) = read([{"object": "slab"}], [block], laser(watts=1), noise=0.001)
    assert_reads(reading, 1 - escapes, "absorbed_watts")


def test_a_small_object_in_an_integrating_sphere_gets_what_a_meter_there_reads():
    sphere = {"shape": "sphere", "radius": 1, "material": matte(0.8)}
    bead = {"shape": "sphere", "center": [0.5, 0, 0], "radius": 0.002, "name": "bead", "material": matte(0)}
    light, wall_lx = lamp(0), 400 * 0.8 / 0.2
    meters = [{"object": "bead"}, {"position": [0, 0.5, 0]}]
    on_bead, facing_the_wall = read(meters, [sphere, bead], light)
    assert_reads(on_bead, wall_lx + 400 / 0.25 / 4)
    assert_reads(facing_the_wall, wall_lx)


@thorough
@pytest.mark.parametrize("scene", ["fog", "fluorescent", "caustic"])
def test_a_meter_agrees_with_a_camera_that_looks_at_a_dark_card(scene):
    dye = {"type": "fluorescent", "absorption": {"nm": [300, 420, 430], "values": [0.9, 0.9, 0]}}
    dye |= {"emission": {"nm": [480, 520, 560], "values": [0, 1, 0]}, "reflectance": 0.1}
    spot = lamp(1, type="spot", look_at=[0, 3, 0], angle=8, spectrum={"lines": [[405, 1]]}, candela=1)
    ball = {"shape": "sphere", "center": [1.5, 1, 0], "radius": 0.1, "material": GLASS}
    tables = {
        "fog": {"medium": {"scattering": 0.3, "absorption": 0.2}, "lights": [lamp()], "objects": []},
        "fluorescent": {"lights": [spot], "objects": [level(2, 1, material=dye)]},
        "caustic": {"lights": [lamp(0.2, position=[1.5, 0.7, 0], type="spot", look_at=[1.5, 1, 0], angle=15)]}
        | {"objects": [ball, level(2, 2)]},
    }[scene]
    tables["objects"].append(level(0, 0.1, material=matte(0.5)))
    camera = {"type": "orthographic", "position": [0, 0.001, 0], "height": 0.2}
    view = {"camera": camera, "film": {"size": [16, 16], "filter": "box"}}
    seen = [
        render(tables | view, samples=512, seed=seed, integrator="vcm").xyz()[..., 1].mean(dtype=float)
        for seed in range(8)
    ]
    (reading,) = meter(tables | {"meters": [AT_ORIGIN]}, noise=0.015)["meters"]
    expected, error = 2 * math.pi * np.mean(seen), 2 * math.pi * np.std(seen, ddof=1) / math.sqrt(8)
    assert error < 0.04 * expected
    assert reading["lux"] == pytest.approx(
        expected, abs=4 * math.hypot(error, reading["lux_error"]) + 1e-3 * expected
    )


def _through_a_window():
    """The sky through a pane in the roof, by Fresnel's equations for each polarisation's mean."""
    x, z = np.meshgrid(*[(np.arange(400) + 0.5) / 400 - 0.5] * 2)
    cosine = 3 / np.sqrt(x**2 + z**2 + 9)
    inner = np.sqrt(1 - (1 - cosine**2) / 1.5**2)
    face = (
        ((cosine - 1.5 * inner) / (cosine + 1.5 * inner)) ** 2
        + ((1.5 * cosine - inner) / (1.5 * cosine + inner)) ** 2
    ) / 2
    expected = np.mean(1000 / math.pi * cosine**4 / 9 * (1 - face) / (1 + face))
    sky = {"type": "environment", "spectrum": "D65", "lux": 1000}
    return [*skylit_room(0.5), slab(3.0002, 0.0001, 1)], sky, AT_ORIGIN, expected


COVERAGE = {
    "room": lambda: (
        [{"shape": "sphere", "radius": 1, "material": matte(0.6)}],
        lamp(-0.5),
        {"position": [0, 0.3, 0]},
        _in_a_sphere(),
    ),
    "window": _through_a_window,
}


def _in_a_sphere():
    """The wall's direct light, as the meter sees it, and the even light of all later bounces."""
    sine_squared = (np.arange(100_000) + 0.5) / 100_000
    cosine = np.sqrt(1 - sine_squared)
    height = 0.3 + cosine * (np.sqrt(1 - 0.09 * sine_squared) - 0.3 * cosine)
    direct = 400 * (1 + 0.5 * height) / (1.25 + height) ** 1.5
    return 0.6 * (direct.mean() + 400 * 0.6 / 0.4)


@thorough
@pytest.mark.parametrize("case", COVERAGE)
def test_about_95_percent_of_readings_lie_within_two_standard_errors(case):
    objects, light, where, expected = COVERAGE[case]()
    readings = [read([where], objects, light, seed=seed)[0] for seed in range(100)]
    scores = np.array([(each["lux"] - expected) / each["lux_error"] for each in readings])
    assert np.mean(abs(scores) < 2) >= 0.88  # three binomial deviations below 0.946
    assert 0.75 < scores.std() < 1.3


@thorough
def test_the_blur_of_a_disc_stays_within_the_error():
    readings = [read([AT_ORIGIN], [slab(1, 0.3, 3)], lamp(), seed=seed)[0] for seed in range(8)]
    scores = [(each["lux"] - through_slab(2, 0.3)) / each["lux_error"] for each in readings]
    assert abs(np.mean(scores)) < 3 / math.sqrt(8) + 0.3


def test_readings_do_not_depend_on_the_threads():
    scene = {"meters": [AT_ORIGIN], "objects": [slab(1, 0.3, 3), level(0, 5)], "lights": [lamp()]}
    one, three = (meter(scene, noise=0.05, threads=threads)["meters"][0] for threads in (1, 3))
    assert (one["lux"], one["lux_error"]) == pytest.approx((three["lux"], three["lux_error"]), rel=1e-9)


def test_max_bounces_counts_as_in_a_picture_and_is_warned_of():
    sphere = {"shape": "sphere", "radius": 1, "material": matte(0.5), "name": "wall"}
    with pytest.warns(InputWarning, match="max_bounces = 2 leaves out"):
        point, wall = read(
            [{"position": [0, 0.5, 0]}, {"object": "wall"}], [sphere], lamp(0), render={"max_bounces": 2}
        )
    assert_reads(point, 400 * 0.75)
    assert_reads(wall, 400 * 1.75)


@pytest.mark.parametrize(
    ("range_nm", "spectrum", "words"),
    [([500, 600], "D65", "lux and XYZ are too low"), ([380, 780], {"blackbody": 2800}, "power lies outside")],
)
def test_light_outside_the_range_is_warned_of(range_nm, spectrum, words):
    with pytest.warns(InputWarning, match=words):
        read([{"object": "a"}], [level(0, 1, name="a")], sun(spectrum=spectrum), film={"range_nm": range_nm})


def test_running_out_of_time_is_said():
    scene = {"meters": [AT_ORIGIN], "objects": [level(3, 3), level(0, 3)], "lights": [lamp()]}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = meter(scene, noise=1e-7, time=1e-3)
    assert not result["converged"] and result["noise"] > 1e-7
    assert "Give it more time" in str(caught[-1].message)


def test_a_cavity_that_is_made_with_flip_is_warned_of():
    shells = [{"shape": "sphere", "radius": r, "material": GLASS, "flip": r < 1} for r in (1, 0.9)]
    with pytest.warns(InputWarning, match=r"objects\[1\].flip: this turns the glass inside out"):
        build_scene({"meters": [AT_ORIGIN], "objects": shells, "lights": [lamp()]})

"""The optics of prescriptions, against CODE V's listing of the double Gauss and against closed forms."""

import json
import math

import numpy as np
import pytest
import tmm
from pytest import approx

from renderer import InputError, InputWarning, build_scene
from renderer.analysis.lens_figures import lens_report
from renderer.cli.main import main
from renderer.color.bundled import find_ior
from renderer.scene.optics.pupils import pupil_bounds
from renderer.scene.optics.real_rays import from_axis, from_sensor, trace, vectors
from renderer.validation.lenses import lenses, traced_by_kernel
from tests.cameras.lens_kit import built, focused, lens_camera

FRONT, BACK = (
    {"radius": 0.05, "thickness": 0.005, "ior": 1.5, "diameter": 0.02},
    {"radius": 0, "diameter": 0.02},
)


def test_the_double_gauss_has_code_vs_figures():
    report = lens_report(
        "double-gauss", wavelengths_nm=[587.6], field_angles_deg=[10, 14], sensor_distance=0.0614875
    )
    listed = {
        "focal_length_mm": 100.0038,
        "back_focus_mm": 61.4875,
        "f_number": 2.0001,
        "entrance_pupil_mm": 57.912,
    }
    assert {key: report[key] for key in listed} == approx(listed, abs=5e-4)
    assert [field["distortion_percent"] for field in report["fields"]] == approx(
        [-0.4976, -1.0557], abs=0.006
    )


def test_a_skew_ray_follows_code_vs():
    lens, angle = focused(lens="double-gauss").prescription.with_stop_radius(0.016), math.radians(10)
    point, direction = (
        vectors([0.025], -9.180390e-3, 6.71068e-3),
        vectors([0], math.sin(angle), math.cos(angle)),
    )
    (ray,) = traced_by_kernel(lens, 587.6, point, direction)
    assert [ray["x"][0], ray["y"][0]] == approx([16.407589e-3, 7.707488e-3], abs=5e-8)
    assert trace(lens, point, direction, 587.6).points[:2, 0] == approx([16.407589e-3, 7.707488e-3], abs=2e-8)


def test_the_command_reports_the_achromats_focal_shift(capsys):
    assert (
        main(
            ["lens", "achromat", "--json", "--wavelengths", "435.8", "486.1", "656.3", "--field-angles", "0"]
        )
        == 0
    )
    rows = json.loads(capsys.readouterr().out)["wavelengths"]
    assert [row["focal_length_mm"] for row in rows] == approx([100.1579, 100.0189, 100.1067], abs=3e-4)
    assert [row["focal_shift_um"] for row in rows] == approx([123.9, -12.4, 75.0], abs=0.3)
    assert main(["lens", "singlet", "--wavelengths", "550", "--f-number", "8"]) == 0
    assert "8.00" in capsys.readouterr().out
    assert main(["lens", "cornell"]) == 2
    assert "perspective" in capsys.readouterr().err


def test_a_defocused_spot_is_a_disk_and_the_corners_fall_off_as_the_fourth_power_of_the_cosine():
    report = lens_report(
        "achromat", wavelengths_nm=[587.56], field_angles_deg=[0, 8], f_number=40, sensor_distance=0.1059519
    )
    assert report["wavelengths"][0]["rms_spot_radius_um"] == approx(10_000 / 80 / math.sqrt(2), rel=0.003)
    assert report["fields"][1]["relative_illumination"] == approx(math.cos(math.radians(8)) ** 4, abs=0.004)


@pytest.mark.parametrize("as_series", [False, True])
def test_a_hyperbolic_back_has_no_spherical_aberration(as_series):
    """Descartes: the conic constant is -n^2. The series is that of the same sag, over a paraboloid."""
    radius, k = -25, -2.25
    series = [math.comb(2 * n, n) / (n + 1) * (1 + k) ** n / (2 * radius) ** (2 * n + 1) for n in range(1, 8)]
    shape = {"conic": -1, "aspheric": series} if as_series else {"conic": k}
    surfaces = [{"thickness": 5, "ior": 1.5, "diameter": 20}, {"radius": radius, "diameter": 20, **shape}]
    lens, heights_m = focused(surfaces=surfaces, unit="mm").prescription, np.linspace(0, 0.0099, 12)
    assert from_axis(lens, math.inf, heights_m).at(0.055)[0] == approx(0, abs=3e-8)
    rays = traced_by_kernel(lens, 550, vectors(heights_m, 0, 0), vectors(0 * heights_m, 0, 1))
    assert (rays["passed"] > 0.8).all()
    assert rays["x"] + (0.055 - rays["z"]) * rays["dx"] / rays["dz"] == approx(0, abs=5e-8)


def test_a_coated_face_passes_what_tmm_says():
    coating, nm = {"ior": 1.38, "thickness_nm": 100}, np.linspace(400, 750, 8)
    surfaces = [FRONT | {"coating": coating}, BACK | {"coating": {"transmittance": 0.5}}]
    (ray,) = traced_by_kernel(
        focused(surfaces=surfaces).prescription, nm, vectors([0.009], 0, 0), vectors([0], 0, 1)
    )
    stack = ([1, 1.38, 1.5], [np.inf, 100, np.inf], math.asin(0.009 / 0.05))
    assert ray["passed"] == approx([0.5 * tmm.unpolarized_RT(*stack, each)["T"] for each in nm], rel=1e-5)


def test_a_pinhole_of_a_stop_is_reported_out_to_the_corner():
    fields = lens_report("double-gauss", wavelengths_nm=[550], f_number=1000)["fields"]
    assert fields[-1]["image_height_mm"] == approx(math.hypot(18, 12))


def test_the_validation_passes():
    assert lenses().passed


@pytest.mark.parametrize("keys", [{}, {"f_number": 22}, {"focus_distance": 0.25}])
def test_the_pupil_bounds_hold_every_ray_and_little_else(keys):
    lens, random = focused(lens="double-gauss", **keys), np.random.default_rng(1)
    bounds = pupil_bounds(lens, 0.028, (380.0, 780.0))
    rings, (u, v) = random.uniform(0, len(bounds.ellipses), 20_000), random.uniform(-1.2, 1.2, (2, 20_000))
    centre, drift, radial, tangential = bounds.ellipses[rings.astype(int)].T
    aim = (centre + drift * (rings % 1) + radial * u, tangential * v)
    rays = from_sensor(lens, rings * bounds.ring_m, *aim, random.uniform(380, 780, 20_000))
    passes, is_inside = rays.fill <= 1, np.hypot(u, v) < 1
    assert not (passes & ~is_inside).any() and passes.sum() > 0.85 * is_inside.sum()
    points, directions = rays.points[:, passes].T, rays.directions[:, passes].T
    steps = np.arccos(-directions[:, 2]) / bounds.step_rad + random.uniform(-1, 1, len(points))
    z_m, radii_m = bounds.spheres[steps.astype(int).clip(0, len(bounds.spheres) - 1)].T
    assert (np.linalg.norm(np.cross(points - np.outer(z_m, [0, 0, 1]), directions), axis=1) < radii_m).all()


def test_the_makers_glasses_go_by_name():
    assert find_ior("s-bsl7").at(587.56) == approx(1.51633, abs=1e-5)  # Ohara's data sheet
    assert find_ior("N-SSK2").at([656.3, 486.1]) == approx([1.618769, 1.630455], abs=2e-6)  # CODE V's listing
    with pytest.raises(InputError, match="cdgm/BAF4"):
        find_ior("BAF4")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "needs `surfaces`"),
        ({"lens": "double gaus"}, "Did you mean 'double-gauss'"),
        ({"lens": "singlet", "file": "x.zmx"}, "cannot go together"),
        ({"lens": "singlet", "fov": 30}, "camera.fov"),
        ({"lens": "achromat", "f_number": 2}, r"camera.f_number.*no wider than f/4"),
        ({"lens": "achromat", "focus_distance": 0.05}, r"camera.focus_distance.*only beyond 0.098"),
        ({"surfaces": [FRONT | {"radius": -0.05}, BACK]}, "-100 mm.*radius is positive"),
        ({"surfaces": [FRONT | {"radius": 0}, BACK]}, "afocal"),
        ({"surfaces": [FRONT]}, r"surfaces\[0\].ior.*followed by air"),
        ({"surfaces": [FRONT | {"diameter": 0.11}, BACK]}, "at most 0.1 wide"),
        ({"surfaces": [FRONT | {"radius": 50, "diameter": 20}, BACK]}, 'unit = "mm"'),
        ({"surfaces": [BACK, FRONT, BACK]}, r"surfaces\[0\].thickness"),
        ({"surfaces": [FRONT | {"stop": True}, BACK | {"stop": True}]}, "one stop"),
        ({"type": "fisheye", "mapping": "orthographic", "fov": 200}, "at most 180"),
    ],
)
def test_bad_keys_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        built(lens_camera(**keys))


def test_a_sensor_beyond_the_image_circle_gets_a_warning():
    with pytest.warns(InputWarning, match="corners are black"):
        camera = lens_camera(lens="double-gauss", sensor_height=0.09)
        build_scene({"camera": camera, "lights": [{"type": "environment", "spectrum": 1}]})

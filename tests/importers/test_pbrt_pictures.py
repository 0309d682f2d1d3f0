"""Pictures of pbrt scenes, against closed forms: framing, handedness, light levels and orientations."""

import math
import subprocess
import sys

import numpy as np
import pytest

from tests.importers.pbrt_kit import VIEW, luminance, square, write, write_pfm

LAMP = 'Material "diffuse" "float reflectance" 0 AreaLightSource "diffuse" '
WHITE = {3: 'Material "matte" "float Kd" 1 ', 4: 'Material "diffuse" "float reflectance" 1 '}
PERSPECTIVE = VIEW.replace('"orthographic"', '"perspective" "float fov" 90')


def lit(path):
    """The rows and columns of the pixels that a lamp of 1 fills, if all others are black."""
    picture = luminance(path, 64)
    np.testing.assert_allclose(picture, picture.round(), atol=0.1)
    return np.argwhere(picture > 0.5).tolist()


@pytest.mark.parametrize(
    ("head", "options", "pixels"),
    [
        (PERSPECTIVE, {"size": (2, 2)}, [[0, 1]]),
        ("Scale -1 1 1 " + PERSPECTIVE, {"size": (2, 2)}, [[0, 0]]),
        (PERSPECTIVE, {"size": (4, 2)}, [[0, 2]]),
        (PERSPECTIVE, {"size": (2, 4)}, [[1, 1]]),
        (PERSPECTIVE + '"float screenwindow" [-2 1 -1 2]\n', {"size": (3, 3)}, [[1, 2]]),
        (PERSPECTIVE, {"size": (4, 2), "film": '"float cropwindow" [0.5 1 0 0.5]'}, [[0, 0]]),
        (VIEW + '"float screenwindow" [0 10 -5 5]\n', {"size": (2, 2)}, [[0, 0]]),
        ("Scale 0.2 0.2 1 " + VIEW, {"size": (2, 2)}, [[0, 1]]),
    ],
)
def test_the_picture_is_neither_mirrored_nor_reframed(tmp_path, head, options, pixels):
    assert lit(write(tmp_path, LAMP + square(0, 5, 0, 5), head, **options)) == pixels


@pytest.mark.parametrize(
    ("before", "after", "shows"),
    [
        ("", "", True),
        ("ReverseOrientation ", "", False),
        ("Scale -1 1 1 ", "", True),
        ("Scale 1 1 -1 ", "", False),
        ("", '"normal N" [0 0 1  0 0 1  0 0 1  0 0 1]', False),
        ('"bool twosided" true ReverseOrientation ', "", True),
    ],
)
@pytest.mark.filterwarnings("ignore:.*the picture is black")
def test_which_side_emits(tmp_path, before, after, shows):
    assert bool(lit(write(tmp_path, LAMP + before + square() + after))) == shows


@pytest.mark.parametrize(
    ("version", "light", "expected"),
    [
        (4, '"infinite" "rgb L" [0 2 0] "float scale" 3', 6 * 0.7152),
        (4, '"infinite" "blackbody L" 2700 "float scale" 3', 3),
        (4, '"infinite" "spectrum L" [400 7 700 9]', 1),
        (3, '"infinite" "spectrum L" [500 7 600 7] "rgb scale" [2 2 2]', 14),
        (3, '"infinite" "blackbody L" [5200 2]', 2 * 0.982),  # it peaks where the eye does
        (4, '"infinite" "spectrum L" "stdillum-A" "float illuminance" 5', 5 / math.pi),
        (4, '"distant" "point3 to" [0 1 1] "float illuminance" 4', 4 * math.sqrt(0.5) / math.pi),
        (3, '"point" "point from" [0 0 -100] "rgb I" [1e4 1e4 1e4]', 1 / math.pi),
        (4, '"point" "point3 from" [0 0 -100] "float power" 1e4', 1 / (4 * math.pi**2)),
        (
            4,
            '"spot" "point3 from" [0 0 -100] "float coneangle" 60 "float conedeltaangle" 0 "float power" 1e4',
            1 / math.pi**2,
        ),
    ],
)
def test_light_levels_on_a_white_wall(tmp_path, version, light, expected):
    world = f"LightSource {light}\n{WHITE[version]}{square()}"
    assert luminance(write(tmp_path, world, version=version), 1024).mean() == pytest.approx(
        expected, rel=0.015
    )


def test_power_is_spread_over_a_shape_and_the_film_s_speed_multiplies_it(tmp_path):
    path = write(tmp_path, LAMP + '"float power" 100 Shape "sphere" "float radius" 2', film='"float iso" 300')
    assert luminance(path).mean() == pytest.approx(3 * 100 / (math.pi * 16 * math.pi), rel=0.01)


def seen(folder, direction, light, version):
    head = f'LookAt 0 0 0  {direction}  1 2 3\nCamera "perspective" "float fov" 1\n'
    return luminance(write(folder, light, head, version, size=(2, 2))).mean()


@pytest.mark.parametrize(("direction", "value"), [("1 1 1", 1), ("-1 1 1", 2), ("1 -1 -1", 8)])
def test_version_3_maps_have_z_on_top_and_run_from_x_to_y(tmp_path, direction, value):
    write_pfm(tmp_path / "sky.pfm", np.kron([[1, 2, 3, 4], [5, 6, 7, 8]], np.ones((4, 4))))
    light = 'LightSource "infinite" "string mapname" "sky.pfm"'
    assert seen(tmp_path, direction, light, 3) == pytest.approx(value, rel=0.02)


@pytest.mark.parametrize(
    ("turn", "direction", "value"), [(0, "1 1 1", 4), (0, "1 -1 1", 2), (90, "1 1 1", 2)]
)
def test_version_4_maps_have_x_to_the_right_and_y_down(tmp_path, turn, direction, value):
    write_pfm(tmp_path / "sky.pfm", np.kron([[1, 2], [3, 4]], np.ones((8, 8))))
    light = f'Rotate {turn} 0 0 1 LightSource "infinite" "string filename" "sky.pfm"'
    assert seen(tmp_path, direction, light, 4) == pytest.approx(value, rel=0.02)


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        (square(-1, 1, -1, 1), [[0.2, 0.4], [0.6, 0.8]]),
        # With +z up and a half turn, the camera sees the half where u runs from 0.5 to 1.
        ('Rotate -90 1 0 0 Rotate 180 0 0 1 Shape "sphere" "float radius" 4', [[0.4, 0.4], [0.8, 0.8]]),
        ('Rotate -90 1 0 0 Shape "cylinder" "float radius" 4', [[0.2, 0.2], [0.6, 0.6]]),
        ('Shape "disk" "float radius" 4', [[0.2, 0.2], [0.4, 0.4]]),
    ],
)
def test_where_an_image_lies(tmp_path, shape, expected):
    write_pfm(tmp_path / "a.pfm", [[0.2, 0.4], [0.6, 0.8]])
    world = f"""LightSource "infinite"
        Texture "t" "spectrum" "imagemap" "string filename" "a.pfm" "string filter" "point"
        Material "diffuse" "texture reflectance" "t" {shape}"""
    np.testing.assert_allclose(luminance(write(tmp_path, world, size=(2, 2)), 2048), expected, rtol=0.05)


def test_a_planar_checkerboard_has_squares_of_one_unit(tmp_path):
    world = f"""LightSource "infinite" Texture "t" "spectrum" "checkerboard" "string mapping" "planar"
        Material "diffuse" "texture reflectance" "t" {square()}"""
    np.testing.assert_allclose(
        luminance(write(tmp_path, world, size=(2, 2)), 2048), [[0, 1], [1, 0]], atol=0.05
    )


def test_a_medium_behind_an_open_surface_absorbs(tmp_path):
    world = f"""MakeNamedMedium "ink" "string type" "homogeneous" "float sigma_a" 0.5 "float sigma_s" 0
        AttributeBegin MediumInterface "ink" "" Material "interface" {square()} AttributeEnd
        {LAMP} {square(z=2)}"""
    assert luminance(write(tmp_path, world), 1024).mean() == pytest.approx(math.exp(-1), rel=0.03)


def test_the_imported_file_renders_the_same(tmp_path):
    world = """LightSource "distant" "blackbody L" 4000 Material "diffuse" "rgb reflectance" [.2 .5 .7]
        ObjectBegin "o" Shape "paraboloid" "float phimax" 270 ObjectEnd Rotate 20 1 0 0 ObjectInstance "o" """
    path = write(tmp_path, world)
    subprocess.run([sys.executable, "-m", "renderer", "import", path, "-o", tmp_path / "a.toml"], check=True)
    picture = luminance(path, 16)
    assert picture.any()
    np.testing.assert_allclose(luminance(tmp_path / "a.toml", 16), picture, rtol=1e-4)

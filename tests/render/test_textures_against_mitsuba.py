"""Textures and environment maps in pictures: against Mitsuba 3, and which way up they lie."""

import mitsuba as mi
import numpy as np
import pytest
from PIL import Image

from benchmarks.peer import render_xyz, to_mitsuba
from renderer import build_scene, render
from renderer.color.spaces import SRGB
from renderer.images.writers.exr_scanlines import write_exr
from tests.render.kit import SEEDS, Estimate, flat_view, floor, quadrants, scene

CORNERS = np.uint8([[[220, 40, 30], [50, 200, 60]], [[40, 60, 210], [200, 200, 200]]])


def save_exr(path, pixels, names="RGB"):
    height, width, _ = pixels.shape
    write_exr(path, pixels.astype(np.float32), width=width, height=height, names=list(names), attributes={})
    return str(path)


@pytest.fixture(scope="module")
def corners(tmp_path_factory):
    path = tmp_path_factory.mktemp("textures") / "corners.png"
    Image.fromarray(CORNERS.repeat(32, 0).repeat(32, 1)).save(path)
    return str(path)


@pytest.fixture(scope="module")
def yard(tmp_path_factory, corners):
    sky = np.linspace([0.2, 0.4, 0.9], [0.6, 0.5, 0.3], 64)[:, None] * np.linspace(0.5, 1.5, 128)[:, None]
    sky[16:18, 90:92] = [900, 800, 600]
    image = save_exr(tmp_path_factory.mktemp("sky") / "sky.exr", sky)
    checker = {"checker": [0.7, "colorchecker/orange"], "scale": 1.5}
    objects = [
        floor(2, -0.51, material={"type": "diffuse", "reflectance": checker}),
        {
            "shape": "box",
            "material": {"type": "diffuse", "reflectance": {"image": corners, "scale": [1, 1.5]}},
        },
    ]
    lights = [{"type": "environment", "image": image, "rotate": 50, "scale": 100}]
    camera = {"position": [2, 1.5, 3], "fov": 35}
    built = build_scene(scene(objects, lights, camera=camera, size=(16, 16), samples=400, bounces=4))
    mi.set_variant("scalar_spectral")
    peer = to_mitsuba(built, sampler="multijitter")
    return built, Estimate.of([quadrants(render_xyz(peer, seed)) for seed in range(SEEDS)])


def test_a_textured_scene_under_a_sunny_sky_agrees_to_one_percent(measure, yard):
    built, expected = yard
    ours = measure(built, lambda film: quadrants(film.xyz()))
    ours.assert_is(expected, 0.05, bias=0.003)  # the two lift colours a little differently
    np.testing.assert_allclose(ours.value.mean(axis=(0, 1)), expected.value.mean(axis=(0, 1)), rtol=0.01)


def assert_shows_corners(description):
    rgb = render(build_scene(description)).xyz() @ SRGB.from_xyz.T
    expected = SRGB.decode(CORNERS / 255)
    np.testing.assert_allclose(rgb / rgb.sum(2)[..., None], expected / expected.sum(2)[..., None], atol=0.12)


@pytest.mark.parametrize(
    ("shape", "eye"),
    [
        ({"shape": "quad", "corner": [-0.5, -0.5, 0], "u": [1, 0, 0], "v": [0, 1, 0]}, [0, 0, 4]),
        *(({"shape": "box"}, eye) for eye in np.vstack([4 * np.eye(3), -4 * np.eye(3)]).tolist()),
        ({"shape": "prism", "side": 2, "center": [0, -0.2887, 0]}, [4, 0, 0]),
        ({"shape": "disk"}, [0, 4, 0]),
        ({"shape": "disk", "normal": [-1, 0, 0]}, [-4, 0, 0]),
        ({"shape": "cylinder"}, [0, 0, 4]),
        ({"shape": "cylinder"}, [0, -4, 0]),
        ({"shape": "sphere"}, [0, 0, 4]),
    ],
)
def test_an_image_is_upright_and_unmirrored(corners, shape, eye):
    painted = shape | {"material": {"type": "diffuse", "reflectance": {"image": corners}}}
    lights = [{"type": "environment", "spectrum": "D65"}]
    assert_shows_corners(
        scene([painted], lights, camera=flat_view(eye, height=0.9), size=(2, 2), samples=256)
    )


def test_a_screen_and_a_turned_sky_show_their_image(corners):
    screen = {"shape": "box", "emission": {"image": corners, "luminance": 100}}
    assert_shows_corners(scene([screen], camera=flat_view([0, 0, 4], height=0.9), size=(2, 2), samples=256))
    sky = {"type": "environment", "image": corners, "rotate": 90}
    assert_shows_corners(
        scene([], [sky], camera={"position": [1, 0, 0], "fov": 90}, size=(2, 2), samples=256)
    )


def test_a_spectral_sky_is_absolute_and_ends(tmp_path, integrator):
    image = save_exr(tmp_path / "sky.exr", np.tile([2, 4], (2, 4, 1)), ["S0.500nm", "S0.600nm"])
    built = build_scene(scene([], [{"type": "environment", "image": image}], samples=1024))
    film = render(built, integrator=integrator)
    spectrum = np.interp([450, 525, 575, 650], film.wavelengths_nm, film.radiance.mean(axis=(0, 1)))
    np.testing.assert_allclose(spectrum, [0, 2.5, 3.5, 0], rtol=0.03)

"""Pictures through lenses, fisheyes and panoramas: closed forms, and the integrators against each other."""

import math

import numpy as np
import pytest
from pytest import approx

from renderer import build_scene, render
from renderer.analysis.lens_figures import figures_of
from renderer.integrators.kernels import KERNELS
from renderer.run.coverage import trace_alpha
from renderer.run.job import SETUP_MODULE, records_of
from renderer.validation.rig import line_radiance
from tests.cameras.lens_kit import built, glowing, lens_camera
from tests.importers.pbrt_kit import loaded, write, write_pfm
from tests.render.kit import SKY, WHITE, estimate, floor, glass, quadrants

# These cameras are only in the largest kernels, which the quick suite does not compile.
pytestmark = [pytest.mark.thorough, pytest.mark.filterwarnings("ignore:.*integrator will miss")]

EVERY_INTEGRATOR = pytest.mark.parametrize("integrator", ["path", "bdpt", "vcm"])
WALL = {"shape": "quad", "corner": [-50, -50, 0], "u": [100, 0, 0], "v": [0, 100, 0], "material": WHITE}


def picture(scene, integrator="path", **options):
    return render(scene, integrator=integrator, **options).radiance.mean(axis=2, dtype=np.float64)


def centroid(image):
    """As (right, up) from the middle, in pixels."""
    rows, columns = np.indices(image.shape) + 0.5
    height, width = image.shape
    return np.average(columns, weights=image) - width / 2, height / 2 - np.average(rows, weights=image)


@pytest.mark.parametrize("pixel_filter", ["box", "tent", "gaussian"])
@pytest.mark.parametrize("name", ["singlet", "double-gauss"])
def test_a_lossless_lens_reads_the_scenes_radiance_on_its_axis(name, pixel_filter):
    camera = lens_camera(lens=name, coating="ideal", sensor_height=2e-4)
    scene = built(camera, samples=2048, film={"filter": pixel_filter})
    seen = estimate(scene, lambda film: film.xyz()[..., 1].mean(), integrator="path")
    pinhole = render(built({"position": [0, 0, 2]}, samples=4096), integrator="path").xyz()[..., 1].mean()
    seen.assert_is(pinhole, within=0.01, bias=0.003)  # the pupil's size changes a little with wavelength


def test_bare_faces_lose_fresnels_share():
    scene = built(
        lens_camera(lens="singlet", f_number=8, sensor_height=1e-3),
        lights=[SKY | {"spectrum": {"lines": [[587.56, 400]]}}],
        samples=1024,
    )
    estimate(scene, integrator="path").assert_is((1 - (0.5168 / 2.5168) ** 2) ** 2, within=0.005, bias=3e-4)


def test_vignetting_is_the_area_of_the_exit_pupil():
    camera = lens_camera(lens="double-gauss", coating="ideal", sensor_height=0.048 / 49)
    scene = built(camera, size=(49, 1), samples=4096)
    fields = figures_of(scene.camera.lens, 0.048 * 20 / 49, [587.56], None)["fields"]
    expected = [field["relative_illumination"] for field in fields]
    assert picture(scene)[0, [24, 34, 38, 44]] == approx(expected, abs=0.012) and expected[-1] < 0.75


@EVERY_INTEGRATOR
def test_a_point_is_imaged_upright_with_the_reports_spot_and_colour_fringe(integrator):
    """A stop in front of a singlet gives it lateral colour and distortion."""
    surfaces = [
        {"thickness": 20, "diameter": 5},
        {"radius": 60, "thickness": 5, "ior": "N-SF11", "diameter": 30},
        {"radius": -90, "diameter": 30},
    ]
    camera, slope = lens_camera(surfaces=surfaces, unit="mm", sensor_height=0.016), 0.15
    star = glowing([2 * slope * 0.8, 2 * slope * 0.6, 0], 0.004, {"lines": [[450, 1], [650, 1]]})
    scene = built(camera, [star], [], size=(128, 128), samples=256 if integrator == "path" else 16)
    (field,) = figures_of(scene.camera.lens, 0, [450, 650], [math.degrees(math.atan(slope))])["fields"]
    film = render(scene, integrator=integrator)
    assert abs(np.diff(field["lateral_color_um"])) > 100
    for nm, shift_um in zip([450, 650], field["lateral_color_um"], strict=True):
        expected_mm = (field["image_height_mm"] + shift_um / 1000) * np.array([0.8, 0.6])
        assert np.multiply(centroid(line_radiance(film, nm)), 16 / 128) == approx(expected_mm, abs=0.025)


CAMERAS = {
    "singlet": {"type": "lens", "lens": "singlet", "sensor_height": 0.03},
    "double Gauss": {"type": "lens", "lens": "double-gauss", "sensor_height": 0.045, "f_number": 2.8},
    "close-up": {
        "type": "lens",
        "lens": "double-gauss",
        "position": [0, 0.15, 0.2],
        "coating": {"ior": 1.38, "thickness_nm": 100},
    },
    "panoramic": {"type": "panoramic", "position": [0, 0.2, 0], "look_at": [0, 0.2, -1]},
    **{
        mapping: {"type": "fisheye", "mapping": mapping, "fov": fov, "position": [0, 0.2, 0.3]}
        for mapping, fov in {
            "equidistant": 300,
            "equisolid": 200,
            "stereographic": 220,
            "orthographic": 180,
        }.items()
    },
}


@pytest.mark.parametrize("name", CAMERAS)
def test_light_tracing_agrees_with_camera_rays(name):
    """Light tracing takes nearly all of a beam's light. `path` finds it by next-event estimation."""
    camera = {"position": [0, 0.8, 1.2], **CAMERAS[name]}
    beam = {
        "type": "beam",
        "position": [0.03, 3, 0.02],
        "look_at": [0.03, 0, 0.02],
        "size": [0.5, 0.4],
        "spectrum": 1,
    }
    scene = built(camera, [floor()], [beam], size=(8, 8), samples=1024, film={"filter": "gaussian"})

    def statistic(film):
        """By quadrant, and for the short and the long half of the spectrum."""
        halves = np.stack([part.mean(axis=2) for part in np.array_split(film.radiance, 2, axis=2)], axis=2)
        return halves.mean() + quadrants(halves)

    expected = estimate(scene, statistic, integrator="path", samples=4096)
    estimate(scene, statistic, integrator="bdpt").assert_is(expected, within=0.04)


@pytest.mark.parametrize("name", ["singlet", "double Gauss", "close-up", "panoramic", "equidistant"])
def test_a_mirrored_beam_which_only_light_tracing_finds_is_as_bright_as_a_straight_one(name):
    camera, beam = (
        {"position": [0, 0.8, 1.2], **CAMERAS[name]},
        {"type": "beam", "size": [0.05 if name == "close-up" else 0.4] * 2, "spectrum": 1},
    )
    mirror = {"shape": "quad", "corner": [-0.5, 30.5, -0.5], "u": [1, -1, 0], "v": [0, 0, 1]}
    mirror["material"] = {"type": "conductor", "reflectance": 1}
    options = {"size": (8, 8), "samples": 2048, "film": {"filter": "gaussian"}}
    straight = built(camera, [floor(1)], [beam | {"position": [0, 3, 0], "look_at": [0, 0, 0]}], **options)
    bent = built(
        camera, [floor(1), mirror], [beam | {"position": [-3, 30, 0], "look_at": [0, 30, 0]}], **options
    )
    expected = estimate(straight, integrator="path")
    found = estimate(bent, integrator="bdpt", samples=512)
    found.assert_is(expected, within=0.03)


def test_a_caustic_and_a_small_lamp_are_the_same_under_every_integrator():
    ball = {"shape": "sphere", "center": [0, 0.25, 0], "radius": 0.15, "material": glass("N-SF11")}
    objects = [floor(), ball, glowing([0.2, 1.5, 0], 0.4), glowing([-0.2, 0.1, 0.1], 0.015, 20)]
    camera = lens_camera(lens="singlet", position=[0, 0.9, 1.2], f_number=4)
    scene = built(camera, objects, [], size=(8, 8), samples=512, bounces=6)
    expected = estimate(scene, integrator="path", samples=8192)
    for integrator in ("bdpt", "vcm"):
        estimate(scene, integrator=integrator).assert_is(expected, within=0.04, bias=0.005)


@pytest.mark.parametrize(
    ("mapping", "radius"),
    [
        ("equidistant", lambda angle: angle),
        ("equisolid", lambda angle: math.sin(angle / 2)),
        ("stereographic", lambda angle: math.tan(angle / 2)),
        ("orthographic", math.sin),
    ],
)
def test_a_fisheye_puts_a_direction_where_its_mapping_says(mapping, radius):
    star = glowing([0.6 * math.sin(1), 0.8 * math.sin(1), -math.cos(1)], 0.04)
    camera = {"type": "fisheye", "mapping": mapping, "position": [0, 0, 0], "look_at": [0, 0, -1]}
    found = centroid(picture(built(camera, [star], [], size=(64, 48), samples=128)))
    assert found == approx(24 * radius(1) / radius(math.pi / 2) * np.array([0.6, 0.8]), abs=0.1)


def test_outside_the_image_circle_is_black_and_transparent():
    for camera in (
        {"type": "fisheye", "position": [0, 0, 2], "fov": 120},
        lens_camera(lens="double-gauss", sensor_height=0.1),
    ):
        scene = built(camera, [WALL], size=(16, 16), samples=16)
        image, alpha = picture(scene), trace_alpha(records_of(scene, *KERNELS.load(SETUP_MODULE)), 1)
        assert image[0, 0] == alpha[0, 0] == 0 and image[8, 8] > 0.3 and alpha[8, 12] == 1


def test_a_panorama_is_the_image_that_an_environment_reads(tmp_path):
    rows, columns = np.indices((32, 64)) + 0.5
    sky = 2 + np.sin(2 * np.pi * columns / 64 + 1) * np.sin(np.pi * rows / 32) + rows / 32
    write_pfm(tmp_path / "sky.pfm", sky)
    light = {"type": "environment", "image": "sky.pfm"}
    scene = built(
        {"type": "panoramic", "position": [0, 0, 0]}, [], [light], tmp_path, size=(16, 16), samples=256
    )
    seen = render(scene, integrator="path").xyz()[..., 1]
    assert seen / seen.mean() == approx(sky.reshape(16, 2, 16, 4).mean(axis=(1, 3)) / sky.mean(), rel=0.02)


def test_pbrts_cameras_are_imported(tmp_path):
    star = 'AreaLightSource "diffuse" Translate {} Shape "sphere" "float radius" {}'
    head = 'Camera "spherical" "string mapping" "equirectangular"\n'
    # pbrt's longitude runs from +x to +z, and its first row is +y.
    scene = loaded(write(tmp_path, star.format("0 1 1", 0.1), head, size=(64, 32)))
    assert centroid(picture(scene, samples=64)) == approx((-16, 8), abs=0.1)

    (tmp_path / "lens.dat").write_text("# a stop, then f = 50 mm\n0 1 0 10\n25 2 1.5 12\n0 0 1 12\n")
    head = (
        'Camera "realistic" "string lensfile" "lens.dat" "float aperturediameter" 5 "float focusdistance" 5\n'
    )
    scene = loaded(write(tmp_path, star.format("0.5 0.25 5", 0.1), head, size=(40, 30)))
    image = render(scene, samples=64, integrator="path").xyz()[..., 1]
    assert centroid(image) == approx(np.array([0.5, 0.25]) * 0.05 / 4.9 / 0.0007, rel=0.02)
    assert image.max() == approx(math.pi / 400, rel=0.15)  # irradiance, at f/10


@pytest.mark.parametrize("camera", [{"type": "lens", "lens": "double-gauss"}, {"type": "fisheye"}])
def test_a_studio_frames_its_subject(camera):
    description = {
        "studio": {"floor": False},
        "camera": camera,
        "objects": [{"shape": "sphere"}],
        "film": {"size": [32, 24]},
    }
    alpha = trace_alpha(records_of(build_scene(description), *KERNELS.load(SETUP_MODULE)), 1)
    assert 0.03 < alpha.mean() < 0.6 and not alpha[[0, -1]].any()

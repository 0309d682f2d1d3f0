"""Scenes as a new user writes them, with default settings. Luminance is in cd/m2."""

from pathlib import Path

import numpy as np
import pytest

from benchmarks.cases import icosphere
from renderer import InputWarning, load_scene, render
from tests.render.kit import SKY, WHITE, band_levels, estimate, flat_view, floor, glass, level, scene

FOLDER = Path(__file__).with_name("ordinary")
SCREEN = {
    "shape": "quad",
    "corner": [-9, -9, -3],
    "u": [18, 0, 0],
    "v": [0, 18, 0],
    "emission": {"spectrum": 1},
}


def ordinary(name, side=16, samples=16, **overrides):
    (path,) = FOLDER.glob(f"{name}.*")
    size = [side * 4 // 3, side] if "bulb" in name or name == "downlight" else [side, side]
    defaults = {"film.size": size, "render.samples": samples, "render.max_bounces": "auto"}
    return load_scene(path, defaults | overrides)


def luminance(film):
    return film.xyz()[..., 1].mean(dtype=np.float64)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "samples", "right", "within"),
    [
        ("white-room", 64, 0.9 / np.pi * 10000 / 96 / 0.1, 0.05),
        ("integrating-sphere", 16, 0.98 / np.pi * 1000 / np.pi / 0.02, 0.05),
        ("light-guide", 16, 923, 0.02),
        ("milk", 8, 100, 0.005),
        ("block-on-floor", 16, 100, 0.005),
        ("varnish", 16, 100, 0.005),
        ("shells", 16, 100, 0.005),
        ("rough-metal", 16, 100, 0.01),
        ("rough-glass", 16, 100, 0.03),
    ],
)
def test_the_closed_form(name, samples, right, within):
    estimate(ordinary(name, samples=samples), luminance).assert_is(right, within, bias=1e-3)


@pytest.mark.thorough
def test_a_fibre_carries_light_through_thousands_of_reflections():
    fibre = ordinary(
        "light-guide", 4, 16, **{"objects[0].end": [0, 0, -30], "objects[1].center": [0, 0, -30.0001]}
    )
    estimate(fibre, luminance, integrator="path").assert_is(923, 0.08, bias=1e-3)


@pytest.mark.parametrize("scale", [1e-6, 1e6])
@pytest.mark.thorough
def test_bidirectional_weights_hold_at_any_scale(scale):
    """Rough faces between nearly equal indices have the largest densities of all."""
    boxes = [
        {"shape": "box", "size": size * scale, "material": glass(ior, roughness=roughness)}
        for size, ior, roughness in [(1, 1.5, 0.8), (0.7, 1.52, 0.02), (0.4, 1.5, 0.9)]
    ]
    view = scene(boxes, [SKY], camera={"position": [scale, 2 * scale, 3 * scale], "fov": 15}, size=(16, 16))
    estimate(view, integrator="vcm").assert_is(1, 0.05, bias=3e-3)


@pytest.mark.parametrize(("name", "share"), [("bulb", 0.922), ("frosted-bulb", 1)])
@pytest.mark.thorough
def test_a_lamp_in_a_bulb_lights_the_room_as_a_bare_one_does(name, share):
    """Less what a clear bulb reflects back onto a black lamp: 1/13 head on, and a little more at a slant."""
    bare = ordinary("frosted-bulb", 24, 32, **{"objects[8]": None, "objects[7]": None})
    expected = estimate(bare, luminance)
    expected.value *= share
    estimate(ordinary(name, 24), luminance).assert_is(expected, 0.08, bias=0.01)


@pytest.mark.parametrize("name", ["downlight", "frosted-window"])
def test_light_through_a_cover_comes_evenly(name):
    levels = render(ordinary(name, 24, 32)).xyz()[..., 1]
    assert np.quantile(levels, 0.02) > 0.04 * levels.mean()
    assert np.median(levels) > 0.4 * levels.mean()


@pytest.mark.thorough
def test_a_pane_whose_roughness_is_a_checker_passes_the_sun():
    def under(roughness):
        pane = {
            "shape": "box",
            "center": [0, 0.1, 0],
            "size": [3, 0.006, 3],
            "material": glass(roughness=roughness),
        }
        sun = {"type": "distant", "direction": [0, -1, 0], "angle": 0.27, "spectrum": 1}
        dark = floor(material={"type": "diffuse", "reflectance": 0.01})
        return estimate(
            scene([dark, pane], [sun], camera=flat_view([0, 0.05, 0], height=2), size=(32, 32), samples=96)
        )

    clear, frosted, checked = map(under, (0, 0.8, {"checker": [0, 0.8], "scale": 6}))
    clear.assert_is(0.01 / np.pi * 12 / 13, 0.05, bias=2e-3)
    checked.assert_is((clear.value + frosted.value) / 2, 0.08, bias=0.02)


@pytest.mark.parametrize("gap_m", [-1e-6, -1e-9, 1e-12, 1e-9, 3e-7, 1e-6, 2.4e-6, 1e-5, 1e-4])
def test_glass_a_hair_off_the_floor_vanishes_in_even_light(measure, gap_m):
    block = {"shape": "box", "min": [-0.35, gap_m, -0.35], "max": [0.35, 0.7, 0.35], "material": glass()}
    view = scene([floor(), block], [SKY], camera={"position": [0, 3.7, 1], "look_at": [0, 0.7, 0], "fov": 6})
    measure(view | {"render": {"samples": 256}}).assert_is(1, 0.02, bias=5e-4)


@pytest.mark.parametrize(("gap_m", "radiance"), [(0, 0.96 / 1.5**2), (1e-8, 0.96 / 1.5**2), (1e-4, 12 / 13)])
def test_glass_that_touches_a_lamp_takes_its_light_with_no_air_between(measure, gap_m, radiance):
    plate = {"shape": "box", "min": [-1, -1, -3 + gap_m], "max": [1, 1, -2], "material": glass()}
    measure(scene([SCREEN, plate], camera=flat_view([0, 0, 4], height=0.1), samples=512)).assert_is(
        radiance, 0.01
    )


@pytest.mark.thorough
def test_light_paths_start_within_glass_that_touches_their_lamp():
    lamp = {
        "shape": "disk",
        "center": [0, 1, 0],
        "normal": [0, -1, 0],
        "radius": 0.2,
        "emission": {"spectrum": 1},
    }
    block = {
        "shape": "box",
        "min": [-0.3, 0.7, -0.3],
        "max": [0.3, 1 - 1e-6, 0.3],
        "material": glass(roughness=0.5),
    }
    view = scene([floor(), lamp, block], camera=flat_view([0, 0.5, 0], height=3), size=(16, 16), samples=256)
    estimate(view, integrator="vcm").assert_is(estimate(view, integrator="path"), 0.1, bias=0.003)


@pytest.mark.parametrize("count", [9, 64, 200])
@pytest.mark.thorough
def test_each_of_many_nested_volumes_absorbs_its_own_share(count):
    """Radii are shuffled against priorities, so that it is not always the newest volume that counts."""
    rng = np.random.default_rng(count)
    radii, absorptions, priorities = 1 - np.arange(count) / count, rng.uniform(0, 1, count), np.arange(count)
    priorities = priorities + rng.integers(0, 4, count)
    shells = [
        {"shape": "sphere", "radius": radius, "material": glass(1, absorption=absorption, priority=priority)}
        for radius, absorption, priority in zip(radii, absorptions, priorities, strict=True)
    ]
    filling = [max(range(depth + 1), key=lambda index: (priorities[index], index)) for depth in range(count)]
    view = scene([SCREEN, *shells], camera=flat_view([0, 0, 4], height=1e-4), size=(1, 1), samples=512)
    found = level(render(view, integrator="path"))
    assert found == pytest.approx(np.exp(-2 * absorptions[filling].mean()), rel=1e-3)


def test_a_camera_under_a_sheet_of_water_is_in_the_water():
    with pytest.warns(InputWarning, match="surface is open"):
        under = ordinary("water-sheet", 4, 256, **{"camera.fov": 1})
    estimate(under, luminance).assert_is(
        100 * 1.333**2 * (1 - (0.333 / 2.333) ** 2) * np.exp(-0.5), 0.01, 2e-4
    )


def test_six_quads_of_one_glass_are_a_block(measure):
    axes = np.eye(3)
    sides = [
        {
            "shape": "quad",
            "corner": sign * (axes[i] - axes[i - 1] - axes[i - 2]),
            "material": glass(absorption=0.2),
        }
        | dict(zip("uv"[::sign], (2 * sign * axes[i - 2], 2 * sign * axes[i - 1]), strict=True))
        for i in range(3)
        for sign in (1, -1)
    ]
    inner = np.exp(-0.4)
    view = scene([SCREEN, *sides], camera=flat_view([0, 0, 4], height=0.1), samples=512)
    measure(view).assert_is(0.96**2 * inner / (1 - (0.04 * inner) ** 2), 0.01)


@pytest.mark.parametrize("gap_m", [0, 1e-8, 1e-7, 1e-6])
def test_doubled_faces_do_not_shade_each_other(integrator, gap_m):
    small = {"shape": "quad", "corner": [-0.01, 0, 0.01], "u": [0.02, 0.001, 0], "v": [0, 0.002, -0.02]}
    twins = [small | {"material": WHITE, "transform": [{"translate": [0, rise, 0]}]} for rise in (0, gap_m)]
    view = scene(twins, [SKY], camera={"position": [3, 8, 5], "fov": 0.05}, samples=512)
    assert level(render(view, integrator=integrator)) == pytest.approx(1, abs=2e-3)


def test_two_quads_back_to_back_shine_both_ways(measure):
    back = SCREEN | {"u": SCREEN["v"], "v": SCREEN["u"]}
    for z in (4, -9):
        measure(scene([SCREEN, back], camera=flat_view([0, 0, z], [0, 0, -3]), samples=512)).assert_is(
            1, 0.001
        )


@pytest.mark.parametrize(
    ("material", "right"),
    [
        ({"type": "plastic", "reflectance": 0}, ((1.5 - 1.333) / (1.5 + 1.333)) ** 2),
        ({"type": "conductor", "eta": 1.1, "k": 2.4}, (0.233**2 + 2.4**2) / (2.433**2 + 2.4**2)),
    ],
    ids=["plastic", "metal"],
)
def test_things_under_water_meet_its_index(measure, material, right):
    """Head on, with a lamp in the water behind the camera."""
    tank = {"shape": "box", "size": 4, "material": glass(1.333)}
    lamp = {"shape": "disk", "center": [0, 1, 0], "normal": [0, -1, 0], "emission": {"spectrum": 1}}
    view = scene(
        [tank, lamp, floor(1, material=material)], camera=flat_view([0, 0.5, 0], height=0.01), samples=512
    )
    measure(view).assert_is(right, 0.002, bias=2e-4)


@pytest.mark.parametrize("ior", [1.333, "N-SF11"])
@pytest.mark.thorough
def test_white_plastic_in_glass_loses_nothing(measure, ior):
    plastic = {
        "shape": "sphere",
        "radius": 0.6,
        "material": {"type": "plastic", "reflectance": 1, "roughness": 0.4},
    }
    view = scene([{"shape": "sphere", "material": glass(ior)}, plastic], [SKY], samples=2048)
    measure(view).assert_is(1, 0.04, bias=1e-3)


@pytest.mark.thorough
def test_wax_that_absorbs_nothing_keeps_every_colour():
    wax = glass(1.45, medium={"scattering": {"nm": [400, 700], "values": [60, 15]}, "g": 0.3})
    estimate(scene([{"shape": "sphere", "material": wax}], [SKY], samples=512), band_levels).assert_is(1, 0.1)


@pytest.mark.thorough
def test_light_trapped_in_glass_ends_without_bias():
    """From a lamp in a cube, what meets no face within the critical angle never leaves. The rest all does."""
    cube = {"shape": "box", "size": 0.1, "material": glass()}
    bulb = {"type": "point", "position": [0, 0, 0], "spectrum": 1}

    box = {"shape": "box", "size": 4, "material": {"type": "diffuse", "reflectance": 0.001}}
    view = scene([box, cube], [bulb], camera=flat_view([0, -1, 0], [0, -2, 0], 4), size=(16, 16), samples=64)
    escaping = 3 * (1 - np.sqrt(1 - 1 / 1.5**2))
    estimate(view).assert_is(0.001 / np.pi * 4 * np.pi * escaping / 96 / 0.999, 0.05)


def test_the_shadow_edge_on_a_coarse_mesh_follows_its_normals(integrator):
    vertices, faces = icosphere(2)
    travel = np.array([-1, -0.2, -0.2]) / np.linalg.norm([1, 0.2, 0.2])
    ball = {"shape": "mesh", "vertices": vertices, "faces": faces, "normals": vertices, "material": WHITE}
    sun = {"type": "distant", "direction": travel, "spectrum": np.pi}
    view = scene([ball], [sun], camera=flat_view([0, 0, 5], height=1.2), size=(48, 48), samples=64)
    x, y = np.meshgrid(*[(np.arange(48) - 23.5) * 1.2 / 48] * 2)
    cosines = np.maximum(-np.stack([x, -y, np.sqrt(1 - x**2 - y**2)], axis=-1) @ travel, 0)
    found = render(view, integrator=integrator).xyz()[..., 1]
    found *= cosines.sum() / found.sum()
    assert np.abs(found - cosines)[cosines < 0.2].max() < 0.02


def test_a_far_camera_sees_what_a_near_one_does():
    near = {
        "camera.type": "orthographic",
        "camera.position": [0, 3, 4],
        "camera.fov": None,
        "camera.height": 3.0,
    }
    far, close = (
        np.array(
            [render(ordinary("far-camera", 32, 32, **view), seed=seed).xyz()[..., 1] for seed in range(8)]
        )
        for view in ({}, near)
    )
    noise = np.sqrt((far.var(axis=0, ddof=1) + close.var(axis=0, ddof=1)) / 8)
    misses = np.abs(far.mean(axis=0) - close.mean(axis=0)) > 6 * noise + 0.03 * close.mean()
    assert not misses.any()


def test_a_grating_on_glass_is_met_as_well_as_the_glass(measure):
    sheet = {"type": "grating", "lines_per_mm": 500, "transmissive": True, "efficiency": {"0": 0.5}}
    plate = {"shape": "box", "min": [-1, -1, -0.1], "max": [1, 1, 0], "material": glass()}
    face = {"shape": "quad", "corner": [-1, -1, 0], "u": [2, 0, 0], "v": [0, 2, 0], "material": sheet}
    view = scene([SCREEN, plate, face], camera=flat_view([0, 0, 4], height=0.1), samples=512)
    measure(view).assert_is(0.5 * 0.96**2 / (1 - (0.5 * 0.04) ** 2), 0.02)

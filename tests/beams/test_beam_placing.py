"""Prisms and screens that place themselves, and cameras that find them."""

import math

import numpy as np
import pytest
from pytest import approx

from renderer import InputError, InputWarning, build_scene
from renderer.beams.ray_fans import trace_beams
from renderer.run.beam_api import beam_polylines, trace
from tests.beams.bench_kit import beam, glass, minimum_deviation_deg, scene_of, sheet, tilted

SCREEN = {"shape": "screen", "distance": 0.5, "name": "screen"}


def prism(placing=True, material=None, **others):
    sizes = {"shape": "prism", "side": 0.06, "length": 0.05, "name": "prism"}
    return sizes | {"material": material or glass(1.6), "minimum_deviation": placing} | others


def ray_at(scene, nm=550):
    return trace(scene, wavelengths_nm=nm, rays=1).rays[0]


@pytest.mark.parametrize(("bend", "way"), [("right", 2), ("left", -2), ("up", 1), ("down", -1)])
@pytest.mark.parametrize("apex_deg", [30, 60])
def test_a_prism_sits_at_minimum_deviation(bend, way, apex_deg):
    ray = ray_at(scene_of(beam(look_at=(0.3, 0, 0)), prism({"bend": bend}, angle=apex_deg)))
    first, second = ray.faces
    assert ray.deviation_deg == approx(minimum_deviation_deg(1.6, apex_deg), abs=1e-3)
    assert first.incidence_deg == approx(second.exit_deg, abs=1e-3)
    assert first.point_m == approx([0.3, 0, 0], abs=1e-5)
    assert math.dist(first.point_m, second.point_m) == approx(
        0.06 * math.sin(math.radians(apex_deg / 2)), rel=1e-3
    )
    assert ray.last_direction[abs(way)] * np.sign(way) == approx(
        math.sin(math.radians(ray.deviation_deg)), abs=1e-5
    )


def test_it_is_set_for_a_wavelength_in_any_beam_and_may_keep_its_center():
    light = beam((0.3, 0.5, -0.2), (0.1, 0.1, 0.1))
    scene = scene_of(light, prism({"wavelength": 486.13}, glass("N-BK7"), center=[0.1, 0.1, 0.1], side=0.2))
    assert scene.bodies[0].parts[0].vertices.mean(axis=0) == approx([0.1, 0.1, 0.1])
    scene = scene_of(light, prism({"wavelength": 486.13}, glass("N-BK7")))
    assert ray_at(scene, 486.13).deviation_deg == approx(
        minimum_deviation_deg(1.52238), abs=2e-3
    )  # Schott's nF
    first, second = ray_at(scene_of(beam(spectrum="mercury"), prism(material=glass("N-SF11"))), 546.075).faces
    assert first.incidence_deg == approx(second.exit_deg, abs=1e-3)


def test_an_upright_prism_in_a_sloping_beam_deviates_it_less_than_if_turned_either_way():
    light = beam((-1, 0.3, 0))
    scene = scene_of(light, prism({"upright": True}), SCREEN | {"upright": True})
    (first, second, landing), corners = ray_at(scene).faces, scene.bodies[0].parts[0].vertices
    assert [face.normal[1] for face in (first, second, landing)] == approx([0, 0, 0], abs=1e-6)
    assert first.incidence_deg == approx(second.exit_deg, abs=1e-3)
    mesh = {"shape": "mesh", "vertices": corners, "faces": scene.bodies[0].parts[0].faces, "smooth": False}
    for turn_deg in (-1, 1):
        turned = mesh | {"material": glass(1.6), "transform": [{"rotate": turn_deg, "axis": [0, 1, 0]}]}
        assert 0 < ray_at(scene_of(light, turned)).deviation_deg - second.deviation_deg < 0.05


def test_a_screen_stands_square_to_the_beam_after_two_prisms_wherever_it_is_in_the_file():
    second = prism({"after": "prism", "distance": 0.2}, name="second")
    faces = ray_at(scene_of(beam(), SCREEN, prism(), second)).faces
    assert [face.object for face in faces] == ["prism", "prism", "second", "second", "screen"]
    assert faces[-1].deviation_deg == approx(2 * minimum_deviation_deg(1.6), abs=0.01)
    assert math.dist(faces[1].point_m, faces[2].point_m) == approx(0.2, abs=1e-3)
    assert math.dist(faces[3].point_m, faces[4].point_m) == approx(0.5, abs=1e-3)
    assert faces[-1].incidence_deg < 0.01


@pytest.mark.parametrize("order", [1, -2])
def test_a_screen_catches_the_whole_of_a_gratings_order(order):
    grating = {"type": "grating", "lines_per_mm": 500, "efficiency": {"-2": 0.1, "0": 0.5, "1": 0.1}}
    rays = trace(scene_of(tilted(0), sheet(grating), SCREEN | {"order": order})).rays
    assert [ray.end for ray in rays if ray.faces[0].order == order] == ["lands"] * 7
    assert {ray.end for ray in rays if ray.faces[0].order != order} == {"leaves"}


def test_a_screen_beyond_a_wall_is_warned_of():
    with pytest.warns(InputWarning, match=r"objects\[1\]: the beam meets wall first, after 1 m"):
        scene_of(tilted(0), sheet({"type": "diffuse"}, name="wall"), SCREEN | {"distance": 2})


@pytest.mark.parametrize(
    ("lights", "objects", "message"),
    [
        ([], [prism()], "needs a beam"),
        ([beam(), beam()], [SCREEN], "there are 2 beams.*Valid: 0, 1"),
        ([beam()], [prism({"beam": 3})], r"minimum_deviation.beam: lights\[3\] is not a beam"),
        ([beam()], [prism(angle=90)], "an angle below 77.3"),
        ([beam()], [prism(material={"type": "diffuse"})], "only a prism of glass"),
        ([beam()], [prism(transform=[{"scale": 2}])], "cannot go together"),
        ([beam()], [prism("yes")], "expected true, or a table"),
        ([beam()], [prism({"distance": 1}, center=[0, 0, 0])], "has a center already"),
        ([beam()], [prism(), SCREEN | {"after": "prsim"}], "Did you mean 'prism'"),
        ([beam()], [prism({"after": "screen"}), SCREEN], "not in place yet"),
        ([beam()], [prism(center=[0, 5, 0]), SCREEN | {"after": "prism"}], "does not come out of 'prism'"),
        (
            [tilted(0)],
            [sheet({"type": "grating", "lines_per_mm": 500}), SCREEN | {"order": 3}],
            "Valid: -1, 0, 1",
        ),
    ],
)
def test_what_cannot_be_placed_is_refused(lights, objects, message):
    with pytest.raises(InputError, match=message):
        build_scene({"camera": {"position": [0, 0, 1]}, "lights": lights, "objects": objects})


@pytest.mark.parametrize(
    "others",
    [
        {"camera": {}},
        {"camera": {"fov": 15}},
        {"camera": {"position": [-0.5, 0.4, 0.2]}},
        {"camera": {"type": "orthographic"}},
        {"camera": {}, "studio": {}},
    ],
)
def test_a_camera_frames_the_objects_that_it_names(others):
    others = others | {"camera": others["camera"] | {"look_at": ["prism", "screen"]}}
    scene = scene_of(beam(), prism(), SCREEN, **others)
    camera, corners = scene.camera, np.concatenate([body.parts[0].vertices for body in scene.bodies[:2]])
    x, y, depth = np.array([camera.right, camera.up, camera.forward]) @ (corners - camera.position).T
    seen = np.array([x * scene.film.height / scene.film.width, y]) * 2 / camera.view_height_m(depth)
    assert np.abs(seen).max() == approx(1 / 1.15, abs=0.01)
    assert seen.min(axis=1) == approx(-seen.max(axis=1), abs=0.01)
    assert (camera.position - ray_at(scene).last_point_m) @ ray_at(
        scene
    ).last_direction < 0  # it sees the front


def test_a_camera_that_names_no_object_is_refused():
    with pytest.raises(
        InputError, match=r"camera\.look_at: no object is named 'scren'. Did you mean 'screen'"
    ):
        scene_of(beam(), SCREEN, camera={"look_at": "scren"})
    with pytest.raises(InputError, match=r"camera\.position: this key is missing"):
        scene_of(beam(), SCREEN, camera={"look_at": [0, 0, 0]})


def _slit_and_prism(ior, angle):
    glass = {"type": "dielectric", "ior": ior}
    return {
        "lights": [{"type": "beam", "position": [-0.3, 0, 0], "size": [0.003, 0.02], "spectrum": "D65"}],
        "objects": [
            {"shape": "prism", "angle": angle, "side": 0.1, "material": glass, "minimum_deviation": True},
            {"name": "screen", "shape": "screen", "distance": 0.6},
        ],
    }


def test_a_screen_catches_what_a_prism_passes_even_if_it_reflects_more():
    rays = beam_polylines(build_scene(_slit_and_prism("N-SF66", 61.5)))
    longest = max((ray for ray in rays if ray.wavelength_nm > 600), key=lambda ray: len(ray.points_m) == 4)
    assert np.linalg.norm(longest.points_m[3] - longest.points_m[2]) == pytest.approx(0.6, rel=0.05)


def test_wavelengths_beyond_a_glass_s_data_are_warned_of():
    table = _slit_and_prism("F2", 60)
    with pytest.warns(InputWarning, match="known only from 320"):
        trace_beams(build_scene(table), [250.0])
    with pytest.warns(InputWarning, match="known from 320"):
        build_scene(table | {"film": {"range_nm": [250, 780]}})

"""`[studio]` in a scene file."""

import jsonschema
import numpy as np
import pytest
from numpy.testing import assert_allclose

from renderer import InputError, build_scene, load_scene
from renderer.load.json_schema import scene_schema
from renderer.run.fingerprint import fingerprint

BOXES = [{"shape": "box", "center": [9, 1, 0]}, {"shape": "box", "center": [12, 3, -1], "size": 2}]


def staged(studio=None, **tables):
    return build_scene({"studio": studio or {}, "objects": BOXES} | tables)


@pytest.mark.parametrize(
    "camera",
    [
        {},
        {"fov": 50, "fov_axis": "horizontal"},
        {"fov_axis": "diagonal"},
        {"focal_length": 0.1, "f_number": 4},
        {"type": "perspective", "mirror": True},
    ],
)
def test_all_objects_fill_the_frame(camera):
    scene = staged(camera=camera)
    view = scene.camera
    points = np.vstack([body.parts[0].vertices for body in scene.bodies[:2]]) - view.position
    x, y, depth = (points @ np.array([view.right, view.up, view.forward]).T).T
    reach = np.abs([x * 3 / 4, y]) / (depth * view.view_height_m(1) / 2)
    assert reach.max() == pytest.approx(0.88, abs=0.01)


def test_it_adds_lamps_and_a_floor_unless_the_scene_has_lights():
    scene = staged()
    assert (len(scene.lights), len(scene.bodies), scene.film.is_transparent) == (4, 3, None)
    assert scene.bodies[2].parts[0].vertices[0, 1] == pytest.approx(0.5, abs=0.01)
    own = staged(lights=[{"type": "environment", "spectrum": 1}], camera={"position": [0, 5, 9]})
    assert (len(own.lights), len(own.bodies)) == (1, 2)
    assert_allclose(own.camera.position, [0, 5, 9])


def test_a_mirrored_camera_keeps_the_lamps_in_front():
    assert_allclose(staged(camera={"mirror": True}).lights[1].direction, staged().lights[1].direction)


def test_a_shadow_floor_makes_the_film_transparent():
    scene = staged({"floor": "Shadow"})
    assert (scene.bodies[2].camera_meets, scene.film.is_transparent) == ("holdout", True)
    assert len(staged(film={"transparent": True}).bodies) == 2


def test_what_the_camera_does_not_see_is_not_framed():
    far = {"shape": "disk", "radius": 99, "shadow_catcher": True}
    assert_allclose(staged(objects=[*BOXES, far]).camera.position, staged().camera.position)


def test_a_mesh_file_is_shown_as_it_is_alone(tmp_path):
    (path := tmp_path / "m.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 1\nf 1 2 3\n")
    studio = {"up": "z", "unit": 0.01, "azimuth": 70}
    scene = staged(studio, objects=[{"shape": "mesh", "file": path}])
    assert fingerprint(scene) == fingerprint(load_scene(path, {"studio": studio}))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"objects": []}, "studio: a studio needs something to show"),
        ({"studio": {"up": "z"}}, "studio.up: this applies to mesh files"),
        ({"studio": {"floor": "wet"}}, 'studio.floor: .*true, false or "shadow"'),
        ({"studio": {"floor": "shadow"}, "film": {"transparent": False}}, "studio.floor: a shadow catcher"),
        ({"studio": True}, "studio: .*a table"),
    ],
)
def test_refusals(tables, message):
    with pytest.raises(InputError, match=message):
        staged(**tables)


def test_the_schema_lets_only_a_studio_leave_out_the_camera():
    is_valid = jsonschema.Draft202012Validator(scene_schema()).is_valid
    assert is_valid({"studio": {"floor": "shadow"}}) and is_valid({"studio": {}, "camera": {"fov": 20}})
    assert not any(map(is_valid, [{}, {"camera": {"fov": 20}}, {"studio": {"floor": "wet"}}]))

"""Copies, fronts, the torus, the camera's lens keys and an environment's frame, as they are loaded."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from renderer import InputError
from renderer.scene.geometry.placing import bounds_m

TRIANGLE = {"vertices": [[0, 0, 0], [1, 0, 0], [0, 1, 0]], "faces": [[0, 1, 2]]}
GLOW = {"spectrum": 1, "two_sided": True}


def moved(x):
    return [[1, 0, 0, x], [0, 1, 0, 0], [0, 0, 1, 0]]


def facing_z(mesh):
    a, b, c = mesh.vertices[mesh.faces[0]]
    return np.sign(np.cross(b - a, c - a)[2])


@pytest.fixture
def camera(scene):
    return lambda **keys: scene(camera={"position": [0, 0, 4], **keys}, film={"size": [40, 30]}).camera


@pytest.fixture
def sky(scene, tmp_path):
    def build(pixels=((1, 1), (1, 1)), **keys):
        Image.fromarray(np.array(pixels, np.uint8)).save(path := tmp_path / "sky.png")
        return scene(lights=[{"type": "environment", "image": path, **keys}]).lights[0]

    return build


def test_copies_share_their_mesh_and_follow_the_transform(body):
    first, second = body("mesh", **TRIANGLE, transform=[{"scale": 2}], copies=[moved(0), moved(5)]).parts
    assert first.mesh is second.mesh
    assert_allclose(bounds_m(second), [[5, 0, 0], [7, 2, 0]])


def test_each_copy_of_a_dielectric_is_a_volume_of_its_own(scene):
    ball = {"shape": "sphere", "material": {"type": "dielectric"}, "copies": np.array([moved(3), moved(6)])}
    assert len(scene(objects=[ball]).bodies) == 2


@pytest.mark.parametrize(
    ("keys", "fronts"),
    [
        ({"front": "winding"}, [1]),
        ({"front": "normals"}, [-1]),
        ({"flip": True}, [-1]),
        ({"front": "normals", "flip": True}, [1]),
        ({"emission": GLOW}, [1, -1]),
    ],
)
def test_where_the_front_is(body, keys, fronts):
    parts = body("mesh", **TRIANGLE, normals=[[0, 0, -1]] * 3, **keys).parts
    assert list(map(facing_z, parts)) == fronts


def test_an_exact_shape_can_be_flipped(body):
    assert [body(flip=flip).parts[0].is_flipped for flip in (False, True)] == [None, True]


def test_a_torus_has_pappus_area(body):
    (torus,) = body("torus", center=[1, 0, 0], axis=[0, 0, 1], radius=2, tube_radius=0.5).parts
    assert torus.area_m2() == pytest.approx(4 * math.pi**2 * 2 * 0.5, rel=1e-4)
    assert_allclose(bounds_m(torus), [[-1.5, -2.5, -0.5], [3.5, 2.5, 0.5]], atol=1e-9)


def test_a_shadow_catcher_makes_the_film_transparent(scene):
    objects = [{"shape": "disk", "shadow_catcher": True}, {"shape": "sphere", "visible_to_camera": False}]
    built = scene(objects=objects)
    assert built.film.is_transparent and [b.camera_meets for b in built.bodies] == ["holdout", "nothing"]
    with pytest.raises(InputError, match=r"objects\[0\].shadow_catcher: .*needs a transparent film"):
        scene(objects=objects, film={"transparent": False})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"copies": []}, "copies: .*a list of matrices"),
        ({"copies": [moved(0), np.zeros((3, 4))]}, r"copies\[1\]"),
        ({"copies": [[[1, 0, 0]] * 3]}, r"copies\[0\]"),
        ({"copies": [moved(1e9)]}, "from the origin"),
        ({"front": "outside"}, "front: .*winding"),
        ({"emission": GLOW, "material": {"type": "dielectric"}}, "two_sided: a dielectric can emit from its"),
        ({"visible_to_camera": False, "shadow_catcher": True}, "cannot go together"),
        ({"shape": "torus", "tube_radius": 1}, "tube_radius: 1 is out of range.*below the radius"),
    ],
)
def test_refused_objects(body, keys, message):
    with pytest.raises(InputError, match=message):
        body(**keys)


def test_a_50_mm_lens_at_f_2(camera):
    view = camera(focal_length=0.05, f_number=2)
    assert (view.fov_deg, view.aperture_radius_m) == pytest.approx((26.99, 0.0125), rel=1e-3)
    assert camera(fov=view.fov_deg, f_number=2).aperture_radius_m == pytest.approx(0.0125)


@pytest.mark.parametrize(
    ("axis", "span"),
    [("vertical", 1), ("horizontal", 4 / 3), ("diagonal", 5 / 3), ("shorter", 1), ("longer", 4 / 3)],
)
def test_the_axis_is_what_fov_height_and_shift_refer_to(camera, axis, span):
    view = camera(fov=90, fov_axis=axis, shift=[0.3, -0.6])
    assert (view.view_height_m(1), *view.shift) == pytest.approx((2 / span, 0.3 * span, -0.6 * span))
    assert camera(type="orthographic", height=2, fov_axis=axis).height_m == pytest.approx(2 / span)


def test_a_mirror_swaps_left_and_right_alone(camera):
    view = camera(mirror=True)
    assert_allclose([view.right, view.up, view.forward], np.diag([-1, 1, -1]))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fov": 30, "focal_length": 0.05}, "'fov' and 'focal_length' cannot go together"),
        ({"aperture": 0.01, "f_number": 2}, "'aperture' and 'f_number' cannot go together"),
        ({"f_number": 0}, "f_number: 0 is out of range"),
        ({"type": "orthographic", "height": 1, "f_number": 2}, "unknown key 'f_number'"),
        ({"fov_axis": "x"}, "fov_axis: .*horizontal"),
        ({"shift": 0.5}, "shift: .*two numbers"),
        ({"near": -1}, "near: -1 is out of range"),
    ],
)
def test_refused_cameras(camera, keys, message):
    with pytest.raises(InputError, match=message):
        camera(**keys)


def test_an_orientation_may_mirror(sky):
    rows = [[0, 1, 0], [1, 0, 0], [0, 0, 1]]
    assert_allclose(sky(orientation=rows).to_world, rows, atol=1e-12)


def test_an_equal_area_map_keeps_its_mean(sky):
    pixels = np.pad(np.full((16, 16), 255), 8)  # a quarter of the square, and so of the sphere
    values = sky(pixels, projection="equal-area").image.pixels[..., 0].mean(axis=1)
    sines = np.sin((np.arange(len(values)) + 0.5) * math.pi / len(values))
    assert np.average(values, weights=sines) == pytest.approx(0.25, rel=0.02)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"orientation": 2 * np.eye(3)}, "orientation: the rows must have length 1"),
        ({"orientation": np.eye(3), "rotate": 5}, "'rotate' and 'orientation' cannot go together"),
        ({"projection": "cube"}, "projection: .*equal-area"),
        ({"projection": "equal-area", "pixels": [[1, 1]]}, "square"),
    ],
)
def test_refused_environments(sky, keys, message):
    with pytest.raises(InputError, match=message):
        sky(**keys)

"""Glass and lamps as people model them: wound backwards, doubled, open, or nested deeply."""

import re
import subprocess
import sys
import warnings
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from renderer import InputError, build_scene, load_scene, render
from renderer.run.fingerprint import fingerprint
from renderer.scene import world
from renderer.scene.geometry.boxes import any_meet, holding
from renderer.scene.geometry.mending import Mender, with_turned
from renderer.scene.geometry.placing import affine, placed_mesh
from renderer.scene.geometry.welding import welded
from tests.gltf.conftest import File

GLASS = {"material": {"type": "dielectric"}}
LAMP = {"emission": {"spectrum": 1}}
SEEDS = range(5)
CORNERS = np.array(list(product([0.0, 1.0], repeat=3)))
SIDES = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])


def cut(quads):
    return quads[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)


def cube(at=0, size=1):
    return CORNERS * size + at, cut(SIDES)


def ball(radius=1, at=0, count=100):
    height, turn = np.linspace(-1, 1, count + 2)[1:-1], np.arange(count) * np.pi * (3 - 5**0.5)
    across = np.sqrt(1 - height**2)
    points = np.column_stack([across * np.cos(turn), height, across * np.sin(turn)])
    faces = ConvexHull(points).simplices
    return flipped((points * radius + at, faces), np.linalg.det(points[faces]) < 0)


def flipped(mesh, which=True):
    return mesh[0], np.where(np.reshape(which, (-1, 1)), mesh[1][:, ::-1], mesh[1])


def joined(*meshes):
    starts = np.cumsum([0] + [len(vertices) for vertices, _ in meshes])
    return np.vstack([v for v, _ in meshes]), np.vstack([f + starts[i] for i, (_, f) in enumerate(meshes)])


def scrambled(mesh, seed):
    """A shuffled soup with some faces flipped, and each corner a little out of place."""
    rng = np.random.default_rng(seed)
    vertices, faces = flipped(mesh, rng.random(len(mesh[1])) < rng.uniform(0.3, 0.9))
    corners = vertices[rng.permutation(faces)].reshape(-1, 3)
    return corners + rng.uniform(-1e-7, 1e-7, corners.shape), np.arange(len(corners)).reshape(-1, 3)


def inline(mesh, look=GLASS, **keys):
    return {"shape": "mesh", "vertices": mesh[0], "faces": mesh[1], **look, **keys}


def caught(function, *arguments, **keys):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        return function(*arguments, **keys), [str(note.message) for note in notes]


def load(*objects, camera=(0, 0, 9), folder="."):
    sky = {"type": "environment", "spectrum": 1}
    tree = {"camera": {"position": camera}, "film": {"size": [8, 8]}, "objects": objects, "lights": [sky]}
    return caught(build_scene, tree, folder=folder)


def corners(*bodies):
    parts = [part for body in bodies for part in body.parts]
    meshes = [placed_mesh(p.mesh, p.to_world) if isinstance(p, world.Instance) else p for p in parts]
    return np.concatenate([mesh.vertices[mesh.faces] for mesh in meshes])


def volume(*bodies):
    return np.linalg.det(corners(*bodies)).sum() / 6


def volume_of(mesh):
    return pytest.approx(np.linalg.det(mesh[0][mesh[1]]).sum() / 6, rel=1e-4)


def write_obj(path, *meshes):
    lines, start = [], 1
    for index, (vertices, faces) in enumerate(meshes):
        lines += [f"o part{index}", *(f"v {x} {y} {z}" for x, y, z in vertices)]
        lines += ["f " + " ".join(map(str, face + start)) for face in faces]
        start += len(vertices)
    path.write_text("\n".join(lines))


HOLLOW = joined(ball(), flipped(ball(0.8)))
# One side is cut in four, so that it meets the others only in T-junctions.
GRID = np.array([(x, y, 1) for x in (0, 0.4, 1) for y in (0, 0.3, 1)])
CRACKED = joined((CORNERS, cut(SIDES[:5])), (GRID, cut(np.array([0, 3, 4, 1]) + np.c_[[0, 1, 3, 4]])))
RIGHT = {
    "ball": ball(),
    "hollow": HOLLOW,
    "ball in a cavity": joined(HOLLOW, ball(0.5)),
    "apart": joined(ball(), ball(0.5, 3), cube(-4)),
    "overlapping": joined(ball(), ball(0.5, [0.8, 0, 0])),
    "in the box but not the ball": joined(ball(), ball(0.1, 0.8)),
    "meeting at an edge": joined(cube(), cube([1, 1, 0])),
    "with holes": (ball()[0], ball()[1][3:]),
    "T-junctions": CRACKED,
}


@pytest.mark.parametrize("look", [GLASS, LAMP], ids=["glass", "lamp"])
@pytest.mark.parametrize("name", RIGHT)
def test_any_winding_is_mended_and_the_right_one_is_left(name, look):
    mesh = RIGHT[name]
    scene, notes = load(inline(mesh, look))
    assert not notes and not scene.was_mended and not scene.bodies[0].is_open
    assert np.array_equal(scene.bodies[0].parts[0].faces, mesh[1])
    for wrong in (flipped(mesh), *(scrambled(mesh, seed) for seed in SEEDS)):
        scene, (note,) = load(inline(wrong, look))
        assert "objects[0]: turned" in note and scene.was_mended and not scene.bodies[0].is_open
        assert volume(*scene.bodies) == volume_of(mesh)


def test_only_the_wrong_shells_are_turned():
    scene, (note,) = load({"shape": "box"}, inline(joined(HOLLOW, flipped(cube(3)), cube(5))))
    assert "objects[1]: turned 12 triangles" in note
    assert volume(scene.bodies[1]) == volume_of(joined(HOLLOW, cube(3), cube(5)))
    assert volume(*load(inline(joined(flipped(ball()), flipped(ball(0.8)))))[0].bodies) == volume_of(HOLLOW)


@pytest.mark.parametrize(
    "mesh", [joined(ball(), ball(0.5)), cube(size=[1, 1, 1e-7]), cube(1e6)], ids=["nested", "thin", "far"]
)
def test_unusual_solids_are_left(mesh):
    scene, notes = load(inline(mesh))
    assert not notes and not scene.bodies[0].is_open


def test_opaque_meshes_and_closed_shapes_are_not_examined():
    code = (
        "import sys, renderer; renderer.build_scene({'camera': {'position': [0, 0, 4]}, 'objects': ["
        "{'shape': 'mesh', 'vertices': [[0, 0, 0], [1, 0, 0], [0, 1, 0]], 'faces': [[0, 1, 2]] * 2},"
        "{'shape': 'box', 'material': {'type': 'dielectric'}, 'emission': {'spectrum': 1}}]});"
        "print('scipy' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("False\n", "")


def test_an_inverted_glass_ball_renders_as_the_right_one():
    tinted = {"material": {"type": "dielectric", "absorption": 1}}
    right, mended = (
        render(load(inline(mesh, tinted), camera=(0, 0, 2.5))[0], samples=16).radiance
        for mesh in (ball(), flipped(ball()))
    )
    assert right.mean() < 0.5
    np.testing.assert_allclose(mended, right, rtol=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("uses", [1, 3])
def test_a_surface_split_over_parts_is_mended_as_one_and_stays_shared(tmp_path, seed, uses):
    vertices, faces = scrambled(HOLLOW, seed)
    write_obj(tmp_path / "m.obj", *((vertices, some) for some in np.array_split(faces, 3)))
    moves = [[{"scale": [(-1) ** i, 1, 1]}, {"translate": [3 * i, 0, 0]}] for i in range(uses)]
    scene, notes = load(
        *({"shape": "mesh", "file": "m.obj", "transform": m, **GLASS} for m in moves), folder=tmp_path
    )
    assert len(notes) == uses
    assert [volume(body) for body in scene.bodies] == [volume_of(HOLLOW)] * uses
    assert len({getattr(part, "mesh", part) for body in scene.bodies for part in body.parts}) == 3


def test_instances_are_cavities_only_where_they_lie_within_the_glass():
    outer, bubble = (world.Triangles(*mesh) for mesh in (ball(), flipped(ball(0.1))))
    copies = [world.Instance(bubble, affine(np.eye(3), [x, 0, 0])) for x in (-0.5, 0.5, 2, 3)]
    parts = [mended.part for mended in Mender().mend([outer, *copies], is_glass=True).parts]
    assert parts[:3] == [outer, *copies[:2]]
    assert parts[3].mesh is parts[4].mesh and volume(world.Body(parts[3:4], None)) == volume_of(ball(0.1))


def test_a_model_file_alone_is_mended_with_its_own_camera(tmp_path):
    write_obj(tmp_path / "m.obj", flipped(ball(5)))
    scene, (note,) = caught(load_scene, tmp_path / "m.obj", {"objects.0.emission": {"spectrum": 1}})
    assert "turned 196 triangles" in note and volume(scene.bodies[0]) == volume_of(ball(5))


def test_a_double_sided_gltf_lamp_is_left(tmp_path):
    file, (vertices, faces) = File(tmp_path), flipped(ball())
    file.tree["meshes"][0]["primitives"][0]["attributes"]["POSITION"] = file.accessor(vertices[faces.ravel()])
    file.material(emissiveFactor=[1, 1, 1], doubleSided=True)
    (tmp_path / "m.glb").write_bytes(file.glb())
    scene, notes = load({"shape": "mesh", "file": "m.glb"}, folder=tmp_path)
    assert not notes and len(corners(*scene.bodies)) == 2 * len(faces)


def test_a_lamp_may_shine_inward_on_the_camera_or_an_object():
    room = inline(flipped(ball(3)), LAMP)
    assert not load(room, camera=(0, 0, 1))[1]
    assert not load(room, {"shape": "sphere"})[1]
    for outside in ({"shape": "box", "size": 30}, {"shape": "sphere", "center": [2.6] * 3, "radius": 0.1}):
        assert volume(load(room, outside)[0].bodies[0]) == volume_of(ball(3))
    scene, (note,) = load(inline(flipped(ball(3), np.arange(196) > 4), LAMP), camera=(0, 0, 1))
    assert "turned 5 triangles" in note and volume(*scene.bodies) == volume_of(flipped(ball(3)))


@pytest.mark.parametrize("look", [GLASS, LAMP], ids=["glass", "lamp"])
def test_an_open_sheet_follows_its_majority_by_area(look):
    vertices = np.array([(x, y, 0) for x in (0, 0.1, 0.2, 5) for y in (0, 1)], float)
    sheet = vertices, cut(np.array([0, 1, 3, 2]) + np.c_[[0, 2, 4]])
    assert not load(inline(sheet, look))[0].was_mended
    scene, notes = load(inline(flipped(sheet, np.arange(6) < 4), look))
    assert "turned 4 triangles" in notes[-1] and scene.bodies[0].is_open == (look is GLASS)
    assert np.array_equal(scene.bodies[0].parts[0].faces, sheet[1])


def test_turning_keeps_data_with_its_corner():
    vertices, faces = ball()
    names = ("uvs", "second_uvs", "colors", "tangents", "bitangents", "normals")
    mesh = world.Triangles(vertices, faces, **{f"corner_{name}": vertices[faces] for name in names})
    turned = np.arange(len(faces)) % 3 == 0
    new = with_turned(mesh, turned)
    for name, data in new.corner_data().items():
        signs = np.where(turned & (name == "corner_normals"), -1, 1)[:, None, None]
        assert np.array_equal(data, signs * vertices[new.faces])


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("look", [GLASS, {}], ids=["glass", "opaque"])
def test_smooth_normals_do_not_depend_on_winding(look, seed):
    def normals(mesh):
        return load(inline(mesh, look, smooth=True))[0].bodies[0].parts[0].corner_normals

    which = np.random.default_rng(seed).random(196) < 0.5
    expected = normals(ball())
    if not look:
        expected[which] = -expected[which, ::-1]
    np.testing.assert_allclose(normals(flipped(ball(), which)), expected, atol=1e-6)


NUDGED = ball()[0] + 1e-7, ball()[1]
BLOCK = joined(*(cube(at) for at in product(range(3), repeat=3)))
PAIR = joined(cube(), cube([1, 0, 0]))
DOUBLED = {
    "same way": (joined(ball(), NUDGED, ball()), ball(), 196),
    "double-sided": (joined(flipped(NUDGED), ball()), ball(), 196),
    "double-sided hollow": (joined(HOLLOW, flipped(HOLLOW)), HOLLOW, 392),
    "in part": (joined(ball(), flipped((NUDGED[0], NUDGED[1][:30]))), ball(), 196),
    "quads cut differently": (joined(cube(), (CORNERS, cut(SIDES[:, ::-1]))), cube(), 12),
    "wall": (PAIR, PAIR, 20),
    "wall cut differently": (joined(cube(), (cube([1, 0, 0])[0], cut(np.roll(SIDES, 1, 1)))), PAIR, 20),
    "wall to an inverted solid": (joined(cube(), flipped(cube([1, 0, 0]))), PAIR, 20),
    "wall to a doubled solid": (joined(PAIR, cube()), PAIR, 20),
    "double-sided wall": (joined(PAIR, flipped(PAIR)), PAIR, 20),
    "many walls": (BLOCK, BLOCK, 108),
}


@pytest.mark.parametrize("name", DOUBLED)
def test_doubled_glass_becomes_single(name):
    mesh, right, count = DOUBLED[name]
    others = [] if "differently" in name else [scrambled(mesh, seed) for seed in SEEDS]
    for each in (mesh, *others):
        scene, (note,) = load(inline(each))
        assert f"dropped {len(mesh[1]) - count} triangles" in note and scene.was_mended
        assert len(corners(*scene.bodies)) == count and volume(*scene.bodies) == volume_of(right)
        assert not scene.bodies[0].is_open


@pytest.mark.parametrize("back", [cut(SIDES[:1])[:, ::-1], cut(SIDES[:1, ::-1])])
def test_a_double_sided_sheet_is_one_sheet_of_glass_but_a_lamp_with_two_sides(back):
    sheet = CORNERS, np.vstack([cut(SIDES[:1]), back])
    (water,) = load(inline(sheet))[0].bodies
    assert water.is_open and np.array_equal(water.parts[0].faces, cut(SIDES[:1]))
    assert not load(inline(sheet, LAMP))[1]


@pytest.mark.parametrize("twin", [NUDGED, flipped(NUDGED)])
def test_a_doubled_lamp_keeps_its_flux(twin):
    lamp = {"emission": {"spectrum": 1, "watts": 10}}
    single, doubled = (load(inline(mesh, lamp))[0].bodies[0] for mesh in (ball(), joined(twin, ball())))
    assert volume(doubled) == volume_of(ball())
    np.testing.assert_allclose(doubled.radiance.values, single.radiance.values)


def quad(side, **keys):
    corner, first, _, last = CORNERS[side]
    return {"shape": "quad", "corner": corner, "u": first - corner, "v": last - corner, **GLASS, **keys}


TUBE = {"shape": "cylinder", "capped": False, **GLASS}


@pytest.mark.parametrize(
    "shape", [quad(SIDES[0]), {"shape": "disk", **GLASS}, TUBE, inline((CORNERS, cut(SIDES[:5])))]
)
def test_open_glass_is_marked_and_warned_of_once_for_each_material(shape):
    scene, (note,) = load({"shape": "box", **GLASS}, shape, shape | {"transform": [{"translate": [5, 0, 0]}]})
    assert "objects[1]: this surface is open" in note
    assert [body.is_open for body in scene.bodies] == [False, True, True] and not scene.was_mended
    scene, notes = load(shape | {"material": {"type": "dielectric", "ior": 1}})
    assert not notes and scene.bodies[0].is_open
    assert load(shape | {"material": {"type": "dielectric", "ior": 1, "absorption": 1}})[1]


def test_open_bodies_that_close_each_other_are_mended_as_one():
    scene, notes = load(*map(quad, SIDES))
    assert not notes and all(body.is_open for body in scene.bodies)
    scene, notes = load(*map(quad, SIDES[:2]), *map(quad, SIDES[2:, ::-1]))
    assert [note.split(": ")[1] for note in notes] == [f"objects[{i}]" for i in range(2, 6)]
    assert volume(*scene.bodies) == pytest.approx(1)


def test_disks_close_a_tube():
    def disk(y, facing, radius=1):
        return {"shape": "disk", "center": [0, y, 0], "normal": [0, facing, 0], "radius": radius, **GLASS}

    assert not load(TUBE, disk(0.5, 1), disk(-0.5, -1))[1]
    assert "is open" in load(TUBE, disk(0.5, 1), disk(-0.5, -1, 0.9))[1][0]
    scene, (note,) = load(TUBE, disk(0.5, 1), disk(-0.5, 1))
    assert "objects[2]: turned this disk" in note and scene.bodies[2].parts[0].to_world[1, 2] == -1


def test_shells_that_may_touch_are_marked():
    marked = {name for name, mesh in RIGHT.items() if load(inline(mesh))[0].bodies[0].has_many_shells}
    assert set(RIGHT) - marked == {"ball", "apart", "with holes", "T-junctions"}


def test_solids_that_meet_in_unlike_faces_are_left_and_marked():
    fan = np.column_stack([SIDES[1], np.roll(SIDES[1], -1), [8] * 4])
    left = np.vstack([CORNERS, [1, 0.5, 0.5]]), np.vstack([cut(np.delete(SIDES, 1, axis=0)), fan])
    pair = joined(left, cube([1, 0, 0]))
    for mesh in (pair, flipped(pair)):
        scene, notes = load(inline(mesh))
        (body,) = scene.bodies
        assert bool(notes) == (mesh is not pair) and body.has_many_shells and not body.is_open
        assert volume(body) == pytest.approx(2)


def test_the_marks_are_no_part_of_a_fingerprint():
    scene = load({"shape": "sphere"})[0]
    marked = replace(scene.bodies[0], is_open=True, has_many_shells=True)
    assert len({str(fingerprint(replace(scene, bodies=(b,) * 201))) for b in (marked, *scene.bodies)}) == 1


def test_dielectrics_nest_256_deep_and_no_deeper():
    shells = [{"shape": "sphere", "radius": 300 - i, **GLASS} for i in range(257)]
    assert not load(*shells[:256], {"shape": "sphere", "center": [900, 0, 0], **GLASS}, {"shape": "box"})[1]
    with pytest.raises(
        InputError, match=re.escape("objects[256]: this object lies within 256 ") + ".* 256 deep"
    ):
        load(*shells)


@pytest.mark.parametrize("seed", SEEDS)
def test_welding_joins_near_points_wherever_the_cells_end(seed):
    rng = np.random.default_rng(seed)
    points = rng.random((2000, 3))
    places = welded(np.vstack([points, points + rng.uniform(-1e-6, 1e-6, points.shape)])).reshape(2, -1)
    assert np.array_equal(*places) and len(set(places[0])) == 2000


def test_the_search_of_boxes_agrees_with_comparing_them_all():
    boxes = np.sort(np.random.default_rng(0).random((900, 2, 3)), axis=1)
    found = np.zeros((900, 900), bool)
    for rows, columns, is_held in holding(boxes, boxes):
        found[np.ix_(rows, columns)] = is_held
    expected = ((boxes[:, 0] <= boxes[:, None, 0]) & (boxes[:, None, 1] <= boxes[:, 1])).all(axis=2)
    assert np.array_equal(found, expected)
    assert any_meet(boxes) and not any_meet(boxes + np.arange(900)[:, None, None])

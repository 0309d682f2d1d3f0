"""What a PLY gives face by face: colours, texture coordinates and textures; and strips."""

import random
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from renderer.errors import InputError, InputWarning
from renderer.run.fingerprint import fingerprint

RGB = ["uchar red", "uchar green", "uchar blue"]
UVS = ["list uchar float texcoord"]
CORNERS = ("6 0 0 1 0 0 1", "6 0.5 0.5 0.25 0.5 1 1")


@pytest.fixture
def square(tmp_path):
    for name in ("red", "blue"):
        Image.new("RGB", (1, 1), name).save(tmp_path / f"{name} map.png")

    def write(keys=(), rows=("", ""), textures=(), colors=None):
        lines = ["ply", "format ascii 1.0", *(f"comment TextureFile  {name} " for name in textures)]
        lines += ["element vertex 4", *(f"property float {key}" for key in "xyz")]
        lines += [f"property {key}" for key in RGB if colors]
        lines += ["element face 2", *(f"property {key}" for key in ["list uchar int vertex_indices", *keys])]
        lines += ["end_header", *(f"{i % 2} {i // 2} 0 {colors[i] if colors else ''}" for i in range(4))]
        (tmp_path / "m.ply").write_text("\n".join([*lines, f"3 0 1 2 {rows[0]}", f"3 1 3 2 {rows[1]}"]))
        return {"shape": "mesh", "file": tmp_path / "m.ply"}

    return write


def test_a_texture_lies_by_each_faces_own_coordinates(scene, square):
    (body,) = scene(objects=[square(UVS, CORNERS, ["Red Map.png"], ["9 9 9"] * 4)]).bodies
    color = body.material.reflectance
    assert (color.texture.pixels.tolist(), color.vertex_colors) == ([[[255, 0, 0, 255]]], False)
    assert_allclose(color.texture.to_image @ [0.25, 1, 1], [0.25, 0])
    assert_allclose(body.parts[0].corner_uvs[1], [[0.5, 0.5, 1], [0.25, 0.5, 1], [1, 1, 1]])


def test_each_face_names_its_texture(scene, square):
    def load(*numbers):
        rows = [f"{row} {number}" for row, number in zip(CORNERS, numbers, strict=True)]
        return scene(objects=[square([*UVS, "int texnumber"], rows, ["red map.png", "blue map.png"])]).bodies

    red, blue = load(1, 0)
    assert blue.material.reflectance.texture.pixels[0, 0].tolist() == [0, 0, 255, 255]
    assert (blue.parts[0].faces.tolist(), red.parts[0].faces.tolist()) == ([[0, 1, 2]], [[1, 3, 2]])
    assert load(-1, 0)[0].material.reflectance.at(550) == 0.5
    with pytest.raises(InputError, match=r"face 2 has the texnumber 2\. Valid: 0 to 1"):
        load(0, 2)


def test_what_is_wrong_is_named(scene, square):
    with pytest.warns(InputWarning, match=r"'gone\.png' is missing"):
        scene(objects=[square(UVS, CORNERS, ["gone.png"])])
    with pytest.warns(InputWarning, match="no texture coordinates"):
        scene(objects=[square(textures=["red map.png"])])
    with pytest.raises(InputError, match=r"face 2 has 2 numbers in its texcoord\. Valid: 6"):
        scene(objects=[square(UVS, [CORNERS[0], "2 0 0"])])
    with pytest.raises(InputError, match="Line 18 has 8 numbers, but the header describes 7 for a 'face'"):
        scene(objects=[square(RGB, ["1 2 3", "1 2 3 4"])])


@pytest.mark.parametrize(
    ("colors", "first"),
    [(None, [1, 0, 0.21586]), (["9 9 9"] * 4, [1, 0, 0.21586]), (["0 255 0"] * 3 + ["0 0 0"], [0, 1, 0])],
)
def test_faces_colours_are_used_unless_the_vertices_vary(scene, square, colors, first):
    (body,) = scene(objects=[square(RGB, ["255 0 128", "0 0 0"], colors=colors)]).bodies
    assert body.material.reflectance.vertex_colors
    assert_allclose(body.parts[0].corner_colors[0], [first] * 3, atol=1e-5)


def test_only_a_material_that_varies_takes_what_the_faces_give(scene, square):
    plain = {"material": {"type": "plastic"}}
    bare = fingerprint(scene(objects=[square() | plain]))
    mesh = square(UVS + RGB, [f"{row} 1 2 3" for row in CORNERS], ["gone.png"])
    assert fingerprint(scene(objects=[mesh | plain])) == bare
    checked = {"material": {"type": "plastic", "roughness": {"checker": [0, 1]}}}
    assert scene(objects=[mesh | checked]).bodies[0].parts[0].corner_uvs[1, 1, 0] == 0.25


def test_strips_keep_one_winding(body, tmp_path):
    (tmp_path / "m.ply").write_text(
        "ply\nformat ascii 1.0\nelement vertex 8\nproperty float x\nproperty float y\nproperty float z\n"
        "element tristrips 2\nproperty list int int vertex_indices\nend_header\n"
        + "".join(f"{i % 2} {i // 2} 0\n" for i in range(8))
        + "9 0 1 2 3 -1 2 3 4 5\n4 4 5 6 7\n"
    )
    mesh = body("mesh", file=tmp_path / "m.ply").parts[0]
    a, b, c = mesh.vertices[mesh.faces.T]
    assert np.cross(b - a, c - a).tolist() == [[0, 0, 1]] * 6


def test_a_mutated_file_loads_or_is_refused(scene, square):
    warnings.simplefilter("ignore", InputWarning)
    mesh = square([*UVS, *RGB, "int texnumber"], [f"{row} 1 2 3 0" for row in CORNERS], ["red map.png"])
    whole, chance, refused = mesh["file"].read_text().replace("\n", " \n ").split(" "), random.Random(4), 0
    for _ in range(300):
        words = whole.copy()
        words[chance.randrange(len(words))] = chance.choice([*whole, "nan", "-1", "1e99", "0.5", "9" * 30])
        mesh["file"].write_text(" ".join(words))
        try:
            parts = [part for body in scene(objects=[mesh]).bodies for part in body.parts]
            assert all(np.isfinite(data).all() for part in parts for data in part.corner_data().values())
        except InputError:
            refused += 1
    assert 0 < refused < 300

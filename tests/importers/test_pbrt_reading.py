"""pbrt's syntax, state and dialects, and what becomes of bad input."""

import gzip
import random
import re

import numpy as np
import pytest

from renderer import InputError
from renderer.plugins.importers.pbrt import read_scene
from tests.importers.pbrt_kit import TRIANGLE, VIEW, drafted, loaded, square, write, write_pfm


def centers(draft):
    return [each.get("center", [0, 0, 0]) for each in draft.tree["objects"]]


def test_transforms_act_on_the_object_first_and_nest(tmp_path):
    world = """Rotate 90 0 0 1  Translate 1 0 0  CoordinateSystem "arm"
        AttributeBegin Scale 2 2 2  Translate 0 0 1  Shape "sphere" AttributeEnd
        Shape "sphere"
        Transform [1 0 0 0  0 1 0 0  0 0 1 0  4 5 6 1]  Shape "sphere"
        CoordSysTransform "arm"  ConcatTransform [1 0 0 0  0 1 0 0  0 0 1 0  1 0 0 1]  Shape "sphere"
        CoordSysTransform "camera"  Shape "sphere"  Identity  Shape "sphere" """
    draft = drafted(tmp_path, world)
    expected = [[0, 1, 2], [0, 1, 0], [4, 5, 6], [0, 2, 0], [0, 0, -5], [0, 0, 0]]
    np.testing.assert_allclose(centers(draft), expected, atol=1e-12)
    assert draft.tree["objects"][0]["radius"] == pytest.approx(2)


@pytest.mark.parametrize(("version", "is_kept"), [(3, True), (4, False)])
def test_only_version_3_keeps_attributes_past_transform_end(tmp_path, version, is_kept):
    world = 'TransformBegin AreaLightSource "diffuse" TransformEnd Shape "sphere"'
    assert ("emission" in drafted(tmp_path, world, version=version).tree["objects"][0]) == is_kept


def test_includes_are_relative_to_the_scene_may_be_gzipped_and_imports_keep_their_state(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/a.pbrt").write_text('Include "parts/b.pbrt.gz"')
    (tmp_path / "parts/b.pbrt.gz").write_bytes(gzip.compress(b'Translate 1 0 0 Shape "sphere"'))
    draft = drafted(tmp_path, 'Include "parts/a.pbrt" Import "parts/a.pbrt" Shape "sphere"')
    assert [x for x, _, _ in centers(draft)] == [1, 2, 1]


def test_instances_share_one_object_and_attribute_gives_defaults(tmp_path):
    world = """Attribute "shape" "float radius" 3
        ObjectBegin "ball" Translate 0 1 0 Shape "sphere" ObjectEnd
        ObjectBegin "unused" Shape "disk" ObjectEnd
        ObjectInstance "ball" Translate 7 0 0 ObjectInstance "ball" """
    (ball,) = drafted(tmp_path, world).tree["objects"]
    assert (ball["radius"], ball["center"]) == (3, [0, 1, 0])
    assert ball["copies"][:, :, 3].tolist() == [[0, 0, 0], [7, 0, 0]]


def test_long_lists_and_comments_within_lists(tmp_path):
    points = np.random.default_rng(1).normal(size=(300, 3))
    rows = "\n".join(" ".join(map(repr, row)) for row in points.tolist())
    indices = " ".join(map(str, range(300)))
    world = f'Shape "trianglemesh" "point3 P" [ # a "note" ]\n{rows}] '
    world += f'"integer indices" [{indices}]\nShape "hair"'
    draft = drafted(tmp_path, world)
    assert (draft.tree["objects"][0]["vertices"] == points).all()
    assert draft.notes() == [f"{tmp_path / 'scene.pbrt'}:307: the 'hair' shape is left out."]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_windows_files_read_the_same(tmp_path, encoding):
    path = write(
        tmp_path, 'MakeNamedMaterial "crème" "string type" "diffuse"\nNamedMaterial "crème" Shape "sphere"'
    )
    text = path.read_text("utf-8")
    expected = read_scene(path, {}).tree
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read_scene(path, {}).tree == expected


def test_each_loss_is_named_once_with_its_line(tmp_path):
    world = 'Shape "curve"\nShape "curve"\nActiveTransform EndTime Translate 1 0 0\n'
    world += 'Shape "sphere" "float raduis" 2'
    draft = drafted(tmp_path, world)
    assert sorted(note.partition("scene.pbrt:")[2] for note in draft.notes()) == [
        "6 (and at 1 more line): the 'curve' shape is left out.",
        "8: motion is left out: things stay where they start.",
        "9: the parameter 'raduis' of 'sphere' is not used.",
    ]
    assert centers(draft) == [[0, 0, 0]]


def test_a_stray_world_end_does_not_make_a_file_version_3(tmp_path):
    draft = drafted(tmp_path, 'LightSource "point" "blackbody I" 3000\nWorldEnd')
    assert draft.tree["lights"][0]["candela"] == 1
    assert "scene.pbrt:7: this is pbrt-v3's" in draft.notes()[0]


@pytest.mark.parametrize(
    ("world", "message"),
    [
        ('Include "scene.pbrt"', "so this loops"),
        ('Include "https://example.invalid/a.pbrt"', "network address"),
        ('Shape "plymesh" "string filename" "gone.ply"', "there is no file"),
        ('Shpe "sphere"', "Did you mean 'Shape'"),
        ('Shape "sphere" "float radius" [1', "not closed"),
        ('Shape "sphere', "not closed"),
        ('Shape "sphere" "float radius" [1 2]', "takes 1 number, not 2"),
        ('Shape "sphere" "float radius" [1e999]', "finite number"),
        ('Shape "sphere" "flaot radius" 1', "Did you mean 'float'"),
        ('Shape "sphere" "float radius" 1e20', "radius"),
        ("Translate 1 2", "takes 3 numbers"),
        ("LookAt 0 0 0  0 1 0  0 1 0", "along its view"),
        (TRIANGLE + '"integer indices" [0 1 3]', "Valid: 0 to 2"),
        ('NamedMaterial "gone" Shape "sphere"', "no material named 'gone'"),
        ('ObjectInstance "gone"', "no object named 'gone'"),
        (
            'Texture "t" "float" "scale" "texture tex" "t" Shape "sphere" "texture alpha" "t"',
            "made of itself",
        ),
    ],
)
def test_errors_have_their_line(tmp_path, world, message):
    with pytest.raises(InputError, match=rf"scene\.pbrt:6: .*{message}"):
        loaded(write(tmp_path, world))


def test_a_texture_that_doubles_at_each_step_is_refused(tmp_path):
    steps = (f'Texture "{n + 1}" "float" "mix" "texture tex1" "{n}" "texture tex2" "{n}"' for n in range(30))
    world = f'Texture "0" "float" "fbm" {" ".join(steps)} Shape "sphere" "texture alpha" "30"'
    with pytest.raises(InputError, match="may have 500 parts"):
        drafted(tmp_path, world)


EVERYTHING = f"""
MakeNamedMedium "fog" "string type" "homogeneous" "rgb sigma_s" [1 2 3] "float g" 0.3 "float scale" 2
Texture "image" "spectrum" "imagemap" "string filename" "a.pfm" "float uscale" 2 "float scale" 0.5
Texture "noise" "float" "fbm" "integer octaves" 3
Texture "board" "spectrum" "checkerboard" "texture tex1" "image" "string mapping" "planar"
MakeNamedMaterial "a" "string type" "coateddiffuse" "texture reflectance" "image" "float roughness" 0.1
  "texture displacement" "noise" "float thickness" 0.1
MakeNamedMaterial "b" "string type" "metal" "rgb eta" [1 2 3] "rgb k" [3 2 1] "float uroughness" 0.2
LightSource "infinite" "string filename" "a.pfm" "float illuminance" 3
LightSource "spot" "blackbody I" 3000 "float power" 10 "point3 from" [0 3 0] "float coneangle" 20
LightSource "projection" "float fov" 30
LightSource "distant" "spectrum L" [400 1 700 2] "point3 to" [0 -1 0]
Material "mix" "string materials" ["a" "b"] "float amount" 0.3 {square()}
Rotate 30 1 0 0 Material "uber" "texture Kd" "board" "rgb Kt" [0.5 0.5 0.5] Shape "cone" "float height" 2
ObjectBegin "o" Shape "loopsubdiv" "integer levels" 1 "point3 P" [0 0 0 1 0 0 0 1 0] ObjectEnd
Scale 1 2 1 ObjectInstance "o"
MediumInterface "fog" "" Material "dielectric" "spectrum eta" "glass-BK7" Shape "sphere" "float radius" 2
AreaLightSource "diffuse" "rgb L" [1 2 3] "float power" 5 "bool twosided" true Shape "disk" "float radius" 1
"""


def test_mutated_scenes_load_or_give_one_error_with_a_line(tmp_path):
    write_pfm(tmp_path / "a.pfm", np.ones((4, 4)))
    path = write(tmp_path, EVERYTHING, VIEW.replace('"orthographic"', '"perspective" "float fov" 40'))
    loaded(path)
    tokens = re.findall(r'"[^"]*"|[\[\]\n]|[^\s\[\]]+', path.read_text())
    odd = ["0", "-1", "1e300", "-1e300", "1e-300", '""', "[]", "true", "nan", "", '"']
    chance, refused = random.Random(14), 0
    for _ in range(150):
        mutant = list(tokens)
        mutant[chance.randrange(len(tokens))] = chance.choice(chance.choice([odd, odd, tokens]))
        path.write_text(" ".join(mutant))
        try:
            loaded(path)
        except InputError as error:
            refused += 1
            assert re.search(r"scene\.pbrt:\d+: ", str(error)), str(error)
    assert 0 < refused < 150

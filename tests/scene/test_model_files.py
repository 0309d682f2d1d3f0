"""Materials of OBJ and PLY files, replacing them, and models shown without a scene."""

import json
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from renderer.cli.main import main
from renderer.color.observer import tristimulus
from renderer.errors import InputError, InputWarning
from renderer.load.scenes import load_scene
from renderer.plugins.importers.obj import _any_faces, _plain_faces
from renderer.plugins.importers.statements import ObjLines
from renderer.plugins.materials.dielectric import Dielectric
from renderer.plugins.materials.diffuse import Diffuse
from renderer.plugins.materials.plastic import Plastic
from renderer.plugins.materials.principled import Principled
from renderer.scene.geometry.placing import bounds_m

RING = """mtllib my ring.mtl
v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 2\nvt 0 0\nvt 1 0\nvt 0.5 1
o Band\nusemtl Material #25\nf 1/1 2/2 3/3
o Gem\nusemtl Stone\nf 1 2 4\nf 1 4 3
"""
GLASS = {"type": "dielectric", "ior": 2.4}


@pytest.fixture
def ring(tmp_path, _no_stray_warnings):
    warnings.filterwarnings("ignore", ".*this surface is open")  # as glass, its few triangles are

    def write(rows="Kd 0.25"):
        (tmp_path / "my ring.mtl").write_text(f"newmtl Material #25\n{rows}\nnewmtl Stone\nKd 0.75\n")
        (tmp_path / "ring.obj").write_text(RING)
        return {"shape": "mesh", "file": tmp_path / "ring.obj"}

    return write


@pytest.mark.parametrize(
    ("rows", "kind", "is_cut"),
    [
        ("Kd 1 0 0\nKs 0 0 0", Diffuse, False),
        ("Ks 1 1 1\nNs 100\nNi 1.5\nd 1\nTf 1 1 1\nillum 2", Plastic, False),
        ("Tf 1 1 1\nNi 1\nillum 4", Diffuse, False),
        ("Ni 1.5\nillum 7", Dielectric, False),
        ("Ni 1.5\nTr 0.9", Dielectric, False),
        ("d 0.5", Diffuse, True),
        ("Pm 1\nPr 0.2", Principled, False),
    ],
)
def test_mtl_chooses_the_material(scene, ring, rows, kind, is_cut):
    band, gem = scene(objects=[ring(rows)]).bodies
    assert (type(band.material), band.cutout is not None) == (kind, is_cut)
    assert gem.material.reflectance.at(550) == 0.75
    assert_allclose(bounds_m(band.parts[0]), [[0, 0, 0], [1, 1, 0]])


def test_a_lone_tr_of_1_is_opaque(scene, ring, tmp_path):
    mesh, library = ring("Tr 1.000000"), tmp_path / "my ring.mtl"
    with pytest.warns(InputWarning, match="mtl:2: Tr 1 would be invisible"):
        assert scene(objects=[mesh]).bodies[0].cutout is None
    library.write_text("# Converted by Meshlab Group\n" + library.read_text())
    assert scene(objects=[mesh]).bodies[0].cutout is None
    assert scene(objects=[ring("Tr 0.75")]).bodies[0].cutout.opacity == 0.25
    with pytest.warns(InputWarning, match="mtl:2: d is 0"):
        assert scene(objects=[ring("d 0\nTr 1")]).bodies[0].cutout.opacity == 0


def test_mtl_textures_and_emission(scene, ring, tmp_path):
    (tmp_path / "maps").mkdir()
    Image.new("RGB", (2, 2), "red").save(tmp_path / "maps" / "Old oak.png")
    band = scene(objects=[ring("Ke 3 3 3\nmap_Kd -s 2 4 1 -o 0.5 0.25 maps\\old oak.PNG")]).bodies[0]
    texture = band.material.reflectance.texture
    assert texture.is_srgb
    assert_allclose(texture.to_image @ [1, 1, 1], [2.5, 1 - 4.25])
    assert_allclose(band.parts[0].corner_uvs, [[[0, 0, 1], [1, 0, 1], [0.5, 1, 1]]])
    assert tristimulus(band.radiance)[1] == pytest.approx(3)


def test_what_is_missing_is_named(scene, ring, tmp_path):
    with pytest.raises(InputError, match=r"ring.mtl:2: the texture 'oak.png' is missing"):
        scene(objects=[ring("map_Kd oak.png")])
    with pytest.raises(InputError, match=r"ring.mtl:2: expected three numbers"):
        scene(objects=[ring("Kd 0,5 0,5 0,5")])
    mesh = ring()
    (tmp_path / "my ring.mtl").write_text("")
    with pytest.warns(InputWarning, match="no library defines"):
        scene(objects=[mesh])
    (tmp_path / "my ring.mtl").unlink()
    with pytest.warns(InputWarning, match="'my ring.mtl' is missing"):
        scene(objects=[mesh])
    assert len(scene(objects=[mesh | {"material": {"type": "plastic"}}]).bodies) == 1


@pytest.mark.parametrize("name", ["Stone", "Gem"])
def test_one_material_is_replaced_by_name(scene, ring, name):
    band, gem = scene(materials={"ice": GLASS}, objects=[ring() | {"materials": {name: "ice"}}]).bodies
    assert (band.material.reflectance.at(550), gem.material.ior.at(550)) == (0.25, 2.4)
    with pytest.raises(InputError, match=f"Did you mean '{name}'"):
        scene(objects=[ring() | {"materials": {name + "s": GLASS}}])


def test_a_file_used_twice_is_shared_and_emits_over_its_whole_area(scene, ring):
    lamp = {"transform": [{"scale": 2}], "emission": {"spectrum": "D65", "lumens": 10 * np.pi}}
    first, _, second, last = scene(objects=[ring(), ring() | lamp]).bodies
    assert first.parts[0].mesh is second.parts[0].mesh
    assert [tristimulus(body.radiance)[1] for body in (second, last)] == pytest.approx([1, 1])


def test_vertex_colours_are_decoded(body, tmp_path):
    keys = [f"float {key}" for key in "xyzst"] + [f"uchar {key}" for key in ("red", "green", "blue")]
    (tmp_path / "m.ply").write_text(
        "ply\nformat ascii 1.0\nelement vertex 3\n"
        + "".join(f"property {key}\n" for key in keys)
        + "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
        + "0 0 0 0 0 255 0 128\n1 0 0 1 0 0 0 0\n0 1 0 0 1 255 255 255\n3 0 1 2\n"
    )
    (tmp_path / "m.obj").write_text("v 0 0 0 1 0 0.50196\nv 1 0 0 0 0 0\nv 0 1 0\nf 1 2 3")
    for name in ("m.obj", "m.ply"):
        loaded = body("mesh", file=tmp_path / name)
        assert loaded.material.reflectance.vertex_colors
        assert_allclose(loaded.parts[0].corner_colors, [[[1, 0, 0.21586], [0, 0, 0], [1, 1, 1]]], atol=1e-5)
    mesh = loaded.parts[0]
    inline = body("mesh", vertices=mesh.vertices, faces=mesh.faces, uvs=[[0, 0], [1, 0], [0, 1]])
    assert_allclose(inline.parts[0].corner_uvs, mesh.corner_uvs)


def test_the_quick_face_reader_agrees_with_the_slow_one():
    random, quick = np.random.default_rng(5), 0
    forms = ["{}", "{}/{}", "{}//{}", "{}/{}/{}", "{}//", "{}/", "/{}", "{}/ {}", "{}{}", "-"]
    for _ in range(400):
        choices = random.choice(forms, random.integers(1, 3))
        rows = [
            " ".join(random.choice(choices).format(*random.integers(-9, 30, 3)) for _ in range(size))
            for size in random.integers(0, 5, 2)
        ]
        faces = ObjLines("".join(f"f {row}\n" for row in rows).encode(), "m").starting(b"f")
        if found := _plain_faces(faces):
            sizes, table = _any_faces(faces, "m")
            assert found[0].tolist() == sizes.tolist()
            assert np.pad(found[1], ((0, 0), (0, 3 - found[1].shape[1]))).tolist() == table.tolist()
            quick += 1
    assert quick > 50


@pytest.mark.parametrize("size", [(640, 480), (100, 900), (900, 100)])
@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-4, 0.01), (1e3, -1e5)])
def test_the_studio_frames_any_model(ring, size, scale, offset):
    steps = [{"scale": scale}, {"translate": [offset] * 3}]
    scene = load_scene(ring()["file"], {"film.size": size, "objects.0.transform": steps})
    camera, (*bodies, floor) = scene.camera, scene.bodies
    points = np.vstack([body.parts[0].vertices for body in bodies])
    x, y, z = np.array([camera.right, camera.up, camera.forward]) @ (points - camera.position).T
    on_film = np.array([x * size[1] / size[0], y]) / z / np.tan(np.radians(camera.fov_deg) / 2)
    assert z.min() > 0
    assert 0.8 < np.abs(on_film).max() < 0.95
    assert 0 < points[:, 1].min() - floor.parts[0].vertices[0, 1] < 0.01 * scale
    assert len(scene.lights) > 2


def test_given_lights_and_camera_replace_the_studios(ring):
    lamp = {"type": "point", "position": [0, 5, 0], "spectrum": 1}
    scene = load_scene(ring()["file"], {"lights": [lamp], "camera.position": [0.5, 0.5, 9]})
    assert (len(scene.lights), len(scene.bodies)) == (1, 2)
    assert_allclose(scene.camera.forward, [0, 0, -1])


def test_check_stands_an_stl_up_in_millimetres(tmp_path, capsys):
    path = tmp_path / "part.stl"
    path.write_text("solid\nfacet\nvertex 0 0 0\nvertex 10 0 0\nvertex 0 0 30\nendfacet\nendsolid\n")
    with pytest.warns(InputWarning, match="z up"):
        assert_allclose(bounds_m(load_scene(path).bodies[0].parts[0])[1], [0.01, 0.03, 0])
    assert main(["check", str(path), "--json", "--set", "studio={up='y', unit=1, floor=false}"]) == 0
    assert json.loads(capsys.readouterr().out)["bounds_m"][1] == [10, 0, 30]

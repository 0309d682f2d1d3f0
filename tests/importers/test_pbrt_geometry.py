"""Loop subdivision, pbrt's other shapes, and the image and mesh files that its scenes bring."""

import gzip
import math
import struct

import numpy as np
import pytest

from renderer import InputError
from renderer.images.readers import decode_image
from renderer.plugins.importers.model_files import read_model
from renderer.scene.geometry.edges import area_vectors, lengths
from renderer.scene.geometry.subdivision import loop_surface
from tests.importers.pbrt_kit import drafted

OCTAHEDRON = np.vstack([np.eye(3), -np.eye(3)])
EIGHT = np.array([[0, 1, 2], [1, 3, 2], [3, 4, 2], [4, 0, 2], [1, 0, 5], [3, 1, 5], [4, 3, 5], [0, 4, 5]])


def test_a_vertex_has_the_same_limit_at_every_level():
    # With four neighbours about the origin, beta is 3/32, and each has 1 / (4 + 3 / (8 beta)) = 1/8.
    for levels in range(4):
        vertices, faces, normals = loop_surface(OCTAHEDRON, EIGHT, levels)
        assert len(faces) == 8 * 4**levels
        np.testing.assert_allclose(vertices[:6], OCTAHEDRON / 2, atol=1e-12)
        np.testing.assert_allclose(normals[:6], OCTAHEDRON, atol=1e-12)


@pytest.mark.parametrize("faces", [EIGHT, EIGHT[:4], EIGHT[:5], EIGHT[:7]])
def test_limit_normals_are_those_of_the_fine_surface(faces):
    vertices, faces, normals = loop_surface(OCTAHEDRON * [1, 2, 3], faces, 5)
    areas = area_vectors(vertices, faces)
    cosines = np.einsum("fk,fck->fc", areas / lengths(areas)[:, None], normals[faces])
    assert np.quantile(cosines, 0.01) > 0.98
    assert cosines.min() > 0


def test_a_rim_is_a_spline_of_its_own_points():
    vertices, _, _ = loop_surface(OCTAHEDRON[:5], EIGHT[:4], 2)
    assert np.count_nonzero(vertices[:, 2] == 0) == 16
    assert vertices[0, 0] == pytest.approx(2 / 3, abs=0.01)  # a cubic B-spline's (1, 4, 1) / 6


def test_subdivision_stops_at_the_face_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("renderer.plugins.importers.pbrt.pbrt_meshes.MOST_FACES", 100)
    draft = drafted(tmp_path, 'Shape "loopsubdiv" "integer levels" 9 "point3 P" [0 0 0 1 0 0 0 1 0]')
    assert len(draft.tree["objects"][0]["faces"]) == 64
    assert "3 times, not 9" in draft.notes()[0]


@pytest.mark.parametrize(
    ("shape", "area", "facing"),
    [
        ('"sphere" "float zmin" 0.5', math.pi, [0, 0, 0.75 * math.pi]),
        ('"cylinder" "float phimax" 180', 2 * math.pi, [0, 4, 0]),
        ('"disk" "float innerradius" 0.5', 0.75 * math.pi, [0, 0, 0.75 * math.pi]),
        ('"cone"', math.sqrt(2) * math.pi, [0, 0, math.pi]),
        ('"paraboloid"', math.pi / 6 * (5**1.5 - 1), [0, 0, -math.pi]),
        ('"hyperboloid" "point p1" [1 0 0] "point p2" [1 0 2]', 4 * math.pi, [0, 0, 0]),
        ('"bilinearmesh" "point3 P" [0 0 0  2 0 0  0 1 0  1 1 0]', 1.5, [0, 0, 1.5]),
        ('"heightfield" "integer nu" 3 "integer nv" 2 "float Pz" [0 .5 1 0 .5 1]', math.sqrt(2), [-1, 0, 1]),
    ],
)
def test_shapes_that_are_cut_into_triangles_keep_their_area_and_side(tmp_path, shape, area, facing):
    (mesh,) = drafted(tmp_path, f"Shape {shape}").tree["objects"]
    areas = area_vectors(mesh["vertices"], mesh["faces"])
    assert lengths(areas).sum() == pytest.approx(area, rel=2e-3)
    np.testing.assert_allclose(areas.sum(axis=0), facing, atol=5e-3)
    if "normals" in mesh:
        assert (np.einsum("fk,fck->fc", areas, mesh["normals"][mesh["faces"]]) > 0).all()


@pytest.mark.parametrize(("scale", "order"), [("-2.0", "<f4"), ("2", ">f4")])
def test_pfm_runs_upward_in_either_byte_order(scale, order):
    data = f"PF\n1 2\n{scale}\n".encode() + np.arange(6).astype(order).tobytes()
    assert decode_image(data, "a.pfm", is_color=True).pixels[:, 0, :3].tolist() == [[6, 8, 10], [0, 2, 4]]
    with pytest.raises(InputError, match=r"a\.pfm: this image is cut short"):
        decode_image(data[:-1], "a.pfm", is_color=True)


@pytest.mark.parametrize("is_top_first", [False, True])
@pytest.mark.parametrize("is_packed", [False, True])
def test_tga_with_runs_alpha_and_either_origin(is_packed, is_top_first):
    header = struct.pack("<BBB9xHHBB", 0, 0, 10 if is_packed else 2, 2, 2, 32, 8 | 32 * is_top_first)
    first, second = bytes([3, 2, 1, 4]), bytes([7, 6, 5, 8])
    body = b"\x81" + first + b"\x81" + second if is_packed else 2 * first + 2 * second
    rows = decode_image(header + body, "a.tga", is_color=True).pixels[:, 1].tolist()
    assert rows == [[1, 2, 3, 4], [5, 6, 7, 8]][:: 1 if is_top_first else -1]


def test_a_tga_s_run_may_cross_rows():
    header = struct.pack("<BBB9xHHBB", 0, 0, 10, 2, 2, 24, 32)
    pixels = decode_image(header + bytes([0x82, 1, 1, 1, 0, 9, 9, 9]), "a.tga", is_color=True).pixels
    assert pixels[..., 0].tolist() == [[1, 1], [1, 9]]


def test_gzipped_ply_with_a_quad_and_face_indices(tmp_path):
    names = "".join(f"property float {name}\n" for name in "xyzuv")
    text = (
        f"ply\nformat ascii 1.0\nelement vertex 4\n{names}element face 1\n"
        "property list uchar int vertex_indices\nproperty int face_indices\nend_header\n"
        "0 0 0 0 0\n2 0 0 1 0\n2 1 0 1 1\n0 1 0 0 1\n4 0 1 2 3 7\n"
    )
    (path := tmp_path / "a.ply.gz").write_bytes(gzip.compress(text.encode()))
    (mesh,) = read_model(path).pieces[0].body.parts
    assert area_vectors(mesh.vertices, mesh.faces).sum(axis=0).tolist() == [0, 0, 2]
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InputError, match="gzip file is cut short"):
        read_model(path)

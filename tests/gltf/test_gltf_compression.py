"""Draco and meshopt, written by their own encoders."""

import random
import sys

import DracoPy
import meshopt
import numpy as np
import pytest
from numpy.testing import assert_allclose

from renderer.errors import InputError

DRACO = "KHR_draco_mesh_compression"
POINTS = np.random.default_rng(3).random((12, 3), np.float32)
FACES = np.array([[i, i + 1, i + 2] if i % 2 else [i + 1, i, i + 2] for i in range(10)], np.uint32)


def assert_same_triangles(mesh, atol):
    """In any order, and from any corner, but wound the same way."""

    def keys(corners):
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        rows = np.hstack([corners.mean(axis=1), normals])
        return rows[rows[:, 0].argsort()]

    assert_allclose(keys(mesh.vertices[mesh.faces]), keys(POINTS[FACES]), atol=atol)


def with_draco(file, change=bytes):
    colors = (POINTS * 255).round().astype(np.uint8)
    data = DracoPy.encode(POINTS, FACES, 16, tex_coord=POINTS[:, :2].astype(float), colors=colors)
    numbers = {each["attribute_type"]: each["unique_id"] for each in DracoPy.decode(data).attributes}
    attributes = {"POSITION": numbers[0], "COLOR_0": numbers[2], "TEXCOORD_0": numbers[3]}
    # The counts are wrong on purpose, as some exporters leave them.
    for key, kind, component in ("POSITION", 3, 5126), ("COLOR_0", 3, 5121), ("TEXCOORD_0", 2, 5126):
        accessor = {"type": f"VEC{kind}", "count": 7, "componentType": component}
        file.attributes[key] = file.add("accessors", accessor | {"normalized": component == 5121})
    packed = {"bufferView": file.view(change(data)), "attributes": attributes}
    file.primitive["extensions"], file.tree["extensionsRequired"] = {DRACO: packed}, [DRACO]
    return packed


def with_meshopt(file, name="EXT_meshopt_compression", change=bytes, mode="TRIANGLES"):
    def accessor(rows, mode, filter="NONE", **keys):
        data = change(meshopt.encode_gltf_buffer(rows, mode, int(name.startswith("KHR"))))
        packed = file.tree["bufferViews"][file.view(data)]
        packed |= {"count": len(rows), "byteStride": rows[0].nbytes, "mode": mode, "filter": filter}
        view = {"buffer": 1, "byteLength": rows.nbytes, "byteStride": rows[0].nbytes}
        index = file.add("bufferViews", view | {"extensions": {name: packed}})
        return file.add("accessors", {"bufferView": index, "count": len(rows), "type": "VEC3"} | keys)

    normals = meshopt.encode_filter_oct(np.tile([0.6, 0, 0.8, 0], (12, 1)), 8, 16)
    points = meshopt.encode_filter_exp(POINTS, 20)
    file.attributes["NORMAL"] = accessor(
        normals, "ATTRIBUTES", "OCTAHEDRAL", componentType=5122, normalized=True
    )
    file.primitive["indices"] = accessor(FACES.ravel(), mode, type="SCALAR", componentType=5125)
    file.attributes["POSITION"] = accessor(points, "ATTRIBUTES", "EXPONENTIAL", componentType=5126)
    file.tree["buffers"] = [{"byteLength": len(file.data)}, {"byteLength": 999}]
    file.tree["extensionsRequired"] = [name]
    return file.tree["bufferViews"][-1]["extensions"][name]


@pytest.mark.parametrize("mode", [4, 5])
def test_draco_keeps_each_attribute_with_its_vertex(file, mode):
    with_draco(file)
    file.primitive["mode"] = mode
    mesh = file.mesh()
    assert_same_triangles(mesh, 1e-4)
    assert_allclose(mesh.corner_colors, mesh.vertices[mesh.faces], atol=0.003)
    assert_allclose(mesh.corner_uvs[..., :2], mesh.vertices[mesh.faces][..., :2], atol=1e-4)


@pytest.mark.parametrize(("component", "white"), [(5123, 65535), (5122, 32767), (5126, 65535)])
def test_draco_keeps_the_scale_of_sixteen_bits(file, component, white):
    data = DracoPy.encode(POINTS, FACES, 16, generic_attributes={7: (POINTS * white).astype(np.uint16)})
    if component == 5122:  # DracoPy writes no signed type, so change the attribute's header
        header = bytes([4, 4, 3, 0, 7])
        assert data.count(header) == 1
        data = data.replace(header, bytes([4, 3, 3, 0, 7]))
    (position,) = {each["unique_id"] for each in DracoPy.decode(data).attributes} - {7}
    with_draco(file).update(bufferView=file.view(data), attributes={"POSITION": position, "COLOR_0": 7})
    del file.attributes["TEXCOORD_0"]
    accessor = file.tree["accessors"][file.attributes["COLOR_0"]]
    accessor.update(componentType=component, normalized=component != 5126)
    mesh = file.mesh()
    assert_allclose(mesh.corner_colors, mesh.vertices[mesh.faces], atol=1e-4)


def test_a_plain_copy_is_preferred(file):
    with_draco(file)
    file.primitive["attributes"], file.tree["extensionsRequired"] = {"POSITION": 0}, []
    assert file.mesh().vertices.tolist() == [[0, 0, 0], [1, 0, 0], [0, 1, 0]]


@pytest.mark.parametrize("mode", ["TRIANGLES", "INDICES"])
@pytest.mark.parametrize("name", ["EXT_meshopt_compression", "KHR_meshopt_compression"])
def test_meshopt_undoes_its_filters(file, name, mode):
    with_meshopt(file, name, mode=mode)
    mesh = file.mesh()
    assert_same_triangles(mesh, 1e-5)
    assert_allclose(mesh.corner_normals.reshape(-1, 3), [[0.6, 0, 0.8]] * 30, atol=1e-4)


FAULTS = {
    "Draco data is cut short": lambda f: with_draco(f, lambda data: data[:40]),
    "POSITION is 9. It must be one of": lambda f: with_draco(f)["attributes"].update(POSITION=9),
    "meshopt data is cut short": lambda f: with_meshopt(f, change=lambda data: data[:-9]),
    "byteStride is 6. It must be a multiple of 4": lambda f: with_meshopt(f).update(byteStride=6),
    "count is 1000000000000. It must be at most": lambda f: with_meshopt(f).update(count=10**12),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named(file, message):
    FAULTS[message](file)
    with pytest.raises(InputError, match=f"model.glb: .*{message}"):
        file.read()


@pytest.mark.parametrize(("package", "compress"), [("DracoPy", with_draco), ("meshopt", with_meshopt)])
def test_a_missing_decoder_is_named(file, monkeypatch, package, compress):
    compress(file)
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(InputError, match=f"pip install {package}"):
        file.read()


@pytest.mark.filterwarnings("ignore::renderer.errors.InputWarning")
@pytest.mark.parametrize("compress", [with_draco, with_meshopt])
def test_damaged_data_loads_or_is_refused(file, compress):
    compress(file)
    whole, chance, refused = file.data, random.Random(2), 0
    for _ in range(200):
        file.data = bytearray(whole)
        file.data[chance.randrange(len(whole))] = chance.randrange(256)
        try:
            assert np.isfinite(file.mesh().vertices).all()
        except InputError:
            refused += 1
    assert 0 < refused < 200

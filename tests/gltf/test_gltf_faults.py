import copy
import random

import numpy as np
import pytest

from renderer.errors import InputError, InputWarning


def missing_texture(file):
    file.material(normalTexture=file.texture())
    file.tree["images"] = [{"uri": "gone.png"}]


FAULTS = {
    "index 3 is out of range": lambda f: f.primitive.update(indices=f.accessor([0, 1, 3], "u2")),
    r"nodes\[0\]: mesh has the index -1": lambda f: f.node.update(mesh=-1),
    "vertex 0 of POSITION .* NaN": lambda f: f.attributes.update(POSITION=f.accessor([[np.nan] * 3] * 3)),
    "own ancestor.*cycle": lambda f: f.node.update(children=[0]),
    "'gone.png' is missing": missing_texture,
    "count of 1,000,000,000,000": lambda f: f.tree["accessors"][0].update(count=10**12),
    "at most 16,777,216": lambda f: f.tree["accessors"][0].update(count=10**12, bufferView=None),
    "as glTF 2.0": lambda f: f.tree["asset"].update(version="1.0"),
    "requires .* KHR_texture_basisu": lambda f: f.tree.update(extensionsRequired=["KHR_texture_basisu"]),
    "no triangles.*skipped points": lambda f: f.primitive.update(mode=0),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named(file, message):
    FAULTS[message](file)
    with pytest.raises(InputError, match=f"model.glb: .*{message}"):
        file.read()


def test_a_uri_with_a_scheme_is_refused_though_its_file_is_there(file):
    (file.folder / "data.bin").write_bytes(file.data)
    with pytest.raises(InputError, match="never opened"):
        file.read(file.gltf((file.folder / "data.bin").as_uri()))


def test_utf16_is_read_and_a_web_page_is_named(file):
    assert file.read(file.gltf().decode("utf-8-sig").encode("utf-16")).pieces
    with pytest.raises(InputError, match="a web page"):
        file.read(b"\n<!DOCTYPE html>")


def test_truncation(file):
    for data in (file.glb(), file.gltf()):
        for length in range(0, len(data), 17):
            with pytest.raises(InputError, match="truncated"):
                file.read(data[:length])


def test_unknown_extensions_share_a_warning(file):
    file.tree["extensionsUsed"] = ["KHR_materials_variants", "KHR_materials_ior", "EXT_other"]
    with pytest.warns(InputWarning, match=r": EXT_other, KHR_materials_variants\.$"):
        file.read()


def slots(tree):
    for key, value in tree.items() if isinstance(tree, dict) else enumerate(tree):
        yield tree, key
        if isinstance(value, dict | list):
            yield from slots(value)


@pytest.mark.filterwarnings("ignore::renderer.errors.InputWarning")
def test_a_mutated_file_loads_or_is_refused(file):
    file.primitive |= {"indices": file.accessor([0, 1, 2], "u1"), "targets": [{"POSITION": 0}]}
    file.attributes |= {"NORMAL": 0, "COLOR_0": 0, "JOINTS_0": file.accessor([[0] * 4] * 3, "u1")}
    file.attributes |= dict.fromkeys(["WEIGHTS_0", "TANGENT"], file.accessor([[1, 0, 0, 1]] * 3))
    glass = {"KHR_materials_transmission": {"transmissionFactor": 1}, "KHR_materials_ior": {"ior": 1.4}}
    texture = file.texture(sampler=file.add("samplers", {"wrapS": 33071}))
    file.material(normalTexture=texture, emissiveFactor=[1, 1, 1], alphaMode="MASK", extensions=glass)
    file.add("cameras", {"type": "perspective", "perspective": {"yfov": 1}})
    file.node |= {"weights": [0.5], "skin": file.add("skins", {"joints": [1]})}
    light = {"KHR_lights_punctual": {"light": 0}}
    file.add("nodes", {"children": [0], "camera": 0, "scale": [1, 2, 3], "extensions": light})
    file.tree |= {"scene": 0, "scenes": [{"nodes": [1]}], "buffers": [{"byteLength": len(file.data)}]}
    file.tree["extensions"] = {"KHR_lights_punctual": {"lights": [{"type": "spot", "intensity": 2}]}}
    values = [None, -1, 0, 1, 2, 0.5, 10**12, 10**400, 1e29, np.nan, "x", "\0", [], [[]], {}, {"a": 1}, True]
    assert file.read().camera
    original, chance, refused, trials = file.tree, random.Random(5), 0, 300
    for trial in range(trials):
        file.tree = copy.deepcopy(original)
        if trial % 5:
            owner, key = chance.choice(list(slots(file.tree)))
            owner[key] = chance.choice(values)
        data = bytearray(file.glb())
        if not trial % 5:
            data[chance.randrange(len(data))] = chance.randrange(256)
        try:
            assert np.isfinite(file.read(data).pieces[0].body.parts[0].vertices).all()
        except InputError:
            refused += 1
    assert 0 < refused < trials


@pytest.mark.filterwarnings("error")
def test_a_hull_that_counts_on_culling_is_named(file):
    corners = file.accessor([[-3, -3, -3], [9, -3, -3], [-3, 9, -3], [-3, -3, 9]])
    inwards = [0, 1, 2, 0, 3, 1, 0, 2, 3, 1, 3, 2]
    hull = {"attributes": {"POSITION": corners}, "material": file.add("materials", {"name": "sky"})}
    file.tree["meshes"][0]["primitives"].append(hull)
    hull["indices"] = file.accessor(inwards[::-1], "u1")
    file.read()
    hull["indices"] = file.accessor(inwards, "u1")
    with pytest.warns(InputWarning, match="the faces of 'sky' point inwards"):
        file.read()
    file.tree["materials"][0]["doubleSided"] = True
    file.read()

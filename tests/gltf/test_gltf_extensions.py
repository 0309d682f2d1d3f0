"""Hidden nodes, images' tags and specular-glossiness."""

import io
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image, PngImagePlugin

from renderer.errors import InputError
from renderer.images.readers import linear_pixels
from renderer.scene.maps import some_of

GLOSSY = "KHR_materials_pbrSpecularGlossiness"


def visibility(visible):
    return {"extensions": {"KHR_node_visibility": {"visible": visible}}}


def texture_of(file, texels, **options):
    Image.fromarray(np.array(texels, np.uint8)).save(png := io.BytesIO(), "PNG", **options)
    image = file.add("images", {"bufferView": file.view(png.getvalue())})
    return {"index": file.add("textures", {"source": image})}


def test_a_hidden_node_hides_the_meshes_and_lights_below_it_but_no_camera(file):
    file.tree["extensionsRequired"] = ["KHR_node_visibility"]
    file.tree["extensions"] = {"KHR_lights_punctual": {"lights": [{"type": "point"}]}}
    file.add("cameras", {"type": "perspective", "perspective": {"yfov": 1}})
    below = [
        {"mesh": 0} | visibility(True),
        {"camera": 0, "extensions": {"KHR_lights_punctual": {"light": 0}}},
    ]
    file.add("nodes", {"children": [file.add("nodes", node) for node in below]} | visibility(False))
    model = file.read()
    assert (len(model.pieces), model.lights, model.camera is not None) == (1, (), True)
    file.node |= visibility(False)
    with pytest.raises(InputError, match=r"no triangles.*KHR_node_visibility hides"):
        file.read()
    file.node |= visibility("false")
    with pytest.raises(InputError, match=r"visible is 'false'\. It must be true or false"):
        file.read()


def test_an_images_own_gamma_is_ignored(file):
    (tags := PngImagePlugin.PngInfo()).add(b"gAMA", struct.pack(">I", 100_000))
    file.material(emissiveFactor=[1, 1, 1], emissiveTexture=texture_of(file, [[128]], pnginfo=tags))
    assert_allclose(linear_pixels(file.body().emission_map.texture), 0.21586, rtol=1e-4)


def glossy(file, **keys):
    file.material(pbrMetallicRoughness={"metallicFactor": 0.5}, extensions={GLOSSY: keys})
    return file.body().material


def test_specular_glossiness_is_kept_as_it_is_and_wins_over_its_fallback(file):
    material = glossy(file, diffuseFactor=[0.6] * 3 + [1], specularFactor=[0.3] * 3, glossinessFactor=0.75)
    found = [material.base_color.at(550), material.head_on.at(550), material.metallic, material.roughness]
    assert_allclose(found, [0.6, 0.3, 0, 0.25], 1e-3)
    assert glossy(file, specularFactor=[0.04] * 3).head_on is None


def test_specular_glossiness_keeps_its_textures_each_in_its_own_layout(file):
    diffuse = texture_of(file, [[[200, 40, 20, 99], [0, 0, 0, 255]]])
    shine = texture_of(file, [[[56, 56, 56, 51], [250, 200, 90, 255]]]) | {"texCoord": 1}
    material = glossy(file, diffuseTexture=diffuse, specularGlossinessTexture=shine, glossinessFactor=0.5)
    assert material.base_color.texture.pixels[0, 0].tolist() == [200, 40, 20, 99]
    assert (material.head_on.texture.is_srgb, material.head_on.texture.uv_set) == (True, 1)
    assert_allclose(some_of(material.roughness), [0.9, 0.5])

"""Hidden nodes, images' tags and specular-glossiness."""

import io
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image, PngImagePlugin

from renderer.errors import InputError, InputWarning
from renderer.images.readers import linear_pixels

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


def converted(file, **keys):
    file.material(extensions={GLOSSY: keys})
    with pytest.warns(InputWarning, match="converted specular-glossiness"):
        return file.body().material


@pytest.mark.parametrize("metallic", [0, 0.3, 1])
def test_specular_glossiness_gives_back_the_metalness_it_came_from(file, metallic):
    specular = 0.04 * (1 - metallic) + 0.6 * metallic
    diffuse = 0.6 * (1 - metallic) * 0.96 / (1 - specular)
    keys = {"diffuseFactor": [diffuse] * 3 + [1], "specularFactor": [specular] * 3, "glossinessFactor": 0.75}
    material = converted(file, **keys)
    assert_allclose(
        [material.base_color.at(550), material.metallic, material.roughness], [0.6, metallic, 0.25], 1e-3
    )


def test_specular_glossiness_is_converted_texel_by_texel(file):
    diffuse = texture_of(file, [[[200, 40, 20, 99], [0, 0, 0, 255]]])
    shine = texture_of(file, [[[56, 56, 56, 55]] * 2 + [[250, 200, 90, 255]] * 2])  # plastic, then gold
    material = converted(file, diffuseTexture=diffuse, specularGlossinessTexture=shine)
    assert material.base_color.texture.pixels[0, 1:3].tolist() == [[200, 40, 20, 99], [250, 200, 90, 255]]
    assert material.metallic.texture.pixels[0, 1:3, 1:3].tolist() == [[200, 0], [0, 255]]


def test_the_files_own_metallic_roughness_is_preferred(file):
    file.material(pbrMetallicRoughness={"metallicFactor": 0.5}, extensions={GLOSSY: {}})
    assert file.body().material.metallic == 0.5

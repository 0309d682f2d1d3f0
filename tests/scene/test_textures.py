"""The scene keys for textures and environment maps."""

import math

import jsonschema
import numpy as np
import pytest
from PIL import Image

from renderer.color.observer import tristimulus
from renderer.errors import InputError
from renderer.load.json_schema import scene_schema
from renderer.scene.geometry.surface_area import surface_area_m2
from renderer.scene.world import Instance


@pytest.fixture
def half(tmp_path):
    """White above and black below."""
    Image.fromarray(np.repeat(np.uint8([[255], [0]]), 128, axis=0)).save(tmp_path / "half.png")
    return str(tmp_path / "half.png")


def test_keys_reach_the_texture_and_the_schema(scene, half):
    image = {"image": half, "scale": [2, 3], "offset": [0.25, 0.5], "wrap": "mirror", "filter": "nearest"}
    materials = [
        {"type": "plastic", "reflectance": image, "roughness": {"checker": [0.1, 0.4], "scale": 8}},
        {"type": "conductor", "reflectance": {"image": half}, "roughness": {"image": half}},
        {"type": "diffuse", "reflectance": {"checker": [0.2, {"rgb": [1, 0, 0]}]}},
        {"type": "diffuse", "reflectance": {"vertex_colors": True}},
    ]
    tables = {
        "camera": {"position": [0, 0, 4]},
        "objects": [{"shape": "sphere", "material": material} for material in materials],
        "lights": [{"type": "environment", "image": half, "rotate": 30}],
    }
    validator = jsonschema.Draft202012Validator(scene_schema())
    validator.validate(tables)
    plastic, metal, checked, painted = (body.material for body in scene(**tables).bodies)
    texture = plastic.reflectance.texture
    assert (texture.to_image @ [1, 1, 1]).tolist() == [2.25, -2.5]
    assert (texture.wrap, texture.nearest) == (("mirror", "mirror"), True)
    assert texture.pixels is metal.reflectance.texture.pixels
    assert texture.is_srgb and not metal.roughness.texture.is_srgb
    assert (plastic.roughness.low, plastic.roughness.high) == (0.1, 0.4)
    assert checked.reflectance.first.at(550) == 0.2 and painted.reflectance.vertex_colors
    image["wrap"] = "tile"
    assert not validator.is_valid(tables)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"reflectance": {"imgae": "a.png"}}, "Did you mean 'image'"),
        ({"reflectance": {"image": "absent.png"}}, r"reflectance\.image: there is no file.*absent\.png"),
        ({"reflectance": {"image": "https://example.invalid/a.png"}}, "network address"),
        ({"reflectance": {"checker": [0.5, 2]}}, r"checker\[1\].*out of range"),
        ({"roughness": {"checker": [0.5, "red"]}}, "expected a number"),
        ({"roughness": {"vertex_colors": True}}, "image, checker"),
    ],
)
def test_mistakes_are_named(body, keys, message):
    with pytest.raises(InputError, match=message):
        body(material={"type": "plastic", **keys})


@pytest.mark.parametrize(
    ("keys", "white_cd_m2"),
    [
        ({}, 1),
        ({"scale": 3}, 3),
        ({"luminance": 5}, 10),
        ({"lux": math.pi, "rotate": 70}, 1),
        ({"lux": math.pi, "up": [1, 0, 0]}, 2),
        ({"lux": math.pi, "rotate": 20, "up": [0, 1, math.sqrt(3)]}, 4 / 3),  # (1 + cos tilt) / 2 is seen
    ],
)
def test_levels_of_half_a_sky(scene, half, keys, white_cd_m2):
    (sky,) = scene(lights=[{"type": "environment", "image": half, **keys}]).lights
    assert tristimulus(sky.radiance)[1] == pytest.approx(white_cd_m2, rel=1e-3)
    up = np.array(keys.get("up", [0, 1, 0]))
    np.testing.assert_allclose(sky.to_world[:, 1], up / np.linalg.norm(up), atol=1e-12)


def test_an_environment_has_a_spectrum_or_an_image(scene, half):
    with pytest.raises(InputError, match="cannot go together"):
        scene(lights=[{"type": "environment", "image": half, "spectrum": 1}])
    with pytest.raises(InputError, match="missing"):
        scene(lights=[{"type": "environment"}])


def test_the_area_of_an_instance(body):
    (cube,) = body("box").parts
    assert surface_area_m2(Instance(cube, np.diag([1.0, -2, 3, 1]))) == pytest.approx(22)

import math

import pytest
from numpy.testing import assert_allclose

from renderer.color.dispersion import abbe_number
from renderer.color.observer import tristimulus


def test_the_default_material_is_rough_white_metal(file):
    piece = file.read().pieces[0]
    material = piece.body.material
    assert (piece.material_name, material.metallic, material.roughness) == (None, 1, 1)
    assert material.base_color.at(550) == 1


def test_glass(file):
    volume = {"thicknessFactor": 1, "attenuationColor": [0.5] * 3, "attenuationDistance": 0.1}
    extensions = {
        "KHR_materials_transmission": {"transmissionFactor": 1},
        "KHR_materials_ior": {"ior": 2.42},
        "KHR_materials_dispersion": {"dispersion": 0.4},
        "KHR_materials_volume": volume,
    }
    file.material(extensions=extensions, extras="anything")
    interior = file.body().material.interior
    assert abbe_number(interior.ior) == pytest.approx(50, rel=1e-3)
    assert math.exp(-0.1 * interior.absorption_per_m.at(500)) == pytest.approx(0.5)
    volume["thicknessFactor"] = 0
    assert file.body().material.interior is None


def test_textures(file):
    file.add("images", {"uri": "unused.png"})
    plain = file.texture(sampler=file.add("samplers", {"wrapS": 33071, "magFilter": 9728}))
    # The extension's own example, which shows the image's lower left quarter.
    transform = {"offset": [0, 1], "rotation": math.pi / 2, "scale": [0.5, 0.5], "texCoord": 1}
    moved = plain | {"extensions": {"KHR_texture_transform": transform}}
    pbr = {"baseColorTexture": moved, "metallicRoughnessTexture": plain, "baseColorFactor": [1, 1, 1, 0.8]}
    file.material(pbrMetallicRoughness=pbr, alphaMode="MASK")
    body = file.body()
    color, rough = body.material.base_color.texture, body.material.roughness
    assert_allclose(color.to_image @ [[1, 0], [0, 1], [1, 1]], [[0, 0.5], [0.5, 1]], atol=1e-12)
    assert (color.wrap, color.nearest, color.uv_set) == (("clamp", "repeat"), True, 1)
    assert color.is_srgb and not rough.texture.is_srgb and color.pixels is rough.texture.pixels
    assert (rough.channel, body.material.metallic.channel, body.cutout.opacity.channel) == (1, 2, 3)
    assert (body.cutout.opacity.high, body.cutout.cutoff) == (0.8, 0.5)


def test_emission_is_in_candela_per_square_metre(file):
    strength = {"KHR_materials_emissive_strength": {"emissiveStrength": 100}}
    file.material(emissiveFactor=[0.5] * 3, extensions=strength, emissiveTexture=file.texture())
    body = file.body()
    assert tristimulus(body.radiance)[1] * body.emission_map.rgb == pytest.approx([50] * 3, rel=1e-3)
    file.material(extensions={"KHR_materials_unlit": {}})
    assert tristimulus(file.body().radiance)[1] == pytest.approx(1, rel=1e-3)


def test_a_spot_and_a_camera_point_down_minus_z(file):
    spot = {"type": "spot", "intensity": 7, "spot": {"innerConeAngle": math.pi / 6}}
    file.tree["extensions"] = {"KHR_lights_punctual": {"lights": [spot]}}
    file.add("cameras", {"type": "orthographic", "orthographic": {"xmag": 4, "ymag": 2}})
    node = {"camera": 0, "extensions": {"KHR_lights_punctual": {"light": 0}}, "scale": [3, 3, 3]}
    file.add("nodes", node | {"rotation": [0, 0.5**0.5, 0, 0.5**0.5]})
    model = file.read()
    (light,) = model.lights
    assert_allclose([light.direction, model.camera.forward], [[-1, 0, 0]] * 2, atol=1e-12)
    assert_allclose(model.camera.right, [0, 0, -1], atol=1e-12)
    assert_allclose([light.angle_deg, light.falloff_deg, tristimulus(light.intensity)[1]], [45, 15, 7], 1e-3)
    assert (model.camera.height_m, model.aspect) == (4, 2)


def test_iridescence(file):
    given = {}
    file.tree["extensionsRequired"] = ["KHR_materials_iridescence"]
    file.material(extensions={"KHR_materials_iridescence": given})
    assert file.body().material.film is None
    given["iridescenceFactor"] = 0.5
    film = file.body().material.film
    assert (film.ior.at(550), film.thickness_nm, film.share) == (1.3, 400, 0.5)
    given |= {"iridescenceTexture": file.texture(), "iridescenceThicknessTexture": file.texture()}
    given |= {"iridescenceIor": 1.8, "iridescenceThicknessMaximum": 900}
    film = file.body().material.film
    assert (film.thickness_nm.low, film.thickness_nm.high, film.thickness_nm.channel) == (100, 900, 1)
    assert (film.ior.at(550), film.share.low, film.share.high, film.share.channel) == (1.8, 0, 0.5, 0)

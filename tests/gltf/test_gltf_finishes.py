"""Clearcoat, sheen, specular, anisotropy and diffuse transmission."""

import io
import json
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from renderer import InputError, InputWarning, build_scene, load_scene, render
from renderer.film.history import History
from renderer.integrators.kernels import KERNELS
from renderer.plugins.materials.principled import Principled
from renderer.run.fingerprint import fingerprint
from renderer.run.job import SETUP_MODULE, records_of
from renderer.run.resuming import require_same_scene

NAMES = ("clearcoat", "sheen", "specular", "anisotropy", "diffuse_transmission")


def finish(file, pbr=None, **extensions):
    extensions = {f"KHR_materials_{name}": keys for name, keys in extensions.items()}
    file.tree["extensionsRequired"] = list(extensions)
    file.material(name="it", pbrMetallicRoughness={"metallicFactor": 0} | (pbr or {}), extensions=extensions)
    (file.folder / "model.glb").write_bytes(file.glb())
    return file.folder / "model.glb"


def material_of(file, pbr=None, **extensions):
    finish(file, pbr, **extensions)
    return file.body().material


def test_extensions_at_their_defaults_change_nothing(file):
    plain = load_scene(finish(file))
    extended = load_scene(finish(file, **{name: {} for name in NAMES}))
    assert fingerprint(extended) == fingerprint(plain)
    assert not extended.has_gltf_finishes
    assert records_of(extended, *KERNELS.load(SETUP_MODULE)).kernel_level == 0


def test_each_texture_is_read_from_its_own_channel(file):
    image = file.texture()
    keys = ("clearcoat", "clearcoatRoughness", "sheenRoughness", "specular")
    given = {f"{key}Factor": 0.5 for key in keys} | {"anisotropyStrength": 0.5, "anisotropyRotation": 1}
    given |= {f"{key}Texture": image for key in (*keys, "sheenColor", "specularColor", "anisotropy")}
    given |= {"sheenColorFactor": [1, 0, 0], "specularColorFactor": [2, 1, 0]}
    whole = material_of(file, **dict.fromkeys(NAMES, given))
    coat, sheen, base = whole.coat, whole.sheen, whole.base
    shares = (coat.weight, coat.roughness, sheen.roughness, base.specular, base.microfacets.stretch)
    assert [(each.channel, each.high) for each in shares] == [(c, 0.5) for c in (0, 1, 3, 3, 2)]
    assert (coat.model, base.microfacets.rotation_deg) == ("overlay", math.degrees(1))
    assert sheen.color.texture.is_srgb and base.head_on.texture.is_srgb
    assert not base.microfacets.direction.is_srgb
    assert_allclose(base.head_on.rgb, [0.08, 0.04, 0])


def weights(material, share=1.0):
    if hasattr(material, "second_share"):
        first = weights(material.first, share * (1 - material.second_share))
        return first + weights(material.second, share * material.second_share)
    if not isinstance(material, Principled):
        return share * np.array([0, 0, 0, 1])
    m, t = material.metallic, material.transmission
    return share * np.array([m, (1 - m) * t, (1 - m) * (1 - t), 0])


def test_diffuse_transmission_takes_from_the_matte_lobe_alone(file):
    given = {"diffuseTransmissionFactor": 0.25, "transmissionFactor": 0.5}
    mixture = material_of(file, {"metallicFactor": 0.2}, diffuse_transmission=given, transmission=given)
    assert_allclose(weights(mixture), [0.2, 0.4, 0.3, 0.1])


def test_what_is_left_out_is_named_once(file):
    coat = {"clearcoatFactor": 1, "clearcoatNormalTexture": file.texture()}
    finish(file, clearcoat=coat)
    file.tree["meshes"][0]["primitives"].append(dict(file.primitive))
    finish(file, clearcoat=coat)
    with pytest.warns(InputWarning, match="ignored clearcoatNormalTexture") as caught:
        file.read()
    assert len(caught) == 1


def test_a_bad_factor_is_named(file):
    with pytest.raises(InputError, match=r"KHR_materials_clearcoat: clearcoatFactor is 3\. It must be"):
        material_of(file, clearcoat={"clearcoatFactor": 3})


def test_a_film_from_before_the_extensions_is_refused_for_that_reason(file):
    begun = History(fingerprint(load_scene(finish(file))))
    record = json.loads(begun.to_json())
    del record["gltf_finishes"]
    earlier = History.from_json(json.dumps(record))
    path = finish(file, sheen={"sheenColorFactor": [1, 1, 1]})
    with pytest.raises(InputError, match=r"an earlier release .* glTF model's materials: .* sheen"):
        require_same_scene(earlier, load_scene(path), None)
    with pytest.raises(InputError, match="of another scene"):
        require_same_scene(History.from_json(begun.to_json()), load_scene(path), None)
    repainted = load_scene(path, {"objects.0.material": {"type": "diffuse"}})
    with pytest.raises(InputError, match="of another scene"):
        require_same_scene(earlier, repainted, None)


def luminance(path, light, size=4, height=0.1):
    """The triangle, seen head on."""
    camera = {
        "type": "orthographic",
        "position": [0.25, 0.25, 1],
        "look_at": [0.25, 0.25, 0],
        "height": height,
    }
    tree = {"camera": camera, "film": {"size": [size, size]}, "objects": [{"shape": "mesh", "file": path}]}
    scene = build_scene(tree | {"lights": [{"spectrum": "D65"} | light]})
    return render(scene, samples=4096 // size, integrator="path", threads=1).xyz()[..., 1]


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("extensions", "reflectance"),
    [
        ({"specular": {"specularFactor": 0.5, "specularColorFactor": [3, 3, 3]}}, 0.06),
        ({"pbrSpecularGlossiness": {"diffuseFactor": [0, 0, 0, 1], "specularFactor": [0.7] * 3}}, 0.7),
        ({"clearcoat": {"clearcoatFactor": 0.5}, "ior": {"ior": 1}}, 0.02),
    ],
)
def test_a_black_polished_surface_reflects_what_the_specification_says(file, extensions, reflectance):
    path = finish(file, {"baseColorFactor": [0, 0, 0, 1], "roughnessFactor": 0}, **extensions)
    sky = {"type": "environment", "luminance": 1}
    assert luminance(path, sky).mean() == pytest.approx(reflectance, rel=0.04)


@pytest.mark.thorough
def test_a_backlit_sheet_shows_its_diffuse_transmission(file):
    given = {"diffuseTransmissionFactor": 0.5, "diffuseTransmissionColorFactor": [0.6] * 3}
    path = finish(file, diffuse_transmission=given, ior={"ior": 1})
    sun = {"type": "distant", "direction": [0, 0, 1], "lux": math.pi}
    assert luminance(path, sun).mean() == pytest.approx(0.3, rel=0.04)


@pytest.mark.thorough
@pytest.mark.parametrize("has_tangents", [False, True])
@pytest.mark.parametrize("by_texture", [False, True])
def test_the_highlight_stretches_anticlockwise_from_the_tangent(file, has_tangents, by_texture):
    file.attributes["TEXCOORD_0"] = file.accessor([[0, 1], [1, 1], [0, 0]])
    file.attributes["NORMAL"] = file.accessor([[0, 0, 1]] * 3)
    if has_tangents:
        file.attributes["TANGENT"] = file.accessor([[1, 0, 0, 1]] * 3)
    given = {"anisotropyStrength": 0.7, "anisotropyRotation": math.radians(30)}
    if by_texture:  # 45 degrees, turned back by 15
        Image.new("RGB", (1, 1), (218, 218, 255)).save(png := io.BytesIO(), "PNG")
        image = file.add("images", {"bufferView": file.view(png.getvalue())})
        given["anisotropyTexture"] = {"index": file.add("textures", {"source": image})}
        given["anisotropyRotation"] = math.radians(-15)
    path = finish(file, {"metallicFactor": 1, "roughnessFactor": 0.3}, anisotropy=given)
    picture = luminance(path, {"type": "point", "position": [0.25, 0.25, 0.1]}, size=32, height=0.2)
    up, right = np.meshgrid(15.5 - np.arange(32), np.arange(32) - 15.5, indexing="ij")
    moment = (picture * (np.hypot(up, right) < 15) * (right + 1j * up) ** 2).sum()
    assert np.degrees(np.angle(moment)) / 2 == pytest.approx(30, abs=2)

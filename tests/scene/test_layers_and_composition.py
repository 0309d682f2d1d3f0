"""Coats, sheens, mixtures, relief and composed textures, as they are loaded."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from renderer import InputError, InputWarning
from renderer.kernel.textures.fields import DEEPEST
from renderer.scene.maps import some_of

MATTE, GLASS = {"type": "diffuse"}, {"type": "dielectric"}
CHECKER = {"checker": [0.25, 0.64]}
BUMP = {"texture": CHECKER, "height": -0.002}


@pytest.fixture
def material(body):
    return lambda type="diffuse", **keys: body(material={"type": type, **keys}).material


@pytest.fixture
def image(tmp_path):
    Image.new("RGBA", (1, 1), (51, 102, 204, 153)).save(path := tmp_path / "texel.png")
    return {"image": path}


def mixture(first=MATTE, second=MATTE, **keys):
    return {"type": "mix", "materials": [first, second], **keys}


def test_a_coat_and_a_sheen(material):
    coat = {"ior": 1.6, "roughness": [0.1, 0.3], "rotation": 20, "weight": 0.5, "transmittance": 0.8}
    whole = material(reflectance=0.3, coat=coat, sheen={"color": 0.7})
    coat, facets = whole.coat, whole.coat.microfacets
    assert (coat.ior.at(550), coat.weight, coat.transmittance.at(550)) == (1.6, 0.5, 0.8)
    assert (coat.roughness, facets.roughness_v, facets.rotation_deg) == (0.1, 0.3, 20)
    assert (whole.base.reflectance.at(550), whole.sheen.color.at(550), whole.sheen.roughness) == (
        0.3,
        0.7,
        0.5,
    )


@pytest.mark.parametrize(
    ("base", "model", "refracts"),
    [
        ("diffuse", "physical", True),
        ("conductor", "physical", True),
        ("plastic", "undarkened", True),
        ("translucent", "physical", False),
        ("diffuse", "overlay", False),
        ("diffuse", "additive", False),
    ],
)
def test_which_coats_refract(material, base, model, refracts):
    assert material(base, coat={"model": model}).refracts() == refracts


def test_a_coat_on_a_mixture_lies_on_each_member(scene):
    named = {"gold": {"type": "conductor", "metal": "gold"}}
    ball = {"shape": "sphere", "material": mixture("gold", amount=0.25, coat={})}
    mixed = scene(materials=named, objects=[ball]).bodies[0].material
    assert mixed.second_share == 0.25 and mixed.first.coat is mixed.second.coat
    assert [type(each.base).__name__ for each in (mixed.first, mixed.second)] == ["Conductor", "Diffuse"]


def test_the_keys_of_a_whole_surface_reach_the_body(body, image):
    found = body(material=MATTE | {"opacity": 0.4, "bump": BUMP, "back": MATTE | {"reflectance": 0}})
    assert (found.cutout.opacity, found.normal_map.height_m) == (0.4, -0.002)
    assert found.material.back.reflectance.at(550) == 0
    tilt = body(material=MATTE | {"normal_map": image | {"strength": 2, "green": "down"}}).normal_map
    assert (tilt.scale, tilt.is_green_down, tilt.texture.is_srgb) == (2, True, False)


@pytest.mark.parametrize(
    ("texture", "values"),
    [
        ({"multiply": [2, CHECKER]}, [0.5, 1]),
        ({"power": 0.5, "of": CHECKER}, [0.5, 0.8]),
        ({"mix": [0.2, 0.4], "amount": CHECKER}, [0.25, 0.328]),
    ],
)
def test_composed_numbers(material, texture, values):
    assert_allclose(np.unique(some_of(material("plastic", roughness=texture).roughness).round(6)), values)


@pytest.mark.parametrize(
    ("channel", "value"),
    [("red", 0.2), ("green", 0.4), ("blue", 0.8), ("alpha", 0.6), ("mean", 0.467), ("luminance", 0.386)],
)
def test_a_number_takes_one_channel(material, image, channel, value):
    roughness = material("plastic", roughness=image | {"channel": channel}).roughness
    assert_allclose(some_of(roughness), value, atol=0.003)


def test_a_matrix_does_what_scale_and_offset_do(material, image):
    forms = ({"matrix": [[2, 0, 0.1], [0, 3, 0.2]]}, {"scale": [2, 3], "offset": [0.1, 0.2]})
    assert_allclose(*(material(reflectance=image | form).reflectance.texture.to_image for form in forms))


def test_noise_is_solid_if_it_has_a_size(material):
    solid = material("plastic", roughness={"noise": [0.2, 0.6], "size": 0.01, "octaves": 2}).roughness
    assert (solid.low, solid.high, solid.texture.size_m, solid.texture.octaves) == (0.2, 0.6, 0.01, 2)
    assert not material(reflectance={"noise": [0, 1], "scale": 4}).reflectance.mask.is_solid


def test_subsurface_scattering_comes_from_a_distance_and_a_colour(material):
    white, grey = (material("subsurface", color=color, distance=0.002).medium for color in (1, 0.5))
    assert white.scattering_per_m.at(550) == grey.scattering_per_m.at(550) == pytest.approx(500)
    assert white.absorption_per_m.at(550) < 0.01 < grey.absorption_per_m.at(550)
    jade = material("subsurface", preset="jade", distance=0.01)
    assert (jade.ior.at(550), jade.medium.scattering_per_m.at(550)) == pytest.approx((1.62, 100))


def test_a_translucent_sheet_that_would_gain_light_gets_a_warning(material):
    with pytest.warns(InputWarning, match=r"transmittance: .*adds up to 1\.3"):
        material("translucent", reflectance=0.7, transmittance=0.6)


def test_nesting_has_a_limit(body):
    texture, mixed = 0.5, MATTE
    for _ in range(DEEPEST):
        texture, mixed = {"power": 2, "of": texture}, mixture(mixed)
    assert len(body(material=mixed).material.members()) == DEEPEST + 1
    body(material=MATTE | {"reflectance": texture})
    for deeper in (mixture(mixed), MATTE | {"reflectance": {"power": 2, "of": texture}}):
        with pytest.raises(InputError, match=f"may nest {DEEPEST} deep"):
            body(material=deeper)


BRUSHED = {"roughness": [0.1, 0.4]}
REFUSALS = [
    ({"coat": {"ior": 0.8}}, r"coat\.ior: "),
    ({"coat": {"model": "wet"}}, r"coat\.model: .*physical"),
    ({"coat": {"reflectance": 0.1}}, "coat.reflectance: the model 'physical' takes no 'reflectance'"),
    ({"coat": {"model": "additive", "transmittance": 0.5}}, "'additive' takes no 'transmittance'"),
    ({"coat": {"model": "additive", "ior": 1.5, "reflectance": 0.1}}, "'ior' and 'reflectance' cannot go"),
    ({"coat": {"rotation": 10}}, "coat.rotation: this needs two roughnesses"),
    ({"coat": {"roughness": [0.1, 0.2, 0.3]}}, "coat.roughness: .*two roughnesses"),
    (
        {"type": "conductor", "coat": BRUSHED | {"rotation": 5}} | BRUSHED,
        "coat: .*rotation of its anisotropic",
    ),
    (mixture(MATTE | {"coat": {}}, coat={}), "coat: a material within this one has a coat already"),
    (mixture(MATTE | {"sheen": {}}, sheen={}), "sheen: a material within this one has a sheen already"),
    ({"sheen": {"roughness": 2}}, "sheen.roughness: 2 is out of range"),
    ({"sheen": {"colour": 1}}, "Did you mean 'color'"),
    ({"back": GLASS}, "back: only an opaque material can have a back"),
    (GLASS | {"back": MATTE}, "back: only an opaque material can have a back"),
    ({"back": "later"}, "back: no material above this one is named .later."),
    ({"back": MATTE | {"opacity": 0.5}}, "back: only the outermost material may have opacity"),
    (mixture(MATTE, MATTE | {"bump": BUMP}), r"materials\[1\]: only the outermost"),
    (mixture(GLASS, GLASS | {"ior": 1.3}), "materials: an object has one inside"),
    ({"type": "mix", "materials": [MATTE]}, "materials: .*two materials"),
    (mixture(amount=1.5), "amount: 1.5 is out of range"),
    ({"opacity": -0.1}, "opacity: -0.1 is out of range"),
    ({"bump": {"texture": 0.5, "height": 1}}, "bump.texture: an even height has no relief"),
    ({"bump": {"texture": CHECKER}}, "bump.height: this key is missing"),
    ({"bump": BUMP, "normal_map": {"image": "n.png"}}, "'bump' and 'normal_map' cannot go together"),
    ({"normal_map": {"image": "absent.png"}}, "normal_map.image: .*absent.png"),
    ({"normal_map": {"image": "n.png", "green": "left"}}, "normal_map.green: .*up, down"),
    ({"reflectance": {"multiply": [0.5]}}, "multiply: .*two values or textures"),
    ({"opacity": {"multiply": [-1, CHECKER]}}, r"multiply\[0\]: -1 is out of range"),
    ({"reflectance": {"mix": [0, 1], "amount": 2}}, "amount: 2 is out of range"),
    ({"reflectance": {"power": 0, "of": CHECKER}}, "power: 0 is out of range"),
    ({"reflectance": {"power": 2}}, "of: this key is missing"),
    ({"reflectance": {"noise": [0, 1], "size": 1, "scale": 2}}, "'size' and 'scale' cannot go together"),
    ({"reflectance": {"noise": [0, 1], "octaves": 13}}, "octaves: 13 is out of range"),
    ({"opacity": {"image": "a.png", "channel": "cyan"}}, "channel: .*luminance"),
    ({"reflectance": {"image": "a.png", "channel": "red"}}, "unknown key 'channel'"),
    ({"opacity": CHECKER | {"scale": 2, "matrix": np.eye(2, 3)}}, "'scale' and 'matrix' cannot go together"),
    ({"opacity": CHECKER | {"matrix": np.eye(3)}}, "matrix: .*two rows of three numbers"),
    ({"type": "subsurface", "color": 0.5}, "distance: this key is missing.*wax, jade, milk, skin"),
    ({"type": "subsurface", "color": 0.5, "distance": 0}, "distance: this must be at least"),
    ({"type": "subsurface", "preset": "soap"}, "preset: .*wax"),
]


@pytest.mark.parametrize(("keys", "message"), REFUSALS)
def test_refusals(material, keys, message):
    with pytest.raises(InputError, match=message):
        material(**keys)

"""pbrt's materials, textures and media, by the conventions in its source."""

import math

import numpy as np
import pytest
from PIL import Image

from tests.importers.pbrt_kit import VIEW, drafted, loaded, write


def material(folder, text, **options):
    """The material of a sphere, once it is shown to load."""
    world = f'{text}\nShape "sphere"'
    loaded(write(folder, world, **options))
    tree = drafted(folder, world, **options).tree
    return tree["materials"][tree["objects"][-1]["material"]]


@pytest.mark.parametrize(
    ("text", "alpha"),
    [
        ('"conductor" "float roughness" 0.04', 0.2),
        ('"conductor" "float roughness" 0.04 "bool remaproughness" false', 0.04),
        ('"metal" "float roughness" 1e-3', 0.0473),  # pbrt-v3's polynomial, worked out for ln 0.001
        ('"metal" "float roughness" 0.04 "bool remaproughness" "false"', 0.04),
    ],
)
def test_roughness_is_remapped_as_its_version_does(tmp_path, text, alpha):
    assert material(tmp_path, f"Material {text}")["roughness"] ** 2 == pytest.approx(alpha, rel=2e-3)


def test_named_spectra_are_our_bundled_ones(tmp_path):
    gold = 'Material "conductor" "spectrum eta" "metal-Au-eta" "spectrum k" "metal-Au-k"'
    assert material(tmp_path, gold) == {"type": "conductor", "metal": "gold"}
    assert material(tmp_path, 'Material "dielectric" "spectrum eta" "glass-F11"')["ior"] == "N-SF11"


def test_spectrum_files_have_comments_and_any_layout(tmp_path):
    (tmp_path / "a.spd").write_text("# paint\n400 0.1 500\n0.2\n700 1.5 # too high\n")
    table = material(tmp_path, 'Material "diffuse" "spectrum reflectance" "a.spd"')
    assert table["reflectance"] == {"nm": [400, 500, 700], "values": [0.1, 0.2, 1]}


def test_colours_are_converted_from_their_space(tmp_path):
    # sRGB's red in Rec. 2020 (ITU-R BT.2087).
    text = 'ColorSpace "rec2020" Material "diffuse" "rgb reflectance" [0.6274 0.0691 0.0164]'
    assert material(tmp_path, text)["reflectance"]["rgb"] == pytest.approx([1, 0, 0], abs=2e-4)


def test_names_are_kept_for_overrides_and_others_are_counted(tmp_path):
    world = """NamedMaterial "Glass" Shape "sphere"
        MakeNamedMaterial "Glass" "string type" "dielectric"
        Material "diffuse" "float reflectance" 0.1 Shape "disk"
        Material "diffuse" "float reflectance" 0.2 Shape "disk"
        Material "diffuse" "float reflectance" 0.1 Shape "disk" """
    names = [each["material"] for each in drafted(tmp_path, world).tree["objects"]]
    assert names == ["Glass", "diffuse-1", "diffuse-2", "diffuse-1"]
    loaded(tmp_path / "scene.pbrt", {"materials.Glass.ior": "N-SF11"})


def test_version_3_shapes_override_their_material(tmp_path):
    world = 'Material "matte" "float sigma" 20 "rgb Kd" [.1 .1 .1] '
    world += 'Shape "sphere" "rgb Kd" [.3 .3 .3] Shape "disk"'
    draft = drafted(tmp_path, world, version=3)
    found = [(each["reflectance"], each["sigma"]) for each in draft.tree["materials"].values()]
    assert (found, draft.notes()) == ([(0.3, 20), (0.1, 20)], [])


def test_version_3_scopes_its_textures(tmp_path):
    texture = 'Texture "t" "spectrum" "constant" "float value"'
    text = f'{texture} 0.1 AttributeBegin {texture} 0.9 AttributeEnd Material "matte" "texture Kd" "t"'
    assert material(tmp_path, text, version=3)["reflectance"] == 0.1


@pytest.mark.parametrize(
    ("version", "members", "second"),
    [
        (4, '"string materials" ["a" "b"]', "conductor"),
        (3, '"string namedmaterial1" "a" "string namedmaterial2" "b"', "diffuse"),
    ],
)
def test_the_amount_of_a_mix_is_of_another_member_in_each_version(tmp_path, version, members, second):
    text = f"""MakeNamedMaterial "a" "string type" "matte" MakeNamedMaterial "b" "string type" "mirror"
        Material "mix" {members} "float amount" 0.2"""
    table = material(tmp_path, text, version=version)
    assert (table["amount"], table["materials"][1]["type"]) == (0.2, second)


def test_a_coat_absorbs_by_its_thickness(tmp_path):
    coat = material(tmp_path, 'Material "coateddiffuse" "float thickness" 0.5 "float eta" 1.3')["coat"]
    assert coat == {"ior": 1.3, "transmittance": math.exp(-0.5)}


@pytest.mark.parametrize(
    ("version", "alpha", "keys"),
    [
        (4, 255, {"channel": "mean", "encoding": "srgb"}),
        (4, 100, {"channel": "alpha"}),
        (3, 100, {"channel": "luminance", "encoding": "srgb"}),
    ],
)
def test_an_image_as_a_bump_keeps_its_scale_and_its_version_s_channel(tmp_path, version, alpha, keys):
    Image.fromarray(np.full((2, 2, 4), alpha, np.uint8)).save(tmp_path / "a.png")
    name = "displacement" if version == 4 else "bumpmap"
    text = f"""Texture "t" "float" "imagemap" "string filename" "a.png" "float scale" -3
        Material "{"diffuse" if version == 4 else "matte"}" "texture {name}" "t" """
    bump = material(tmp_path, text, version=version)["bump"]
    assert bump == {"height": -3, "texture": {"image": tmp_path / "a.png", **keys}}


@pytest.mark.parametrize(
    "text",
    [
        '"plastic"',
        '"substrate" "float uroughness" 0.3',
        '"translucent"',
        '"uber" "rgb Kr" [.3 .3 .3] "rgb Kt" [.1 .2 .3] "rgb opacity" [.5 .5 .5]',
        '"glass" "rgb Kt" [.5 .6 .7] "float uroughness" 0.1',
        '"disney" "float spectrans" 0.5 "float metallic" 0.2 "rgb color" [.1 .2 .3]',
        '"kdsubsurface"',
        '"subsurface" "string name" "Skin1"',
        '"coatedconductor" "float interface.roughness" 0.1 "spectrum conductor.eta" "metal-Ag-eta"',
        '"thindielectric"',
        '"diffusetransmission" "float scale" 2',
    ],
)
def test_each_kind_loads_with_all_of_its_parameters_read(tmp_path, text):
    material(tmp_path, f"Material {text}")
    assert not [
        note for note in drafted(tmp_path, f'Material {text} Shape "sphere"').notes() if "not used" in note
    ]


FOG = (
    'MakeNamedMedium "fog" "string type" "homogeneous" "float sigma_s" 3 "float sigma_a" 0 "float scale" 2\n'
)


def test_the_camera_s_medium_fills_the_scene_and_glass_displaces_it(tmp_path):
    options = {"head": f'{FOG}MediumInterface "" "fog"\n{VIEW}'}
    assert material(tmp_path, 'Material "dielectric"', **options)["medium"] == {"scattering": 0}
    assert drafted(tmp_path, "", **options).tree["medium"] == {"scattering": 6}
    assert "both sides" in drafted(tmp_path, 'Shape "disk"', **options).notes()[0]


def test_media_are_left_out_where_the_integrator_is_blind_to_them(tmp_path):
    world = f'{FOG}MediumInterface "fog" "" Material "interface" Shape "sphere"'
    assert drafted(tmp_path, world).tree["materials"]["interface-1"]["medium"] == {"scattering": 6}
    draft = drafted(tmp_path, world, f'Integrator "path" {VIEW}')
    assert "objects" not in draft.tree
    assert "media are left out" in draft.notes()[0]

"""A file alone, through the renderer."""

import warnings

import numpy as np
import pytest

from renderer import load_scene, render
from renderer.errors import InputWarning


def rendered(file, **overrides):
    path = file.folder / "model.glb"
    path.write_bytes(file.glb())
    return render(load_scene(path, {"film.size": [24, 24], **overrides}), samples=256).xyz()[..., 1]


def test_its_own_camera_and_light_give_its_candelas(file):
    matte = {"metallicFactor": 0, "baseColorFactor": [0.5, 0.5, 0.5, 1]}
    file.material(pbrMetallicRoughness=matte, extensions={"KHR_materials_ior": {"ior": 1}})
    file.tree["cameras"] = [{"type": "perspective", "perspective": {"yfov": 0.02, "znear": 0.1}}]
    file.tree["extensions"] = {"KHR_lights_punctual": {"lights": [{"type": "point", "intensity": 400}]}}
    file.add("nodes", {"camera": 0, "translation": [0.25, 0.25, 3]})
    file.add("nodes", {"extensions": {"KHR_lights_punctual": {"light": 0}}, "translation": [0.25, 0.25, 2]})
    assert rendered(file).mean() == pytest.approx(0.5 * 400 / 2**2 / np.pi, rel=0.005)


def test_an_emissive_material_outshines_the_studio(file):
    file.material(emissiveFactor=[1, 1, 1], pbrMetallicRoughness={"baseColorFactor": [0, 0, 0, 1]})
    luminance = rendered(file)
    assert luminance.max() == pytest.approx(1, abs=0.1)
    assert 0 < luminance[0, -1] < 0.5


def test_a_spot_fades_by_the_square_of_its_ramp(file):
    file.material(pbrMetallicRoughness={"metallicFactor": 0}, extensions={"KHR_materials_ior": {"ior": 1}})
    file.tree["cameras"] = [{"type": "perspective", "perspective": {"yfov": 0.002, "znear": 0.1}}]
    file.tree["extensions"] = {"KHR_lights_punctual": {"lights": [{"type": "spot", "intensity": 100}]}}
    file.add("nodes", {"camera": 0, "translation": [0.25, 0.25, 3]})
    file.add("nodes", {"extensions": {"KHR_lights_punctual": {"light": 0}}, "translation": [1, 0.25, 1]})
    cosine = 0.8
    share = ((cosine - 0.5**0.5) / (1 - 0.5**0.5)) ** 2
    assert rendered(file).mean() == pytest.approx(100 * share * cosine**3 / np.pi, rel=0.005)


def test_a_lone_dim_light_is_explained_and_can_give_way_to_the_studio(file):
    file.tree["extensions"] = {"KHR_lights_punctual": {"lights": [{"type": "point", "intensity": 1e-3}]}}
    file.add("nodes", {"extensions": {"KHR_lights_punctual": {"light": 0}}, "translation": [0, 0, 2]})
    path = file.folder / "model.glb"
    path.write_bytes(file.glb())
    with pytest.warns(InputWarning, match="its own light alone.*studio.lights=only"):
        assert len(load_scene(path).lights) == 1
    with warnings.catch_warnings(action="error"):
        scenes = [load_scene(path, {"studio.lights": choice}) for choice in (False, True, "only")]
    assert [(len(scene.lights), len(scene.bodies)) for scene in scenes] == [(1, 1), (5, 2), (4, 2)]
    assert [scene.output.white_luminance_cd_m2 for scene in scenes] == [None, None, 0.35]

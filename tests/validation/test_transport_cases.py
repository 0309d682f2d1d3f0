"""The cases about light transport miss when the scene that is rendered is slightly wrong."""

import numpy as np
import pytest

import renderer
from renderer.validation import rig
from renderer.validation.microfacets import radiance_under_cone
from renderer.validation.optics import fresnel_reflectance


def misses(monkeypatch, case, spoil):
    """The names of the checks that miss, once `spoil` has changed each scene."""

    def build_scene(scene):
        spoil(scene)
        return renderer.build_scene(scene)

    monkeypatch.setattr(rig, "build_scene", build_scene)
    return [check["name"] for check in renderer.validate(only=[case])["checks"] if not check["passed"]]


def first_material(scene):
    return scene["objects"][0]["material"]


@pytest.mark.thorough
def test_slabs_that_absorb_a_twentieth_more_miss(monkeypatch):
    def spoil(scene):
        first_material(scene)["medium"]["absorption"] *= 1.05

    assert len(misses(monkeypatch, "slabs", spoil)) >= 6


@pytest.mark.filterwarnings("ignore::renderer.InputWarning")
@pytest.mark.thorough
def test_only_the_whitest_room_misses_at_64_bounces(monkeypatch):
    missed = misses(monkeypatch, "room", lambda scene: scene["render"].update(max_bounces=64))
    assert missed == ["reflectance 0.95, indirect lx"]


@pytest.mark.thorough
def test_every_lobe_misses_if_two_percent_rougher(monkeypatch):
    def spoil(scene):
        first_material(scene)["roughness"] *= 1.02

    assert sum(name.endswith("lobe") for name in misses(monkeypatch, "rough", spoil)) == 6


@pytest.mark.filterwarnings("ignore::renderer.InputWarning")
def test_the_caustic_misses_without_merging(monkeypatch):
    assert len(misses(monkeypatch, "caustic", lambda scene: scene["render"].update(integrator="bdpt"))) == 4


@pytest.mark.parametrize(("ior", "view_deg"), [(1.5, 50), (1 / 1.5, 20)])
def test_the_quadrature_of_nearly_smooth_glass_is_fresnels(ior, view_deg):
    refracted_deg = np.degrees(np.arcsin(np.sin(np.radians(view_deg)) / ior))
    reflected, passed = (
        radiance_under_cone(ior, 0.002, view_deg, axis_deg, 20)
        for axis_deg in (-view_deg, 180 + refracted_deg)
    )
    exact = fresnel_reflectance(ior, np.cos(np.radians(view_deg)))
    assert [reflected, passed * ior**2] == pytest.approx([exact, 1 - exact], rel=1e-3)

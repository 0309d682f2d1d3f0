"""How much glTF's polished materials reflect, against closed forms. The file's triangle faces +z."""

import numpy as np
import pytest
import tmm

from tests.render.kit import SKY, estimate, flat_view, scene

LINE_NM = 550
FILM_IOR, COAT_IOR = 2.2, 1.5
QUARTER_WAVE_NM = LINE_NM / 4 / FILM_IOR


def towards(angle_deg):
    return np.array([np.sin(np.radians(angle_deg)), 0, np.cos(np.radians(angle_deg))])


def seen(file, light, view_deg, grey, metallic, **extensions):
    factors = {"baseColorFactor": [grey, grey, grey, 1], "metallicFactor": metallic, "roughnessFactor": 0}
    file.material(pbrMetallicRoughness=factors, extensions=extensions)
    path = file.folder / "model.glb"
    path.write_bytes(file.glb())
    middle = np.array([0.25, 0.25, 0])
    camera = flat_view(middle + towards(view_deg), middle, 0.01)
    description = scene([{"shape": "mesh", "file": str(path)}], [light], camera=camera, samples=1024)
    return estimate(description, integrator="path")


@pytest.mark.parametrize("view_deg", [0, 45, 70, 85])
def test_metal_follows_schlicks_formula(file, view_deg):
    """As Appendix B of the glTF 2.0 specification gives it."""
    head_on = 0.2
    expected = head_on + (1 - head_on) * (1 - towards(view_deg)[2]) ** 5
    seen(file, SKY, view_deg, head_on, metallic=1).assert_is(expected, within=0.002, bias=5e-4)


def passed_by_the_coat(thickness_nm, angle_deg):
    stack = [1, FILM_IOR, COAT_IOR], [np.inf, thickness_nm, np.inf]
    return 1 - tmm.unpolarized_RT(*stack, np.radians(angle_deg), LINE_NM)["R"]


@pytest.mark.filterwarnings("ignore:.*integrator will miss")
@pytest.mark.parametrize(("light_deg", "view_deg"), [(0, 30), (60, 10)])
def test_plastics_base_gets_and_returns_only_what_its_film_passes(file, light_deg, view_deg):
    """The coat mirrors the light away from the camera, which so sees the base alone."""
    grey = 0.5
    light = {"type": "distant", "direction": -towards(light_deg), "spectrum": {"lines": [[LINE_NM, 400]]}}
    film = {
        "iridescenceFactor": 1,
        "iridescenceIor": FILM_IOR,
        "iridescenceThicknessMinimum": 0,
        "iridescenceThicknessMaximum": QUARTER_WAVE_NM,
    }
    # Kelemen and Szirmay-Kalos 2001: the base is scaled by what the bare coat passes of even light.
    cosines = (np.arange(200) + 0.5) / 200
    bare = np.mean([2 * cosine * passed_by_the_coat(0, np.degrees(np.arccos(cosine))) for cosine in cosines])
    both_ways = passed_by_the_coat(QUARTER_WAVE_NM, light_deg) * passed_by_the_coat(QUARTER_WAVE_NM, view_deg)
    expected = grey / np.pi * towards(light_deg)[2] * both_ways / bare
    base = seen(file, light, view_deg, grey, metallic=0, KHR_materials_iridescence=film)
    base.assert_is(expected, within=0.002, bias=1e-3)

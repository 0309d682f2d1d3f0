"""In even light, whatever loses no energy is invisible."""

import numpy as np
import pytest

from benchmarks.cases import icosphere
from renderer import render
from tests.render.kit import SKY, WHITE, band_levels, scene

FLINT = {"type": "dielectric", "ior": "N-SF11"}
LOSSLESS = {
    "diffuse": WHITE,
    "mirror": {"type": "conductor", "reflectance": 1},
    "glass": {"type": "dielectric", "ior": 1.5},
    "flint": FLINT,
    "plastic": {"type": "plastic", "reflectance": 1, "ior": "N-SF11"},
    "rough plastic": {"type": "plastic", "reflectance": 1, "roughness": 0.5},
    "rough metal": {"type": "conductor", "reflectance": 1, "roughness": 1},
    "rough flint": FLINT | {"roughness": 0.6},
}


@pytest.mark.parametrize("material", LOSSLESS)
def test_a_lossless_ball_is_invisible(measure, material):
    ball = {"shape": "sphere", "radius": 0.7, "material": LOSSLESS[material]}
    measure(scene([ball], [SKY], samples=4096, bounces=200), band_levels).assert_is(1, 0.04, bias=3e-4)


def test_a_dispersive_ball_has_no_coloured_rim(measure):
    camera = {"position": [0, 0, 4], "look_at": [0.99, 0, 0.25], "fov": 0.8}
    rim = scene([{"shape": "sphere", "material": FLINT}], [SKY], camera=camera, samples=2048, bounces=200)
    measure(rim, band_levels).assert_is(1, 0.03)


@pytest.mark.parametrize("shape", ["box", "cylinder", "prism"])
def test_glass_solids_are_closed(measure, shape):
    turned = [{"scale": 0.6}, {"rotate": 50, "axis": [1, 1, 0]}]
    solid = {"shape": shape, "material": LOSSLESS["glass"], "transform": turned}
    measure(scene([solid], [SKY], samples=256, bounces=500)).assert_is(1, 0.01, bias=2e-3)


@pytest.mark.parametrize("bounces", [0, 1, 2, 30])
def test_a_glowing_room_sums_the_geometric_series(measure, bounces):
    vertices, faces = icosphere(1)
    walls = {"shape": "mesh", "vertices": vertices * 9, "faces": faces[:, ::-1], "emission": {"spectrum": 1}}
    walls["material"] = {"type": "diffuse", "reflectance": 0.6}
    measure(scene([walls], samples=512, bounces=bounces)).assert_is((1 - 0.6 ** (bounces + 1)) / 0.4, 0.015)


@pytest.mark.thorough
def test_rough_glass_is_no_brighter_with_dispersion(measure):
    def ball(ior):
        glass = {
            "shape": "sphere",
            "material": {"type": "dielectric", "ior": ior, "roughness": 0.5, "multiscatter": False},
        }
        return measure(scene([glass], [SKY], samples=4096, bounces=60), band_levels)

    dispersive, plain = ball({"cauchy": [1.49, 0.004]}), ball(1.503)
    dispersive.assert_is(plain, 0.025, bias=3e-3)
    assert (dispersive.value < 1).all()


@pytest.mark.parametrize("material", ["diffuse", "mirror", "glass", "plastic"])
def test_a_coarse_smooth_mesh_has_no_black_patches(integrator, material):
    vertices, faces = icosphere(1)
    ball = {"shape": "mesh", "vertices": vertices, "faces": faces, "smooth": True}
    camera = {"position": [0.3, 0.5, 4], "fov": 32}
    description = scene(
        [ball | {"material": LOSSLESS[material]}], [SKY], camera=camera, size=(64, 64), bounces=99
    )
    levels = render(description, integrator=integrator).radiance.mean(axis=2)
    assert levels.min() > 0.5
    assert np.mean(levels) == pytest.approx(1, abs=0.003)


@pytest.mark.parametrize("rise_m", [0, 1e-12, 1e-9, 1e-6])
@pytest.mark.parametrize("shape", ["quad", "disk"])
def test_a_surface_almost_in_a_plane_through_the_origin_does_not_shadow_itself(shape, rise_m):
    keys = {"corner": [-0.01, -0.01, 0], "u": [0.02, 0, 0], "v": [0, 0.02, rise_m]}
    keys = keys if shape == "quad" else {"radius": 0.01, "normal": [0, 100 * rise_m, 1]}
    grey = {"shape": shape, "material": {"type": "diffuse", "reflectance": 0.5}, **keys}
    film = render(scene([grey], [SKY], camera={"position": [0.01, 0.04, 0.4], "fov": 1}, samples=512))
    assert band_levels(film, 1) == pytest.approx(0.5, abs=1e-4)

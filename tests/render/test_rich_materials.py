"""Layered, mixed and translucent materials in whole renders, against closed forms."""

import numpy as np
import pytest
from PIL import Image
from scipy import integrate

from renderer import render
from tests.render.kit import SKY, WHITE, estimate, flat_view, floor, quadrants, scene

ABOVE = flat_view([0, 2, 0], height=0.5)
BLACK = {"type": "diffuse", "reflectance": 0}
SUN = {"type": "distant", "direction": [0, -1, 0], "spectrum": np.pi}


def matte(reflectance, **keys):
    return {"type": "diffuse", "reflectance": reflectance, **keys}


def fresnel(cosine, eta):
    inner = np.sqrt(1 - (1 - cosine**2) / eta**2 + 0j)
    s, p = (cosine - eta * inner) / (cosine + eta * inner), (eta * cosine - inner) / (eta * cosine + inner)
    return (abs(s) ** 2 + abs(p) ** 2) / 2


def diffuse_mean(function, kink=0.5):
    return integrate.quad(lambda cosine: 2 * cosine * function(cosine), 0, 1, points=[kink])[0]


@pytest.mark.parametrize("transmittance", [1, 0.8])
def test_a_coat_darkens_its_base_by_saundersons_sum(measure, transmittance):
    base, eta, critical = 0.6, 1.5, 5**0.5 / 3
    returned = diffuse_mean(lambda c: fresnel(c, 1 / eta) * transmittance ** (2 / c), critical)
    expected = base * (0.96 * transmittance / eta) ** 2 / (1 - base * returned)
    ground = floor(material=matte(base, coat={"transmittance": transmittance}))
    measure(scene([ground], [SUN], camera=ABOVE)).assert_is(expected, within=0.005, bias=2e-3)


@pytest.mark.thorough
@pytest.mark.parametrize("base", [matte(0.7), {"type": "conductor", "metal": "gold", "roughness": 0.5}])
def test_a_coat_is_like_a_real_layer_of_glass(base):
    layer = {"shape": "box", "min": [-9, -0.01, -9], "max": [9, 0.01, 9], "material": {"type": "dielectric"}}
    camera = flat_view([1, 2, 0], height=0.5)
    real = estimate(
        scene([floor(8, material=base), layer], [SKY], camera=camera, samples=4096), integrator="path"
    )
    coated = scene([floor(8, material=base | {"coat": {}})], [SKY], camera=camera, samples=1024)
    estimate(coated, integrator="path").assert_is(real, within=0.01, bias=0.015)


def test_thin_glass_passes_what_two_faces_do(measure):
    sheet = floor(y=1, material={"type": "thin_glass", "ior": 1.5})
    lamp = floor(material=BLACK, emission={"spectrum": 1})
    measure(scene([sheet, lamp], camera=ABOVE, samples=256)).assert_is(0.96 / 1.04, within=0.01)


def test_a_translucent_sheet_glows_from_behind(measure):
    sheet = floor(material={"type": "translucent", "reflectance": 0.5, "transmittance": 0.3})
    measure(scene([sheet], [SUN], camera=flat_view([0, -2, 0], height=0.5))).assert_is(0.3, within=0.002)


def test_mixtures_nest_and_opacity_lets_the_rest_through(measure):
    inner = {"type": "mix", "materials": [matte(0.1), matte(0.9)], "amount": 0.25}
    material = {"type": "mix", "materials": [inner, matte(0.5)], "amount": 0.6, "opacity": 0.5}
    found = measure(scene([floor(material=material)], [SUN], camera=ABOVE, size=(8, 8), samples=2048))
    found.assert_is(0.5 * (0.4 * 0.3 + 0.6 * 0.5), within=0.02)


@pytest.mark.parametrize(("height", "expected"), [(2, 0.2), (-2, 0.7)])
def test_a_back_is_a_material_of_its_own(measure, height, expected):
    sheet = floor(material=matte(0.2, back=matte(0.7)))
    measure(scene([sheet], [SKY], camera=flat_view([0, height, 0], height=0.5))).assert_is(
        expected, within=0.02
    )


def test_composed_textures_are_their_arithmetic():
    squares = {"checker": [0.16, 0.64]}
    color = {"mix": [{"multiply": [squares, 1.5]}, 0.5], "amount": {"power": 0.5, "of": squares}}
    view = scene([floor(0.25, material=matte(color))], [SUN], camera=ABOVE, size=(2, 2))
    found = estimate(view, lambda film: np.sort(film.radiance.mean(axis=2).ravel()), integrator="path")
    found.assert_is(np.repeat([0.24 * 0.6 + 0.5 * 0.4, 0.96 * 0.2 + 0.5 * 0.8], 2), within=0.01)


@pytest.mark.parametrize("keys", [{"size": 0.02}, {"scale": 25}])
def test_noise_has_the_documented_mean_and_spread(keys):
    view = scene([floor(0.25, material=matte({"noise": [0, 1], "octaves": 2, **keys}))], [SUN], camera=ABOVE)
    view["film"] |= {"size": [200, 200], "step_nm": 100}
    values = render(view, samples=4, integrator="path").radiance.mean(axis=2)
    assert values.mean() == pytest.approx(0.5, abs=0.02)
    assert values.std() == pytest.approx(0.19, abs=0.025)


def test_a_bump_map_tilts_the_shading_by_its_slope(tmp_path):
    Image.fromarray(np.array([[0, 255]], np.uint8)).save(ramp := tmp_path / "ramp.png")
    # Between the two texels' middles, which lie a metre apart, it rises by half a metre along +x.
    ground = floor(1, material=matte(1, bump={"texture": {"image": ramp}, "height": 0.5}))
    sun = SUN | {"direction": [0.6, -0.8, 0]}
    expected = np.dot([-0.5, 1, 0], [-0.6, 0.8, 0]) / np.hypot(0.5, 1)
    estimate(scene([ground], [sun], camera=ABOVE, bounces=1), integrator="path").assert_is(
        expected, within=0.002
    )


@pytest.mark.parametrize(("rotation", "is_wide"), [(0, True), (90, False)])
def test_a_brushed_highlight_is_long_where_it_is_rough(rotation, is_wide):
    steel = {"type": "conductor", "roughness": [0.5, 0.15], "rotation": rotation}
    lamp = {"type": "point", "position": [0, 2, 0], "spectrum": 1}
    view = scene([floor(material=steel)], [lamp], camera=flat_view([0, 1, 0]), size=(9, 9), samples=4)
    row, column = estimate(view, lambda film: film.xyz()[[4, 1], [1, 4], 1], integrator="path").value
    assert (row > 10 * column) if is_wide else (column > 10 * row)


@pytest.mark.parametrize("color", [0.2, 0.8])
def test_a_thick_piece_below_a_surface_has_its_color(color):
    wax = {"type": "subsurface", "color": color, "distance": 0.002, "ior": 1.4, "roughness": 0}
    ball = {"shape": "sphere", "radius": 4, "material": wax}
    # A ball shows every angle in the proportion that diffuse light has. Its corners show the sky.
    view = scene([ball], [SKY], camera=flat_view([0, 0, 9], height=8), size=(16, 16), samples=32)
    gloss = diffuse_mean(lambda cosine: fresnel(cosine, 1.4))
    expected = 1 - np.pi / 4 * (1 - gloss) * (1 - color)
    estimate(view, integrator="path").assert_is(expected, within=0.025, bias=2e-3)


def test_a_relative_index_ignores_what_lies_around_it(measure):
    water = {"shape": "box", "size": 20, "material": {"type": "dielectric", "ior": 1.33}}
    sheet = floor(5, y=1, material={"type": "dielectric", "ior": 1.5, "relative": True})
    lamp = floor(5, material=BLACK, emission={"spectrum": 1})
    found = measure(scene([water, sheet, lamp], camera=ABOVE, samples=256, bounces=1))
    found.assert_is(0.96 / 1.5**2, within=0.01)


def test_a_glass_torus_vanishes_in_a_furnace(measure):
    ring = {"shape": "torus", "radius": 0.5, "tube_radius": 0.2, "axis": [0.3, 1, 0.6]}
    view = scene([ring | {"material": {"type": "dielectric"}}], [SKY], size=(16, 16), samples=16)
    measure(view).assert_is(1, within=0.01, bias=1e-3)


def test_a_torus_has_its_outline_and_its_area():
    ring = {"shape": "torus", "radius": 0.3, "tube_radius": 0.1, "emission": {"spectrum": 1}}
    view = scene([ring], camera=flat_view([0, 5, 0]), size=(16, 16), samples=256)
    estimate(view, integrator="path").assert_is(np.pi * (0.4**2 - 0.2**2), within=0.003)
    # Far below it, it is a lamp of that outline.
    view = scene([ring, floor(y=-40)], camera=flat_view([0, -39, 0], [0, -40, 0]), bounces=1, samples=1024)
    estimate(view, integrator="path").assert_is((0.4**2 - 0.2**2) / 40**2, within=0.02, bias=1e-3)


def test_a_flipped_sphere_shines_inward_and_a_two_sided_quad_both_ways(measure):
    dome = {"shape": "sphere", "radius": 5, "flip": True, "emission": {"spectrum": 1}}
    measure(scene([dome, floor(1, material=matte(0.5))], camera=ABOVE)).assert_is(0.5, within=0.03)
    lamp = floor(100, y=3, material=BLACK, emission={"spectrum": 1, "two_sided": True})
    measure(scene([lamp, floor(1, material=matte(0.5))], camera=ABOVE)).assert_is(0.5, within=0.03, bias=1e-3)


def test_the_tent_filter_spreads_an_edge_by_one_pixel():
    lamp = {
        "shape": "quad",
        "corner": [0, -9, 0],
        "u": [9, 0, 0],
        "v": [0, 18, 0],
        "emission": {"spectrum": 1},
    }
    view = scene([lamp], camera=flat_view([0, 0, 1]), samples=1024, film={"filter": "tent"})
    found = estimate(view, lambda film: film.radiance.mean(axis=(0, 2)) + 1, integrator="path")
    found.assert_is(1 + np.array([0, 1 / 8, 7 / 8, 1]), within=0.01)


@pytest.mark.thorough
@pytest.mark.parametrize("other", ["vcm", "bdpt"])
def test_the_integrators_agree_on_every_new_lobe(other):
    materials = [
        matte(0.7, coat={"roughness": [0.3, 0.5]}, sheen={}),
        {"type": "conductor", "roughness": 0.5, "distribution": "beckmann", "coat": {"roughness": 0.3}},
        {"type": "mix", "materials": [{"type": "translucent"}, {"type": "thin_glass", "roughness": 0.4}]},
        {"type": "disney", "anisotropic": 0.7, "clearcoat": 1, "metallic": 0.4},
        {
            "type": "substrate",
            "roughness": 0.4,
            "bump": {"texture": {"noise": [0, 1], "size": 0.3}, "height": 0.03},
        },
        {"type": "dielectric", "relative": True, "roughness": [0.5, 0.7], "transmission_tint": 0.8},
    ]
    balls = [
        {
            "shape": "sphere",
            "radius": 0.3,
            "center": [0.65 * (i % 3 - 1), 0.65 * (i // 3) - 0.3, 0],
            "material": m,
        }
        for i, m in enumerate(materials)
    ]
    lamp = {"shape": "sphere", "center": [1, 2, 1], "radius": 0.6, "emission": {"spectrum": 10}}
    view = scene([*balls, lamp, floor(3, y=-0.65, material=WHITE)], size=(24, 16), samples=192)

    def statistic(film):
        return quadrants(film.radiance).mean(axis=2)

    expected = estimate(view, statistic, integrator="path")
    estimate(view, statistic, integrator=other).assert_is(expected, within=0.08)

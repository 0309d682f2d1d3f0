"""Stacks of thin layers, as the kernel traces them, against the `tmm` package."""

import numpy as np
import pytest
import tmm

from renderer import build_scene, render
from tests.render.kit import SKY, estimate, flat_view, floor, glass, quadrants, scene
from tests.render.test_filters import LINES, LINES_NM, line_levels, seen
from tests.render.test_panes import CLOSE, DARK, pane, sun
from tests.render.test_rich_materials import matte
from tests.render.test_thin_films import LINE, METAL, ball_in_the_sky, lamp_in_mirror

# Each layer's index and thickness in nm.
ANTIREFLECTION = [(1.38, 92), (2.1, 124), (1.63, 78)]
MIRROR = [(2.35, 58.5), (1.46, 94.2)] * 12
DARK_SIDED = [(2.0, 55), (3.1 + 3.3j, 10)]
thorough = pytest.mark.thorough


def film_of(layers):
    return [{"ior": np.real(n), "k": np.imag(n), "thickness_nm": nm} for n, nm in layers]


def by_tmm(near, layers, far, angle_deg, share="R", wavelengths_nm=LINES_NM):
    indices, thicknesses_nm = zip((near, np.inf), *layers, (far, np.inf), strict=True)
    angle = np.radians(angle_deg)
    return np.array([tmm.unpolarized_RT(indices, thicknesses_nm, angle, nm)[share] for nm in wavelengths_nm])


def reflectance(material, angle_deg, inside=False):
    view = lamp_in_mirror(material, angle_deg, LINES, inside, size=(1, 1), samples=1 << 17)
    return line_levels(render(view, integrator="path"))


@pytest.mark.parametrize("angle_deg", [pytest.param(0, marks=thorough), 45, pytest.param(75, marks=thorough)])
@pytest.mark.parametrize("layers", [ANTIREFLECTION, MIRROR], ids=["antireflection", "mirror of 24"])
def test_on_glass(layers, angle_deg):
    found = reflectance(glass(film=film_of(layers)), angle_deg)
    np.testing.assert_allclose(found, by_tmm(1, layers, 1.5, angle_deg), rtol=0.01)


@pytest.mark.parametrize(
    ("layers", "angle_deg"),
    [
        pytest.param(ANTIREFLECTION, 30, marks=thorough),
        pytest.param(MIRROR, 60, marks=thorough),  # total reflection
        (DARK_SIDED, 20),
        pytest.param([(0.18 + 3.4j, 48)], 44.5, marks=thorough),  # a surface plasmon spoils it
    ],
)
def test_from_within_glass(layers, angle_deg):
    found = reflectance(glass(film=film_of(layers)), angle_deg, inside=True)
    np.testing.assert_allclose(found, by_tmm(1.5, layers[::-1], 1, angle_deg), rtol=0.01)


def test_on_metal():
    found = reflectance(METAL | {"film": film_of(MIRROR[:4])}, 50)
    np.testing.assert_allclose(found, by_tmm(1, MIRROR[:4], 1.1 + 2.4j, 50), rtol=1e-3)


@thorough
@pytest.mark.parametrize("layers", [MIRROR[:1], MIRROR[:4]], ids=["one layer", "four"])
def test_on_metal_under_water(layers):
    found = seen(METAL | {"film": film_of(layers)}, 50, reflected=True, around=1.33)
    np.testing.assert_allclose(found, by_tmm(1.33, layers, 1.1 + 2.4j, 50), rtol=1e-3)


def plate_by_tmm(layers, is_from_back, nm):
    """Head on: a thick plate of 1.5 with the layers on its front."""
    order = -1 if is_from_back else 1
    indices, thicknesses_nm = zip(*[(1, np.inf), *layers, (1.5, 1e6), (1, np.inf)][::order], strict=True)
    found = tmm.inc_tmm("s", indices, thicknesses_nm, f"i{'c' * len(layers)}ii"[::order], 0, nm)
    return found["R"], found["T"]


@pytest.mark.parametrize("angle_deg", [pytest.param(0, marks=thorough), 180], ids=["front", "back"])
def test_a_sheet_has_the_stack_on_its_front(angle_deg):
    material = {"type": "thin_glass", "film": film_of(DARK_SIDED)}
    found = [seen(material, angle_deg, reflected=True), seen(material, angle_deg)]
    exact = np.transpose([plate_by_tmm(DARK_SIDED, angle_deg > 90, nm) for nm in LINES_NM])
    np.testing.assert_allclose(found, exact, rtol=0.01)


@thorough
def test_a_stack_may_have_air_on_both_sides():
    found = seen(glass(1, film=film_of(DARK_SIDED)), 40)
    np.testing.assert_allclose(found, by_tmm(1, DARK_SIDED, 1, 40, "T"), rtol=0.01)


@thorough
def test_the_sun_shines_through_a_coated_pane(measure):
    """Both faces have the stack, and the light that goes back and forth meets it from within."""
    inner_deg = np.degrees(np.arcsin(np.sin(np.radians(50)) / 1.5))
    (passed,) = by_tmm(1, DARK_SIDED, 1.5, 50, "T", [550])
    (returned,) = by_tmm(1.5, DARK_SIDED[::-1], 1, inner_deg, "R", [550])
    light = sun(40) | {"spectrum": {"lines": [[550, 400 * np.pi / DARK]]}}
    objects = [floor(material=matte(DARK)), pane(film=film_of(DARK_SIDED))]
    found = measure(scene(objects, [light], camera=CLOSE, samples=512))
    found.assert_is(np.cos(np.radians(50)) * passed**2 / (1 - returned**2), within=0.03, bias=2e-3)


def test_one_layer_of_a_stack_may_be_a_texture():
    film = film_of(ANTIREFLECTION)
    film[1]["thickness_nm"] = {"checker": [40, 110]}
    card = {
        "shape": "quad",
        "corner": [-1, -1, 0],
        "u": [2, 0, 0],
        "v": [0, 2, 0],
        "material": METAL | {"film": film},
    }
    view = scene([card], [SKY | {"spectrum": LINE}], camera=flat_view([0, 0, 1], height=2), size=(8, 8))
    found = quadrants(render(view, integrator="path").radiance).sum(axis=-1) * 5 / 400
    first, _, last = ANTIREFLECTION
    thin, thick = (by_tmm(1, [first, (2.1, nm), last], 1.1 + 2.4j, 0, "R", [550])[0] for nm in (40, 110))
    np.testing.assert_allclose(found, [[thick, thin], [thin, thick]], rtol=1e-3)


@thorough
@pytest.mark.parametrize("base", [glass(multiscatter=False), METAL, {"type": "thin_glass"}], ids=str)
def test_on_a_rough_surface_two_halves_are_one_layer(base):
    def picture(layers):
        light = {"type": "distant", "direction": [1, -1, -3], "angle": 60, "spectrum": LINE}
        # The tint asks for the rich kernel, which the other tests here have compiled.
        view = ball_in_the_sky(
            base | {"roughness": 0.4, "tint": 1, "film": film_of(layers)}, light, samples=2048
        )
        return estimate(view, lambda film: quadrants(film.radiance).mean(axis=-1), integrator="path")

    picture([(2.4, 30), (2.4, 30)]).assert_is(picture([(2.4, 60)]), 0.2)


def test_a_rough_mirror_does_not_leak():
    lamp = floor(0.9, y=-0.1, material=matte(0), emission={"spectrum": LINE})
    block = {"shape": "box", "min": [-1, -1, -1], "max": [1, 0, 1]}
    block["material"] = glass(roughness=0.8, film=film_of([(0.2 + 3.4j, 400)]))
    film = render(build_scene(scene([block, lamp], camera=CLOSE, samples=256)), integrator="path")
    assert film.radiance.max() < 1e-9

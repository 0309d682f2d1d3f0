"""Filters and dichroics pass their curves, and change with angle as plates and stacks in `tmm` do."""

import numpy as np
import pytest
import tmm
from scipy.optimize import brentq

from renderer import render
from tests.render.kit import SKY, band_levels, flat_view, floor, glass, level, scene
from tests.render.test_panes import CLOSE, DARK, sun
from tests.render.test_rich_materials import matte

LINES_NM = [420, 480, 540, 600, 660, 720]
LINES = {"lines": [[nm, 1] for nm in LINES_NM]}
CURVE = {"nm": LINES_NM, "values": [0, 1e-5, 0.3, 0.9, 0.97, 1]}
RAMP = {"nm": [380, 780], "values": [0.1, 0.9]}
RAMP_BANDS = [0.2, 0.4, 0.6, 0.8]
thorough = pytest.mark.thorough


def line_levels(film):
    spectrum = film.radiance.mean(axis=(0, 1), dtype=np.float64)
    return np.array([5 * spectrum[np.abs(film.wavelengths_nm - nm) <= 5].sum() for nm in LINES_NM])


def seen(material, angle_deg, *, reflected=False, around=None):
    """The share of each line that a sheet in the plane z = 0 sends from a lamp to the camera."""
    x, z = np.sin(np.radians(angle_deg)), np.cos(np.radians(angle_deg))
    sheet = {"shape": "quad", "corner": [-1, -1, 0], "u": [2, 0, 0], "v": [0, 2, 0], "material": material}
    center = [-x, 0, z if reflected else -z]
    objects = [sheet, {"shape": "sphere", "center": center, "radius": 0.1, "emission": {"spectrum": LINES}}]
    if around:
        objects.append({"shape": "sphere", "radius": 4, "material": glass(around)})
    camera = flat_view([x / 2, 0, z / 2], height=0.01)
    view = scene(objects, camera=camera, size=(1, 1), samples=1 << 17, bounces=1)
    return line_levels(render(view, integrator="path"))


@pytest.mark.parametrize("kind", ["filter", "dichroic"])
def test_head_on_it_passes_its_curve(kind):
    np.testing.assert_allclose(seen({"type": kind, "transmittance": CURVE}, 0), CURVE["values"], rtol=3e-3)


@pytest.mark.parametrize("nm", [405, 694.3])
def test_a_band_of_one_nanometre_is_resolved(nm):
    band = {"nm": np.add(nm, [-0.51, -0.49, 0.49, 0.51]), "values": [0, 0.8, 0.8, 0]}
    lamp = floor(y=-1, material=matte(0), emission={"spectrum": 400})
    objects = [floor(material={"type": "filter", "transmittance": band}), lamp]
    film = render(scene(objects, camera=CLOSE, size=(1, 1), samples=1 << 14), integrator="path")
    assert level(film) == pytest.approx(0.8, rel=1e-3)


def plate_by_tmm(outer, k, angle_deg, nm):
    indices, thicknesses_nm = [outer, 1.6 + 1j * k, outer], [np.inf, 1e6, np.inf]
    both = [tmm.inc_tmm(way, indices, thicknesses_nm, "iii", np.radians(angle_deg), nm) for way in "sp"]
    return np.mean([[each["R"], each["T"]] for each in both], axis=0)


@pytest.mark.parametrize(("angle_deg", "outer"), [(60, 1), pytest.param(45, 1.33, marks=thorough)])
def test_a_tilted_filter_is_a_plate_of_coloured_glass(angle_deg, outer):
    values = [0.01, 0.1, 0.3, 0.5, 0.7, 0.89]
    material = {"type": "filter", "transmittance": CURVE | {"values": values}, "ior": 1.6}
    k = [brentq(lambda k, t=t: plate_by_tmm(1, k, 0, 550)[1] - t, 0, 1e-3) for t in values]
    exact = np.transpose([plate_by_tmm(outer, each, angle_deg, 550) for each in k])
    found = [seen(material, angle_deg, reflected=way, around=outer > 1 and outer) for way in (True, False)]
    np.testing.assert_allclose(found, exact, rtol=3e-3)


def test_at_its_design_angle_a_dichroic_reflects_the_rest():
    material = {"type": "dichroic", "transmittance": CURVE, "design_angle": 45}
    found = [seen(material, 45, reflected=way) for way in (False, True)]
    np.testing.assert_allclose(found, [CURVE["values"], 1 - np.array(CURVE["values"])], rtol=3e-3, atol=1e-6)


@thorough
@pytest.mark.parametrize(
    ("design_deg", "design_ior", "angle_deg", "outer"), [(45, 1, 0, 1), (45, 1.5, 30, 1.5)]
)
def test_a_dichroic_moves_by_the_cosine_within_it(design_deg, design_ior, angle_deg, outer):
    material = {"type": "dichroic", "transmittance": RAMP, "effective_ior": 1.8}
    material |= {"design_angle": design_deg, "design_ior": design_ior}
    design, used = np.cos(np.arcsin(np.sin(np.radians([design_deg, angle_deg])) * [design_ior, outer] / 1.8))
    exact = np.interp(LINES_NM, np.multiply(RAMP["nm"], used / design), RAMP["values"])
    np.testing.assert_allclose(seen(material, angle_deg, around=outer > 1 and outer), exact, rtol=3e-3)


@thorough
def test_a_tilted_dichroic_has_its_peak_where_the_real_stack_has():
    """A cavity with a high spacer has the effective index sqrt(high x low) (Macleod)."""
    high, low = (2.35, 570 / 4 / 2.35), (1.46, 570 / 4 / 1.46)
    layers = [high, low] * 3 + [high, high] + [low, high] * 3
    indices, thicknesses_nm = zip((1, np.inf), *layers, (1, np.inf), strict=True)

    def passed(angle_deg, nm):
        return tmm.unpolarized_RT(indices, thicknesses_nm, np.radians(angle_deg), nm)["T"]

    nm = np.arange(540, 600, 0.5)
    curve = {"nm": nm, "values": [min(passed(0, each), 1) for each in nm]}
    material = {"type": "dichroic", "transmittance": curve, "effective_ior": (2.35 * 1.46) ** 0.5}
    angles_deg = np.arange(30, 42, 0.25)
    best_deg = max(angles_deg, key=lambda angle_deg: passed(angle_deg, 540))
    before, at, after = (seen(material, best_deg + step)[2] for step in (-4, 0, 4))
    assert at > 0.8 > 0.4 > max(before, after)


LIGHTS = {
    "point": {"type": "point", "position": [0, 2, 0], "spectrum": 4 * np.pi / DARK},
    "beam": {"type": "beam", "position": [0, 2, 0], "up": [0, 0, 1], "radius": 0.2, "spectrum": np.pi / DARK},
    "sun": sun(90, 0),
}


@pytest.mark.parametrize(
    ("kind", "light"),
    [
        pytest.param(kind, light, marks=[] if (kind, light) == ("dichroic", "point") else thorough)
        for kind in ("filter", "dichroic")
        for light in LIGHTS
    ],
)
def test_lights_with_no_size_shine_through(measure, kind, light):
    objects = [floor(material=matte(DARK)), floor(y=1, material={"type": kind, "transmittance": RAMP})]
    found = measure(scene(objects, [LIGHTS[light]], camera=CLOSE, samples=256), band_levels)
    found.assert_is(RAMP_BANDS, within=0.05, bias=1e-3)


@thorough
def test_a_lamp_with_a_size_is_counted_once(measure):
    lamp = {"shape": "sphere", "center": [0, 2, 0], "radius": 0.8, "emission": {"spectrum": 6.25 / DARK}}
    sheet = floor(y=1, material={"type": "dichroic", "transmittance": RAMP, "effective_ior": 1000})
    objects = [floor(material=matte(DARK)), sheet, lamp | {"material": matte(0)}]
    measure(scene(objects, camera=CLOSE, samples=1024)).assert_is(0.5, within=0.04, bias=1e-3)


@thorough
@pytest.mark.parametrize("integrator", ["bdpt", "vcm"])
def test_a_dichroic_turns_the_rest_of_a_beam_onto_the_floor(measure):
    material = {"type": "dichroic", "transmittance": RAMP, "design_angle": 45}
    splitter = {
        "shape": "disk",
        "center": [0, 1, 0],
        "normal": [1, -1, 0],
        "radius": 0.1,
        "material": material,
    }
    beam = LIGHTS["beam"] | {"position": [1, 1, 0], "look_at": [0, 1, 0], "radius": 0.01}
    view = scene([floor(material=matte(DARK)), splitter], [beam], camera=CLOSE, samples=2048)
    measure(view, band_levels).assert_is(RAMP_BANDS[::-1], within=0.1, bias=1e-3)


def test_all_eight_wavelengths_survive_a_dichroic():
    """One sample then lights eight parts of the spectrum, whichever way its hero went."""
    step = {"nm": [549, 551], "values": [0.4, 0.6]}
    sheet = floor(material={"type": "dichroic", "transmittance": step})
    film = render(scene([sheet], [SKY], camera=CLOSE, size=(8, 8), samples=1), integrator="path")
    assert ((film.radiance > 0).sum(axis=-1) >= 8).all()
    assert level(film) == pytest.approx(1, abs=0.05)

"""From a scene's spectra to the film's nodes and to XYZ."""

import numpy as np
import pytest

from renderer import render
from renderer.color.bundled import catalogue
from renderer.pack import wavelength_slots
from tests.render.kit import WHITE, estimate, flat_view, mean_xyz, scene

WALL = {"shape": "quad", "corner": [-9, -9, 0], "u": [18, 0, 0], "v": [0, 18, 0]}


def sky(spectrum, **level):
    return {"type": "environment", "spectrum": spectrum, **level}


def spectrum_of(description, **options):
    film = render(description, **options)
    return film.wavelengths_nm, film.radiance.mean(axis=(0, 1), dtype=np.float64)


def seen(spectrum, *objects, **film):
    """Enough samples to visit every wavelength slot equally often."""
    return scene(objects, [sky(spectrum)], size=(1, 1), samples=4096, film=film)


def xy(xyz):
    return xyz[:2] / xyz.sum()


@pytest.mark.parametrize(("lamp", "oracle_name"), [("D65", "D65"), ("A", "A"), ("F11", "FL11")])
def test_the_colorchecker_matches_colour_science(colour, integrator, lamp, oracle_name):
    charts = colour.SDS_COLOURCHECKERS["ColorChecker N Ohta"]
    names = [name for names in catalogue().values() for name in names if name.startswith("colorchecker/")]
    assert len(names) == 24
    patches = [
        {"shape": "quad", "corner": [i - 12, -1, 0], "u": [1, 0, 0], "v": [0, 2, 0], "material": material}
        for i, material in enumerate({"type": "diffuse", "reflectance": name} for name in names)
    ]
    view = scene(patches, [sky(lamp)], camera=flat_view([0, 0, 4]), size=(24, 1), samples=65536, bounces=1)
    rendered = render(view, integrator=integrator).xyz()[0] / 683 / 100  # colour-science counts in percent

    shape = colour.SpectralShape(380, 780, 1)

    def at_1_nm(distribution):
        return distribution.copy().align(shape, interpolator=colour.LinearInterpolator)

    observer, light = at_1_nm(colour.MSDS_CMFS["cie_2_1931"]), at_1_nm(colour.SDS_ILLUMINANTS[oracle_name])
    spectra = [colour.sd_ones(shape), *map(at_1_nm, charts.values())]
    white, *exact = (colour.sd_to_XYZ(s, observer, light, k=1, method="Integration") for s in spectra)
    labs = [colour.XYZ_to_Lab(np.array(xyz) / white[1], xy(white)) for xyz in (rendered, exact)]
    assert colour.delta_E(*labs, method="CIE 2000").max() < 0.05


@pytest.mark.parametrize(
    "film", [{}, {"range_nm": [330, 1050]}, {"range_nm": [200, 2500], "step_nm": 20}], ids=str
)
def test_a_flat_spectrum_of_one_stores_one_at_every_node(integrator, film):
    np.testing.assert_allclose(spectrum_of(seen(1, **film), integrator=integrator)[1], 1, rtol=1e-4)


def test_a_point_light_in_a_grey_sphere_gives_a_flat_spectrum(integrator):
    room = {"shape": "sphere", "radius": 5, "material": {"type": "diffuse", "reflectance": 0.5}}
    bulb = {"type": "point", "position": [0, 0, 0], "spectrum": 25 * np.pi}
    view = scene([room], [bulb], camera={"position": [1, 0, 0]}, size=(1, 1), samples=1 << 18, bounces=40)
    np.testing.assert_allclose(spectrum_of(view, integrator=integrator)[1], 1, rtol=0.02)


def test_infrared_alone_lands_in_its_bands(integrator):
    band = {"nm": [810, 850], "values": [2, 2]}
    nm, values = spectrum_of(seen(band, range_nm=[330, 1050]), integrator=integrator)
    np.testing.assert_allclose(values, np.interp(nm, [805, 815, 845, 855], [0, 2, 2, 0]), atol=1e-4)


def test_an_rgb_wall_holds_its_end_value_in_the_infrared(integrator):
    wall = WALL | {"material": {"type": "diffuse", "reflectance": {"rgb": [0.5, 0.4, 0.35]}}}
    lines = {"lines": [[830, 5], [900, 5]]}
    nm, values = spectrum_of(seen(lines, wall, range_nm=[800, 1000]), integrator=integrator)
    assert 0.1 < values[nm == 900] < 1
    assert values[nm == 900] == pytest.approx(values[nm == 830], rel=0.01)


@pytest.mark.parametrize(
    ("light", "integral", "centroid_nm"),
    [
        ({"nm": [649, 650, 651], "values": [0, 1000, 0]}, 1000, 650),
        ({"lines": [[532.3, 7]]}, 7, 532.3),
        ({"lines": [[380, 1], [780, 3], [900, 50]]}, 4, 680),
        ({"peak": 601.1, "fwhm": 0.05}, 0.05 * np.sqrt(np.pi / np.log(16)), 601.1),
    ],
    ids=str,
)
def test_narrow_light_keeps_its_integral_and_centroid(integrator, light, integral, centroid_nm):
    nm, values = spectrum_of(seen(light), integrator=integrator)
    assert np.trapezoid(values, nm) == pytest.approx(integral, rel=2e-4)
    assert np.trapezoid(values * nm, nm) / np.trapezoid(values, nm) == pytest.approx(centroid_nm, abs=0.005)


def test_lines_and_a_continuum_add(integrator):
    view = scene([], [sky(1), sky({"lines": [[500, 50]]})], size=(1, 1), samples=4096)
    nm, values = spectrum_of(view, integrator=integrator)
    np.testing.assert_allclose(values, np.where(nm == 500, 11, 1), rtol=1e-4)


def test_a_curve_given_over_two_ranges_has_one_colour(integrator):
    def colour_over(first_nm, last_nm):
        nm = np.arange(first_nm, last_nm + 1, 10.0)
        wall = WALL | {"material": {"type": "diffuse", "reflectance": {"nm": nm, "values": nm / 1000}}}
        return mean_xyz(render(seen("D65", wall), integrator=integrator))

    np.testing.assert_allclose(colour_over(300, 800), colour_over(360, 830), rtol=1e-6)


@pytest.mark.thorough
def test_fifty_white_bounces_leave_d65(measure):
    room = {
        "shape": "sphere",
        "radius": 5,
        "material": {"type": "diffuse", "reflectance": {"rgb": [1, 1, 1]}},
    }
    bulb = {"type": "point", "position": [0, 0, 0], "spectrum": {"rgb": [1, 1, 1]}}
    view = scene([room], [bulb], samples=512, bounces=50)
    measure(view, lambda film: xy(mean_xyz(film))).assert_is([0.3127, 0.3290], 0.001, bias=4e-4)


def test_rgb_black_stays_black(integrator):
    wall = WALL | {"material": {"type": "diffuse", "reflectance": "#000000"}}
    assert not render(seen("D65", wall), integrator=integrator).radiance.any()


@pytest.mark.parametrize("kelvin", [2000, 6500, 10000])
def test_black_bodies_at_one_luminance_have_equal_y(integrator, kelvin):
    lamp = WALL | {"emission": {"spectrum": {"blackbody": kelvin}, "luminance": 100}}
    film = render(scene([lamp], size=(1, 1), samples=4096), integrator=integrator)
    assert mean_xyz(film)[1] == pytest.approx(100, rel=1e-4)


def test_even_and_important_wavelengths_agree(monkeypatch):
    wall = WALL | {"material": WHITE | {"reflectance": "colorchecker/magenta"}}
    important = estimate(seen("F11", wall), mean_xyz)
    monkeypatch.setattr(wavelength_slots, "IMPORTANCE_SHARES", (0, 0, 1))
    even = estimate(seen("F11", wall), mean_xyz)
    assert (even.value != important.value).all()
    even.assert_is(important, 0.01)

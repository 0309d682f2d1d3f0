"""Fluorescence against the count of photons, and against the re-radiation matrix summed directly."""

from functools import cache

import numpy as np
import pytest

from renderer import render
from renderer.schema.spectrum_lookup import load_spectrum
from tests.render.kit import SKY, band_levels, estimate, flat_view, floor, glass, level, quadrants, scene

NM = np.arange(300.25, 830, 0.5)
ULTRAVIOLET = {"lines": [[365, 1]]}
ABOVE = flat_view([0, 1, 0.5])


def table(points):
    return {"nm": list(points), "values": list(points.values())}


def fluorophore(absorption, emission, quantum_yield, reflectance=0):
    keys = {"absorption": table(absorption), "emission": table(emission), "reflectance": reflectance}
    return {"type": "fluorescent", "quantum_yield": quantum_yield, **keys}


BRIGHTENER = fluorophore({370: 0.8, 410: 0}, {420: 0, 440: 1, 500: 0}, 0.9, reflectance=0.7)
# It absorbs much of its own band.
ORANGE = fluorophore({320: 0.2, 520: 0.9, 600: 0}, {500: 0, 560: 3, 700: 0}, 0.8, reflectance=0.5)
RED = fluorophore({400: 0, 415: 0.6, 505: 0.6, 520: 0}, {600: 0, 630: 1, 680: 0}, 0.5)


def overhead(spectrum):
    return {"type": "distant", "direction": [0, -1, 0], "spectrum": spectrum}


def photons(film):
    """Exitance times wavelength, which counts photons: 365 for each W/m2 at 365 nm."""
    nm = film.wavelengths_nm
    return np.pi * np.trapezoid(film.radiance.mean(axis=(0, 1), dtype=np.float64) * nm, nm)


def reradiation(material):
    """Power out by power in, over NM: a row for each wavelength that leaves."""
    absorbed, emitted = (np.interp(NM, *material[key].values()) for key in ("absorption", "emission"))
    chance = (emitted * NM)[:, None] * (np.tri(NM.size, k=-1) + np.eye(NM.size) / 2)
    chance /= np.maximum(chance.sum(axis=0), 1e-300)
    shifted = material["quantum_yield"] * absorbed * chance * NM / NM[:, None]
    return shifted + np.diag((1 - absorbed) * material["reflectance"])


def eight_bands(film):
    """And their mean, which is less noisy."""
    return np.append(band_levels(film, 8), level(film))


def as_eight_bands(spectrum):
    """What the default film's triangles make of it."""
    weights = np.maximum(1 - np.abs(NM - np.arange(380, 781, 5)[:, None]) / 5, 0) * (np.abs(NM - 580) < 200)
    nodes = weights @ spectrum / weights.sum(axis=1)
    bands = ((nodes[:-1] + nodes[1:]) / 2).reshape(8, -1).mean(axis=1)
    return np.append(bands, bands.mean())


@pytest.mark.parametrize(
    ("light", "irradiance"),
    [(overhead(ULTRAVIOLET), 1), (SKY | {"spectrum": ULTRAVIOLET}, np.pi)],
    ids=["distant", "sky"],
)
def test_photons_out_are_those_absorbed_times_the_yield_with_the_lamp_off_the_film(
    measure, light, irradiance
):
    view = scene([floor(2, material=BRIGHTENER)], [light], camera=ABOVE, samples=1024)
    measure(view, photons).assert_is(irradiance * 365 * 0.8 * 0.9, 0.009, bias=1e-3)


@pytest.mark.parametrize("material", [BRIGHTENER, ORANGE], ids=["apart", "overlapping"])
def test_under_d65_the_spectrum_is_the_reradiation_matrixs(measure, material):
    view = scene([floor(2, material=material)], [overhead("D65")], camera=ABOVE, samples=1024)
    expected = reradiation(material) @ load_spectrum("D65").at(NM) / np.pi
    measure(view, eight_bands).assert_is(as_eight_bands(expected), np.array([0.08] * 8 + [0.009]), bias=1e-3)


def test_in_a_sphere_of_dye_the_matrix_applies_again_at_each_bounce(measure):
    bulb = {"type": "point", "position": [0, 0, 0], "spectrum": "D65"}
    room = {"shape": "sphere", "material": ORANGE}
    view = scene([room], [bulb], camera={"position": [0, 0, 0.5], "fov": 90}, samples=512, bounces=3)
    matrix, light = reradiation(ORANGE), load_spectrum("D65").at(NM) / np.pi
    expected = matrix @ (light + matrix @ (light + matrix @ light))
    measure(view, eight_bands).assert_is(as_eight_bands(expected), np.array([0.12] * 8 + [0.02]), bias=1e-3)


def test_no_light_leaves_at_a_shorter_wavelength_and_no_photon_is_lost_to_that(integrator):
    material = fluorophore({400: 0.5, 700: 0.5}, {450: 0, 550: 1, 650: 0}, 0.8)
    view = scene([floor(2, material=material)], [overhead({"lines": [[561, 1]]})], camera=ABOVE, samples=4096)
    film = render(view, integrator=integrator)
    assert not film.radiance[..., film.wavelengths_nm < 560].any()
    assert photons(film) == pytest.approx(561 * 0.5 * 0.8, rel=0.01)


def test_one_dye_excites_another(measure):
    """A speck that is blind to the lamp faces a floor that fills its view."""
    speck = {"shape": "disk", "center": [0, 1, 0], "normal": [0, -1, 0], "radius": 0.02, "material": RED}
    view = scene(
        [floor(100, material=BRIGHTENER), speck],
        [overhead(ULTRAVIOLET)],
        camera=flat_view([0, 0.5, 0.1], [0, 1, 0], 0.01),
        samples=2048,
        bounces=2,
    )
    measure(view, photons).assert_is(365 * 0.8 * 0.9 * 0.6 * 0.5, 0.06, bias=1e-3)


@pytest.mark.parametrize(
    ("integrator", "eye_m", "crossings"), [("bdpt", 1, 1), ("vcm", 1, 1), ("vcm", 3.5, 2)]
)
def test_an_ultraviolet_beam_through_a_plate_excites_with_0_923_of_its_strength(measure, eye_m, crossings):
    """From above the plate the glow crosses it too, and only merging can show that."""
    plate = {"shape": "box", "center": [0, 3, 0], "size": [0.2, 0.01, 0.2], "material": glass()}
    beam = {"type": "beam", "position": [0, 4, 0], "radius": 0.04, "spectrum": ULTRAVIOLET}
    camera = flat_view([0, eye_m, 0], height=0.1) | {"up": [0, 0, 1]}
    view = scene([floor(1, material=BRIGHTENER), plate], [beam], camera=camera, size=(12, 12), samples=512)
    lit_share = np.pi * 0.04**2 / 0.1**2
    expected = lit_share * 365 * 0.8 * 0.9 * (12 / 13) ** crossings
    measure(view, photons).assert_is(expected, 0.025 if crossings == 1 else 0.07, bias=1e-3)


@cache
def corner_with_glass(integrator):
    objects = [
        floor(2, material=BRIGHTENER),
        {"shape": "quad", "corner": [-2, 0, -0.7], "u": [4, 0, 0], "v": [0, 2, 0], "material": ORANGE},
        {"shape": "sphere", "center": [0, 0.5, 0], "radius": 0.4, "material": glass("N-BK7")},
        {
            "shape": "sphere",
            "center": [-1.5, 2, 0.5],
            "radius": 0.7,
            "emission": {"spectrum": table({330: 0, 360: 10, 400: 1, 780: 1})},
        },
    ]

    def two_bands_above_and_below(film):
        return quadrants(film.radiance)[..., :80].reshape(2, 2, 2, 40).mean(axis=(1, 3))

    camera = {"position": [0.5, 2, 3], "look_at": [0.2, 0.3, 0], "fov": 30}
    view = scene(
        objects, camera=camera, size=(6, 6), samples=4096 if integrator == "path" else 1024, bounces=6
    )
    return estimate(view, two_bands_above_and_below, integrator=integrator)


@pytest.mark.parametrize("integrator", ["bdpt", "vcm"])
@pytest.mark.thorough
def test_integrators_agree(integrator):
    corner_with_glass(integrator).assert_is(corner_with_glass("path"), 0.15, bias=0.003)

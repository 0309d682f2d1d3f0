"""Prisms, drops and lenses against the laws of optics, all with default settings."""

import numpy as np
import pytest

from renderer import render
from renderer.color.observer import cie_1931
from tests.render.kit import SKY, WHITE, estimate, flat_view, floor, glass, scene

# Schott's catalogue indices of N-BK7.
N_BK7 = {435.83: 1.52668, 486.13: 1.52238, 587.56: 1.51680, 656.27: 1.51432}
PRISM = {"shape": "prism", "side": 0.1, "length": 0.1, "material": glass("N-BK7")}
MIDDLE_OF_FACE = np.array([-0.025, 0.1 * 3**0.5 / 12, 0])


def wall(x):
    return {"shape": "quad", "corner": [x, -99, -99], "u": [0, 198, 0], "v": [0, 0, 198], "material": WHITE}


def wall_view(x, y, height_m):
    return flat_view([x - 1e-3, y, 0], [x, y, 0], height_m)


def heading(angle_deg):
    return np.array([np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg)), 0])


def beam_into_prism(spectrum, **opening):
    """At 49 degrees to the left face's normal."""
    start = MIDDLE_OF_FACE - heading(19)
    return {"type": "beam", "position": start, "look_at": MIDDLE_OF_FACE, "spectrum": spectrum, **opening}


def snell_through_prism(index):
    """The point of exit, and the angle above the horizon there."""
    inside_deg = np.degrees(np.arcsin(np.sin(np.radians(49)) / index))
    along, normal = heading(inside_deg - 30), heading(30)
    exit_point = MIDDLE_OF_FACE + along * ((MIDDLE_OF_FACE * [-1, 1, 1] - MIDDLE_OF_FACE) @ normal) / (
        along @ normal
    )
    return exit_point, 30 - np.degrees(np.arcsin(index * np.sin(np.radians(60 - inside_deg))))


def centroid_height_m(film, line_nm, middle_m, height_m):
    rows = film.radiance[..., np.abs(film.wavelengths_nm - line_nm) < 5].sum(axis=(1, 2))
    return middle_m + height_m * (0.5 - np.average(np.arange(rows.size) + 0.5, weights=rows) / rows.size)


def test_lines_through_a_prism_land_where_snell_says():
    lines_nm = (435.83, 587.56, 656.27)
    beam = beam_into_prism({"lines": [[nm, 1] for nm in lines_nm]}, radius=0.004)
    film = render(
        scene([PRISM, wall(5)], [beam], camera=wall_view(5, -1.83, 0.25), size=(16, 200), bounces=3)
    )
    for nm in lines_nm:
        exit_point, expected_deg = snell_through_prism(N_BK7[nm])
        landed_deg = np.degrees(
            np.arctan2(centroid_height_m(film, nm, -1.83, 0.25) - exit_point[1], 5 - exit_point[0])
        )
        assert landed_deg == pytest.approx(expected_deg, abs=0.002)


def test_behind_a_slit_each_pixel_is_narrow_and_on_the_spectral_locus():
    beam = beam_into_prism("D65", size=[0.02, 1e-4])
    view = scene([PRISM, wall(5)], [beam], camera=wall_view(5, -1.78, 0.1), size=(8, 160), bounces=3)
    film = render(view | {"film": view["film"] | {"step_nm": 1}}, samples=256)
    nm, spectra, xyz = film.wavelengths_nm, film.radiance.mean(axis=1), film.xyz().mean(axis=1)
    centres_nm = spectra @ nm / spectra.sum(axis=1)
    widths_nm = np.sqrt(np.sum(spectra * (nm - centres_nm[:, None]) ** 2, axis=1) / spectra.sum(axis=1))
    assert (np.diff(centres_nm) < 0).all() and centres_nm[0] > 640 and centres_nm[-1] < 460
    assert widths_nm.max() < 1.5
    locus = cie_1931().at(centres_nm)
    np.testing.assert_allclose(xyz / xyz.sum(axis=1)[:, None], locus / locus.sum(axis=1)[:, None], atol=0.002)


def test_the_rainbow_and_the_view_through_the_prism_both_show():
    beam = beam_into_prism("D65", radius=0.004) | {"lux": 2000}
    camera = {"position": [0.1, 0, 1.5], "look_at": [0.1, 0, 0], "fov": 14}
    objects = [
        PRISM,
        floor(0.5, y=-0.08) | {"corner": [0.1, -0.08, 0.5]},
        {"shape": "quad", "corner": [-1, -1, -1], "u": [2, 0, 0], "v": [0, 2, 0]},
    ]
    objects[2]["emission"] = {"spectrum": "D65", "luminance": 1}
    ahead = render(scene(objects, [beam], camera=camera, size=(90, 60))).xyz()[..., 1]
    assert ahead[27:31, 27:30].mean() == pytest.approx(0.92, abs=0.05)
    above = render(
        scene(objects, [beam], camera=flat_view([0.29, 1, 0], [0.29, 0, 0], 0.02), size=(64, 16))
    ).xyz()
    lit = above[above[..., 1] > 10]
    assert np.ptp(lit[:, 0] / lit.sum(axis=1)) > 0.25


@pytest.mark.thorough
@pytest.mark.parametrize("index", [1.331, 1.343])
def test_a_drops_bow_lies_at_descartes_angle(index):
    incidence = np.arccos(np.sqrt((index**2 - 1) / 3))
    expected_deg = np.degrees(4 * np.arcsin(np.sin(incidence) / index) - 2 * incidence)
    drop = {"shape": "sphere", "radius": 1e-4, "material": glass(index)}
    sun = {"type": "beam", "position": [0.5, 0, 0], "radius": 1e-4, "spectrum": {"lines": [[580, 1]]}}
    film = render(
        scene(
            [drop, wall(1)],
            [sun],
            camera=wall_view(1, 0, 2),
            size=(400, 400),
            samples=8,
            bounces=4,
            film={"range_nm": [570, 590]},
        )
    )
    across = (np.arange(400) - 199.5) / 200
    rings = (np.degrees(np.arctan(np.hypot(across, across[:, None]))) / 0.1).astype(int).ravel()
    profile = np.bincount(rings, film.radiance.sum(axis=2).ravel()) / np.maximum(np.bincount(rings), 1)
    assert (profile[:450].argmax() + 0.5) * 0.1 == pytest.approx(expected_deg, abs=0.15)
    assert profile[int(expected_deg * 10) + 4 : 450].max() < 0.2 * profile[:450].max()


@pytest.mark.parametrize("line_nm", [486.13, 656.27])
def test_a_lens_focuses_where_the_thick_lens_formula_says(line_nm):
    n, r1, r2, thickness, height = N_BK7[line_nm], 0.1, -0.15, 0.02, 5e-4
    focal_m = 1 / ((n - 1) * (1 / r1 - 1 / r2 + (n - 1) * thickness / (n * r1 * r2)))
    focus_m = thickness / 2 + focal_m * (1 - (n - 1) * thickness / (n * r1))
    lens = {"shape": "lens", "axis": [1, 0, 0], "diameter": 0.05, "thickness": thickness, "radii": [r1, r2]}
    beam = {"type": "beam", "position": [-1, height, 0], "look_at": [0, height, 0], "radius": 1e-4}
    lights = [beam | {"spectrum": {"lines": [[line_nm, 1]]}}]

    def height_at(x):
        view = scene(
            [lens | {"material": glass("N-BK7")}, wall(x)],
            lights,
            camera=wall_view(x, 0, 8e-4),
            size=(64, 128),
            bounces=3,
        )
        return centroid_height_m(render(view, samples=16), line_nm, 0, 8e-4)

    before, after = height_at(0.06), height_at(0.18)
    # The two lines focus 1.8 mm apart.
    assert 0.06 + 0.12 * before / (before - after) == pytest.approx(focus_m, abs=3e-5)


def landed_flux(film, height_m):
    """On a white wall that fills the view."""
    return (
        np.trapezoid(film.radiance.mean(axis=(0, 1), dtype=np.float64), film.wavelengths_nm)
        * np.pi
        * height_m**2
    )


LASER = {
    "type": "beam",
    "position": [-1, 0, 0],
    "radius": 0.01,
    "spectrum": {"lines": [[532, 1]]},
    "watts": 1,
}


def test_a_beam_through_a_plate_keeps_0_923():
    plate = {"shape": "box", "size": [0.01, 0.1, 0.1], "material": glass()}
    view = scene([plate, wall(5)], [LASER], camera=wall_view(5, 0, 0.1), size=(16, 16))
    estimate(view, lambda film: landed_flux(film, 0.1)).assert_is(12 / 13, 0.002)


@pytest.mark.thorough
def test_millions_of_paths_on_one_pixel_all_count():
    view = scene([wall(1)], [LASER], camera=wall_view(1, 0, 3), size=(63, 63), samples=2048, bounces=1)
    assert landed_flux(render(view, integrator="bdpt"), 3) == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize(
    "light", [{"type": "distant", "direction": [1, -2, 0.3]}, {**SKY}], ids=lambda light: light["type"]
)
def test_small_glass_on_a_huge_floor_is_as_clean_as_on_a_small_one(light):
    def under_ball(half_m):
        ball = {"shape": "sphere", "center": [0, 0.015, 0], "radius": 0.01, "material": glass()}
        view = scene(
            [floor(half_m), ball],
            [light | {"spectrum": 1}],
            camera=flat_view([0.005, 0.004, 0], [0.005, 0, 0], 0.02),
            size=(16, 16),
        )
        return estimate(view, integrator="vcm")

    under_ball(5e3).assert_is(under_ball(0.5), 0.03, bias=1e-3)

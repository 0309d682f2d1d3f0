"""Traced rays against Snell, Fresnel, Beer, Airy, Descartes and the grating equation."""

import math

import numpy as np
import pytest
from pytest import approx

from renderer import InputWarning, load_scene
from renderer.run.beam_api import beam_polylines, trace
from tests.beams.bench_kit import beam, fresnel, glass, rays_of, scene_of, sheet, slab, snell_deg, tilted


@pytest.mark.parametrize("incidence_deg", [0, 30, 56.31, 75])
def test_a_slab_follows_snell_fresnel_and_beer(incidence_deg):
    ray, reflection, *_ = rays_of(tilted(incidence_deg), slab(glass(1.5, absorption=3)))
    inner_deg, face = snell_deg(incidence_deg, 1, 1.5), fresnel(incidence_deg, 1, 1.5)
    angles = [(each.incidence_deg, each.exit_deg) for each in ray.faces]
    assert np.ravel(angles) == approx([incidence_deg, inner_deg, inner_deg, incidence_deg], abs=1e-3)
    assert ray.faces[1].point_m == approx([0.1 * math.tan(math.radians(inner_deg)), -0.1, 0], abs=1e-5)
    assert ray.power == approx((1 - face) ** 2 * math.exp(-0.3 / math.cos(math.radians(inner_deg))), rel=1e-4)
    assert (ray.end, ray.deviation_deg) == ("leaves", approx(0, abs=1e-3))
    assert (reflection.is_stray, reflection.forks_at, reflection.power) == (True, 0, approx(face, rel=1e-4))
    assert reflection.deviation_deg == approx(180 - 2 * incidence_deg, abs=1e-3)


def test_all_the_branches_of_a_clear_slab_sum_to_stokes_formula():
    rays, face = rays_of(tilted(60), slab(glass(1.8)), threshold=1e-4), fresnel(60, 1, 1.8)
    passed = sum(ray.power for ray in rays if ray.end == "leaves" and ray.last_direction[1] < 0)
    assert passed == approx((1 - face) / (1 + face), abs=2e-4)
    assert len(rays_of(tilted(60), slab(glass(1.8)), threshold=0.2)) == 1


@pytest.mark.parametrize(("incidence_deg", "event"), [(41.7, "reflected"), (41.9, "totally reflected")])
def test_a_beam_within_glass_is_totally_reflected_past_the_critical_angle(incidence_deg, event):
    ray, *others = rays_of(tilted(incidence_deg), slab(glass(1.5, absorption=0.1), 2, top=2))
    assert (ray.faces[0].event, ray.faces[0].ior_before) == (event, 1.5)
    assert ray.faces[0].power == approx(fresnel(incidence_deg, 1.5, 1) * math.exp(-0.1), rel=1e-3)
    assert any(other.faces[0].event == "refracted" for other in others) == (event == "reflected")


def test_glass_in_water_refracts_by_the_ratio_and_a_buried_face_is_not_met():
    water, buried = slab(glass(1.33), 1), slab(glass(1.2, priority=-1), 0.1, -0.1)
    ray = rays_of(tilted(50), water, buried, slab(glass(1.6), 0.1, -0.4))[0]
    expected = [snell_deg(50, 1, ior) for ior in (1.33, 1.6, 1.33, 1)]
    assert [face.exit_deg for face in ray.faces] == approx(expected, abs=1e-3)


def test_a_metal_reflects_by_its_complex_index_even_if_it_is_a_little_rough():
    for roughness in (0, 0.1):
        metal = {"type": "conductor", "eta": 0.9, "k": 1.1, "roughness": roughness}
        (ray,) = rays_of(tilted(40), sheet(metal))
        assert (ray.power, ray.deviation_deg) == approx((fresnel(40, 1, 0.9 + 1.1j), 100), rel=1e-4)
        assert (ray.is_stray, ray.faces[0].is_rough) == (False, roughness > 0)
    assert rays_of(tilted(40), sheet(metal | {"roughness": 0.5}))[0].end == "lands"


@pytest.mark.parametrize("transmissive", [False, True])
def test_orders_follow_the_grating_equation(transmissive):
    efficiency = {-3: 0.1, -2: 0.001, -1: 0.2, 0: 0.3, 1: 0.25, 2: 0.1}
    grating = {"type": "grating", "lines_per_mm": 600, "transmissive": transmissive}
    grating["efficiency"] = {str(order): share for order, share in efficiency.items()}
    for nm in (450, 680):
        rays = rays_of(tilted(20), sheet(grating), nm=nm, threshold=5e-4)
        sines = {order: math.sin(math.radians(20)) + order * nm * 600e-6 for order in efficiency}
        expected = {order: sine for order, sine in sines.items() if abs(sine) < 1}
        assert {ray.faces[0].order: ray.last_direction[0] for ray in rays} == approx(expected, abs=1e-5)
        assert [ray.power for ray in rays] == approx(
            [efficiency[ray.faces[0].order] for ray in rays], rel=1e-3
        )
        assert all((ray.last_direction[1] < 0) == transmissive and not ray.is_stray for ray in rays)
    assert 2 not in expected


def test_a_quarter_wave_film_reflects_as_airy_says():
    coated = glass(1.52, film={"ior": 1.38, "thickness_nm": 550 / 4 / 1.38})
    reflection = rays_of(tilted(0), slab(coated), threshold=0.005)[1]
    assert reflection.power == approx(((1.52 - 1.38**2) / (1.52 + 1.38**2)) ** 2, rel=1e-3)


def test_a_filter_passes_its_curve_and_a_dichroic_reflects_the_rest():
    curve = {"nm": [380, 540, 560, 780], "values": [0.01, 0.01, 0.8, 0.8]}
    for kind in ("filter", "dichroic"):
        rays = rays_of(
            tilted(0), sheet({"type": kind, "transmittance": curve}), nm=[450, 650], threshold=1e-3
        )
        assert [ray.power for ray in rays if ray.last_direction[1] < 0] == approx([0.01, 0.8], rel=1e-3)
    assert [ray.power for ray in rays if ray.last_direction[1] > 0] == approx([0.99, 0.2], rel=1e-3)


def test_a_raindrop_has_descartes_ray():
    height = math.sqrt((4 - (4 / 3) ** 2) / 3) * 0.01
    drop = {"shape": "sphere", "radius": 0.01, "material": glass(4 / 3)}
    rays = rays_of(beam((-0.1, height, 0), (0, height, 0)), drop)
    (bow,) = (
        ray for ray in rays if [face.event for face in ray.faces] == ["refracted", "reflected", "refracted"]
    )
    assert 180 - bow.deviation_deg == approx(42.03, abs=0.01)


def test_a_wide_beam_shows_the_focus_of_the_lensmakers_formula_far_from_the_origin_too():
    for z in (0, 5000):
        lens = {"shape": "lens", "center": [0, 0, z], "diameter": 0.05, "thickness": 0.006, "radii": [0.1, 0]}
        light = beam((0, 0, z - 0.05), (0, 0, z), radius=0.002)
        traced = trace(scene_of(light, lens | {"material": glass(1.5)}), wavelengths_nm=550)
        edges = [ray for ray in traced.rays if abs(ray.offset) == 1]
        assert len(edges) == 2
        for ray in edges:
            focus = ray.last_point_m - ray.last_direction * ray.last_point_m[1] / ray.last_direction[1]
            assert focus[2] - z == approx(0.003 + 0.2 - 0.006 / 1.5, abs=1e-4)
        assert 0.2 < traced.reach_m < 0.3


def test_haze_dims_a_ray_and_black_absorbs_it():
    scene = scene_of(tilted(0), sheet({"type": "diffuse", "reflectance": 0}), medium={"scattering": 0.5})
    (ray,) = trace(scene, wavelengths_nm=550).rays
    assert (ray.end, ray.power) == ("absorbed", approx(math.exp(-0.5), rel=1e-4))


@pytest.mark.parametrize(
    ("spectrum", "expected"),
    [
        ("D65", [420, 460, 500, 550, 590, 620, 680]),
        ("mercury", [404.7, 407.8, 435.8, 546.1, 577.0, 579.1]),
        ({"nm": [600, 620], "values": [1, 1]}, [602, 610, 618]),
        ({"nm": [1000, 1020], "values": [1, 1]}, [1002, 1010, 1018]),
    ],
)
def test_the_wavelengths_are_the_beams_own(spectrum, expected, recwarn):
    rays = trace(scene_of(beam(spectrum=spectrum))).rays
    assert [ray.wavelength_nm for ray in rays] == approx(expected, abs=0.06)


def test_what_cannot_be_followed_in_full_is_warned_of():
    mirror = {"type": "conductor", "reflectance": 1}
    half = {"type": "mix", "materials": [mirror, {"type": "thin_glass"}]}
    with pytest.warns(InputWarning, match="by chance"):
        rays_of(tilted(45), sheet(half))
    with pytest.warns(InputWarning, match="first 500 faces"):
        (ray,) = rays_of(tilted(0), sheet(mirror), sheet(mirror, center=[0, 2, 0]))
    assert ray.end == "cut off"


def test_polylines_run_through_the_faces_and_a_branch_begins_at_its_fork():
    main, reflection, *_ = trace(scene_of(tilted(45), slab(glass(1.5))), wavelengths_nm=550).polylines()
    inner = [0.1 * math.tan(math.radians(snell_deg(45, 1, 1.5))), -0.1, 0]
    assert main.points_m[:3] == approx(np.array([[-(0.5**0.5), 0.5**0.5, 0], [0, 0, 0], inner]), abs=1e-5)
    assert (len(main.points_m), len(main.powers), main.wavelength_nm) == (4, 3, 550)
    assert reflection.points_m[0] == approx([0, 0, 0], abs=1e-5)
    assert reflection.powers == approx([fresnel(45, 1, 1.5)], rel=1e-4)
    assert beam_polylines(load_scene("cornell")) == []

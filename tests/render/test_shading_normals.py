"""Walks from a light must see a shading normal as the camera's walks do (Veach 1997, section 5.3).

A beam far narrower than a pixel meets the plane z = 0, so that only walks from the light count. Angles run
from +z towards +x, and every direction is well above both the true horizon and the shading one.
"""

import numpy as np
import pytest

from tests.render.kit import estimate, flat_view, scene

TILT_DEG = 20
PIXELS, VIEW_M = 8, 0.4
DARK = 1e-3  # so that light which bounces twice does not count
MATTE = {"type": "diffuse", "reflectance": DARK}


def towards(angle_deg):
    return np.array([np.sin(np.radians(angle_deg)), 0, np.cos(np.radians(angle_deg))])


def cosine(angle_deg):
    return towards(angle_deg)[2]


def tilted_sheet(material):
    corners = [[-0.1, -0.1, 0], [0.1, -0.1, 0], [0.1, 0.1, 0], [-0.1, 0.1, 0]]
    normals = [towards(TILT_DEG).tolist()] * 4
    return {
        "shape": "mesh",
        "vertices": corners,
        "faces": [[0, 1, 2, 3]],
        "normals": normals,
        "material": material,
    }


def intensity_w_per_sr(film):
    return np.trapezoid(film.radiance, film.wavelengths_nm).sum(dtype=np.float64) * (VIEW_M / PIXELS) ** 2


def patch_of_a_beam(objects, beam_deg, camera, integrator):
    beam = {"type": "beam", "position": towards(beam_deg), "radius": 1e-3}
    beam |= {"spectrum": {"lines": [[550, 1]]}, "watts": 1}
    description = scene(objects, [beam], camera=camera, size=(PIXELS, PIXELS), samples=256)
    return estimate(description, intensity_w_per_sr, integrator=integrator)


@pytest.mark.parametrize("method", ["bdpt", "vcm"])
@pytest.mark.parametrize(("beam_deg", "view_deg"), [(50, -10), (-30, 45)])
def test_a_matte_surface_is_lit_by_the_shading_cosine(beam_deg, view_deg, method):
    camera = flat_view(towards(view_deg), height=VIEW_M)
    radiance_times_area = DARK / np.pi * cosine(beam_deg - TILT_DEG) / cosine(beam_deg)
    patch = patch_of_a_beam([tilted_sheet(MATTE)], beam_deg, camera, method)
    patch.assert_is(radiance_times_area * cosine(view_deg), within=0.01, bias=1e-3)


def test_a_mirror_keeps_the_radiance_of_a_beam_whose_width_it_changes():
    beam_deg = 50
    leaving_deg = 2 * TILT_DEG - beam_deg
    leaving = towards(leaving_deg)
    screen = {"shape": "disk", "center": 2 * leaving, "normal": -leaving, "radius": 0.3, "material": MATTE}
    objects = [tilted_sheet({"type": "conductor", "reflectance": 1}), screen]
    patch = patch_of_a_beam(objects, beam_deg, flat_view(leaving, 2 * leaving, VIEW_M), "vcm")
    patch.assert_is(DARK / np.pi * cosine(leaving_deg) / cosine(beam_deg), within=0.01, bias=1e-3)

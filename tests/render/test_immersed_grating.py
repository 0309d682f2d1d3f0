"""A grating under water diffracts by the wavelength in the water."""

import numpy as np
import pytest

from tests.render.kit import estimate, flat_view, floor, glass, scene

LINE_NM, LINES_PER_MM, WATER = 532, 600, 1.33
PIXELS, VIEW_M = 64, 0.2


def landing_m(film):
    """The mean x of the light, from the middle of the view."""
    columns = film.radiance.sum(axis=(0, 2), dtype=np.float64)
    return columns @ ((np.arange(PIXELS) + 0.5) / PIXELS - 0.5) * VIEW_M / columns.sum()


@pytest.mark.parametrize("transmissive", [False, True], ids=["reflecting", "transmitting"])
def test_the_first_order_leaves_at_the_wavelength_over_index_and_spacing(transmissive):
    ruled = {"type": "grating", "lines_per_mm": LINES_PER_MM, "efficiency": {"1": 1}}
    objects = [
        {"shape": "box", "size": 4, "material": glass(WATER)},
        floor(0.05, material=ruled | {"transmissive": transmissive}),
        floor(1, y=-1, material={"type": "diffuse", "reflectance": 1e-3}),  # dark, so that it lights nothing
    ]
    beam = {"type": "beam", "position": [0, 0.5 if transmissive else -0.5, 0], "radius": 0.01}
    beam |= {"spectrum": {"lines": [[LINE_NM, 1]]}}
    # The view also holds the place where the order would land in air.
    middle_m = 0.3
    camera = flat_view([middle_m, -0.9, 0], [middle_m, -1, 0], VIEW_M)
    description = scene(objects, [beam], camera=camera, size=(PIXELS, PIXELS), samples=4)
    landed = estimate(description, lambda film: middle_m + landing_m(film), integrator="vcm")
    landed.assert_is(np.tan(np.arcsin(LINE_NM * LINES_PER_MM * 1e-6 / WATER)), within=1e-3, bias=2e-4)

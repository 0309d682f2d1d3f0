"""The blur of merged light falls as docs/light-transport.md says, so that `vcm` converges."""

import numpy as np
import pytest

from tests.render.kit import estimate, flat_view, floor, glass, scene

PIXELS, PIXEL_M = 32, 0.01
STRIPE_PIXELS = 2
FIRST_RADIUS_PIXELS = 1.5


def share_beside_the_stripe(film):
    columns = film.radiance.sum(axis=(0, 2), dtype=np.float64)
    margin = (PIXELS - STRIPE_PIXELS) // 2
    return 1 - columns[margin:-margin].sum() / columns.sum()


@pytest.mark.parametrize("samples", [16, 128])
def test_the_light_that_spills_over_a_sharp_edge_falls_with_the_eighth_root_of_the_sample(samples):
    """A stripe of parallel light lies on a bed under water, where only merging finds it."""
    water = {"shape": "box", "min": [-1, -1, -1], "max": [1, 0, 1], "material": glass(1.33)}
    bed = floor(
        1, y=-0.5, material={"type": "diffuse", "reflectance": 1e-3}
    )  # dark, so that it lights nothing
    slit_m = [STRIPE_PIXELS * PIXEL_M, (PIXELS + 4) * PIXEL_M]
    beam = {"type": "beam", "position": [0, 1, 0], "size": slit_m, "spectrum": 1}
    camera = flat_view([0, 2, 0], height=PIXELS * PIXEL_M)
    description = scene([water, bed], [beam], camera=camera, size=(PIXELS, PIXELS), samples=samples)
    mean_radius_pixels = FIRST_RADIUS_PIXELS * np.mean(np.arange(1, samples + 1) ** (-1 / 8))
    # An even disk of radius r carries as much over a straight edge as lies within 2 r / (3 pi) of it.
    expected = 2 * (2 * mean_radius_pixels / (3 * np.pi)) / STRIPE_PIXELS
    estimate(description, share_beside_the_stripe, integrator="vcm").assert_is(expected, within=0.12)

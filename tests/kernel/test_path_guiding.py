"""The fitted guiding field."""

import numpy as np
import pytest

from renderer.integrators.guided import TrailVertex
from renderer.integrators.guiding_fit import fit_guiding_field
from renderer.jit.records import allocate
from renderer.kernel.path_guiding import BINS, GRID_BITS, SIDES


def trail_of(count):
    """Vertices along x that face +y. The left half found light in bin 40, and the right half in bin 200."""
    rng, trail = np.random.default_rng(0), allocate(TrailVertex, count)
    trail["x"], trail["light"] = rng.uniform(-1, 1, count), rng.uniform(1, 2, count)
    trail["side_and_bin"] = 2 * BINS + np.where(trail["x"] < 0, 40, 200)
    return trail


def test_each_region_learns_its_own_direction_and_unseen_sides_learn_nothing():
    field = fit_guiding_field(trail_of(5000))
    grid, chances = field.histogram_of.reshape(SIDES, *[2**GRID_BITS] * 3), field.histograms["chances"]
    _, y, z = (-field.low * field.cells_per_m).astype(int)
    assert [chances[grid[2, z, y, x]].argmax() for x in (4, 28)] == [40, 200]
    assert (np.delete(grid, 2, axis=0) == -1).all()
    assert chances.sum(axis=1) == pytest.approx(1, abs=1e-5)
    assert chances.min() > 0


def test_too_few_subpaths_train_nothing():
    assert not vars(fit_guiding_field(trail_of(20))).get("is_trained")

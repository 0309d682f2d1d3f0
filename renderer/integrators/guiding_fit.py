"""Fits a guiding field to the trails of subpaths.

Space is an octree for each side. A node has its own histogram if enough light-bearing subpaths left it, and
that histogram is shrunk towards its parent's by how few they were. The octree is then flattened to a grid.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Floats
from renderer.jit.records import allocate
from renderer.kernel.path_guiding import BINS, COLUMNS, GRID_BITS, ROWS, SIDES, GuidingField, Histogram

_FEWEST_SAMPLES = 40  # effective ones, for a node
_MOST_HISTOGRAMS = 1000  # about: more would leave the processor's cache
_PRIOR_SAMPLES = 40  # what the parent's histogram counts for
_HEAVIEST = 16.0  # a sample counts for at most this many times its node's mean
_BLUR = 0.15  # of a bin goes to each neighbour
_OUTLIERS = 0.002  # of the vertices may lie outside the grid, at each of its faces

# The columns in their order around the axis: each quadrant's own order starts from the same line.
_QUARTER = np.arange(COLUMNS // 4)
_AROUND = np.concatenate(
    [(q * len(_QUARTER) + _QUARTER)[:: 1 - 2 * i % 4] for i, q in enumerate((0, 1, 3, 2))]
)
_COSINE = np.repeat(np.arange(ROWS) + 0.5, COLUMNS) / (BINS * ROWS / 2)


def _blur_matrix() -> NDArray[np.float32]:
    rows, columns = np.eye(ROWS, k=1) + np.eye(ROWS, k=-1), np.zeros((COLUMNS, COLUMNS))
    columns[_AROUND, np.roll(_AROUND, 1)] = columns[_AROUND, np.roll(_AROUND, -1)] = 1
    rows, columns = (_BLUR * each + np.diag(1 - _BLUR * each.sum(axis=1)) for each in (rows, columns))
    return np.kron(rows, columns).astype(np.float32)


def _packed(chances: Floats) -> NDArray[Any]:
    by_row = chances.reshape(-1, ROWS, COLUMNS).cumsum(axis=2)
    rows = by_row[..., -1].cumsum(axis=1)
    histograms = allocate(Histogram, len(chances))
    for name, values in {
        "row_ends": rows / rows[:, -1:],
        "column_ends": by_row / by_row[..., -1:],
        "chances": chances / rows[:, -1:],
    }.items():
        histograms[name] = values.reshape(histograms[name].shape)
    return histograms


def fit_guiding_field(trail: NDArray[Any]) -> GuidingField:
    """`trail` holds the `TrailVertex` records that gathered some light."""
    if len(trail) < SIDES * _FEWEST_SAMPLES:
        return GuidingField()
    points, light = np.array([trail[axis] for axis in "zyx"]), trail["light"].astype(float)
    low, high = np.quantile(points[:, :: 1 + len(light) // 20_000], [_OUTLIERS, 1 - _OUTLIERS], axis=1)
    cells_per_m = 2**GRID_BITS / max(1.02 * np.max(high - low), 1e-20)
    low = (low + high - 2**GRID_BITS / cells_per_m) / 2
    cells = np.clip((points - low[:, None]) * cells_per_m, 0, 2**GRID_BITS - 1).astype(np.int32)
    sides, bins = np.divmod(trail["side_and_bin"], BINS)
    fewest, blur = max(_FEWEST_SAMPLES, len(light) / (8 * _MOST_HISTOGRAMS)), _blur_matrix()

    grid, chances = np.zeros((SIDES, 1, 1, 1), np.int32), _COSINE[None]
    for level in range(GRID_BITS + 1):
        for axis in (1, 2, 3) if level else ():
            grid = grid.repeat(2, axis)
        z, y, x = cells >> (GRID_BITS - level)
        nodes = ((sides << level | z) << level | y) << level | x
        means = np.bincount(nodes, light, grid.size) / np.maximum(np.bincount(nodes, minlength=grid.size), 1)
        weights = np.minimum(light / means[nodes], _HEAVIEST)
        sums = np.bincount(nodes, weights, grid.size)
        effective = sums**2 / np.maximum(np.bincount(nodes, weights**2, grid.size), 1e-30)
        (kept,) = np.nonzero(effective >= fewest)
        number_of = np.full(grid.size, len(kept))
        number_of[kept] = np.arange(len(kept))
        counted = np.bincount(number_of[nodes] * BINS + bins, weights, (len(kept) + 1) * BINS)
        own = (
            np.einsum("nb,bc->nc", counted.reshape(-1, BINS)[:-1].astype(np.float32), blur) / sums[kept, None]
        )
        trust = (effective[kept] / (effective[kept] + _PRIOR_SAMPLES))[:, None]
        fitted = trust * own + (1 - trust) * chances[grid.flat[kept]]
        grid.flat[kept] = len(chances) + np.arange(len(kept))
        chances = np.concatenate([chances, fitted])

    used = np.bincount(grid.ravel(), minlength=len(chances)) > 0
    used[0] = False
    return GuidingField(
        is_trained=bool(used.any()),
        low=low[::-1],
        cells_per_m=cells_per_m,
        histogram_of=(np.cumsum(used, dtype=np.int32) - 1)[grid.ravel()],
        histograms=_packed(chances[used] + 1e-9),
    )

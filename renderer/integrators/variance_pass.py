"""The variance pass: a low-resolution render that estimates the noise, for sample allocation.

It depends only on the scene, and not on the seed or sample count, so every run gets the same allocation.
"""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from renderer.color.observer import node_weights
from renderer.color.spectrum import Floats
from renderer.jit.records import Placed
from renderer.kernel.packed_scene import PackedScene

_FEWEST_PIXELS = 64 * 64  # a smaller film gives too little data for an estimate
_FEW_PIXELS = 128 * 128  # a smaller film gets more paths in the later rounds, which train guiding
_MOST_CELLS = 1 << 16
_TRIALS = 8
_SEED = 0x5EED0000
_FLOOR = 0.03  # this fraction of the mean is added to each cell's brightness, for relative variance
_WIDE_SHARE = 0.3  # the weight of a wide blur of the variance, since few samples miss rare paths
_CLEAN = 0.5  # aliasing alone stays below this variance, and converges quickly anyway


@dataclass(frozen=True)
class VarianceMap:
    variance: Floats  # relative, of one sample: layers, rows, columns
    cell_pixels: int
    work: float = 1.0  # of one sample of one pixel, in ray segments
    # The first layer's mean variance, relative to a wide blur. `variance` understates it among speckles.
    broad_variance: float = 0.0


def blurred(images: Floats, radius: int) -> Floats:
    """Box-filter over axes 1 and 2."""
    for axis in (1, 2):
        margins = [(radius, radius) if other == axis else (0, 0) for other in range(images.ndim)]
        padded = np.pad(images, margins, "symmetric")
        images = np.einsum("...i->...", sliding_window_view(padded, 2 * radius + 1, axis)) / (2 * radius + 1)
    return images


def coarsened(scene: PackedScene, cell_pixels: float) -> PackedScene:
    """A copy of the scene whose pixels are `cell_pixels` times as wide."""
    coarse, camera = copy.copy(scene), copy.copy(scene.camera)
    sides = (camera.width, camera.height)
    camera.width, camera.height = (math.ceil(side / cell_pixels - 1e-9) for side in sides)
    camera.update(pixel_size=camera.pixel_size * cell_pixels, gaussian=False, tent=False)
    camera.axis_x = camera.width / 2 + (camera.axis_x - sides[0] / 2) / cell_pixels
    camera.axis_y = camera.height / 2 + (camera.axis_y - sides[1] / 2) / cell_pixels
    coarse.update(camera=camera, first_merge_radius_m=scene.first_merge_radius_m * cell_pixels)
    return coarse


def measure_variance(
    scene: PackedScene,
    nodes_nm: Floats,
    layers: int,
    trace: Callable[[Placed, NDArray[np.float32]], float],
    round_number: int = 0,
) -> VarianceMap | None:
    """Estimate the variance, or return None if the image is too small, black or already clean.

    `trace` adds one sample to a film whose layers sum to the image, and returns the work that it took.
    Each round has its own seeds.
    """
    pixels = scene.camera.width * scene.camera.height
    if pixels < _FEWEST_PIXELS:
        return None
    cell_pixels = max(
        1 if round_number and pixels < _FEW_PIXELS else 2, math.ceil(math.sqrt(pixels / _MOST_CELLS))
    )
    coarse, to_xyz = coarsened(scene, cell_pixels), np.ascontiguousarray(node_weights(nodes_nm).T, np.float32)
    placed, shape = Placed(coarse), (layers, coarse.camera.height, coarse.camera.width)
    film, trials = (
        np.empty((*shape, nodes_nm.size), np.float32),
        np.empty((_TRIALS, *shape, 3)),
    )
    work = 0.0
    for number, trial in enumerate(trials):
        film.fill(0)
        placed.update(seed=_SEED + 16 * (number + _TRIALS * round_number))
        work += trace(placed, film) / (_TRIALS * math.prod(shape[1:]))
        trial[...] = np.einsum("...n,cn->...c", film, to_xyz)

    picture = blurred(trials.mean(axis=0).sum(axis=0, keepdims=True), 1)
    if not 0 < picture.mean() < np.inf:
        return None

    def relative_to(brightness: Floats, images: Floats) -> Floats:
        return np.var(images / (brightness + _FLOOR * picture.mean()), axis=0, ddof=1).mean(axis=-1)

    near = blurred(relative_to(picture, trials), 2)
    variance = (1 - _WIDE_SHARE) * near + _WIDE_SHARE * blurred(near, 5)
    if np.quantile(variance.sum(axis=0), 0.99) <= _CLEAN:
        return None
    return VarianceMap(
        variance, cell_pixels, work, float(relative_to(blurred(picture, 5), trials[:, :1]).mean())
    )

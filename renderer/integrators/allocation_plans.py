"""Computes a sample allocation from a variance map. Without a map, the allocation is uniform."""

import math

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Floats
from renderer.integrators.allocation import SampleAllocation
from renderer.integrators.variance_pass import VarianceMap

_UNIFORM_PATHS, _MOST_PATHS = 2, 8  # per pixel, for every two samples
_WORTHWHILE = 0.85  # adapt only if variance x cost falls to this fraction of a uniform allocation's

MOST_CAMERA_PATHS = 8
_LIGHT_PATHS = (0.5, 4.0)  # the minimum and maximum per pixel
# The cost of a camera subpath, relative to a light subpath. It stands for a subpath in a noisy region, or for
# a pixel's first subpath together with its share of the stored light subpaths.
_CAMERA_PATH_COST = 2.0


def _allocation(paths: NDArray[np.int32], cell_pixels: int, light_paths: float = 1.0) -> SampleAllocation:
    return SampleAllocation(
        paths=paths, cell_pixels=cell_pixels, columns=paths.shape[1], light_paths=light_paths
    )


def _uniform(paths: int) -> SampleAllocation:
    return _allocation(np.array([[paths]], np.int32), 2**31 - 1)


def _path_counts(variance: Floats, wanted: float, fewest: float, most: float) -> Floats:
    """Counts proportional to the standard deviation, rounded to powers of two to suit the sampler."""
    return 2 ** np.round(np.log2(np.clip(np.sqrt(variance / wanted), fewest, most)))


def allocate_path_samples(variance_map: VarianceMap | None) -> SampleAllocation:
    """Redistribute the uniform budget towards noisy cells. The total falls only if most are noise-free."""
    if variance_map is None:
        return _uniform(_UNIFORM_PATHS)
    variance = variance_map.variance[0]
    low, high = 1e-6 * variance.mean(), variance.max()
    for _ in range(16):
        middle = math.sqrt(low * high)
        is_enough = _path_counts(variance, middle, 1, _MOST_PATHS).mean() >= _UNIFORM_PATHS
        low, high = (middle, high) if is_enough else (low, middle)
    paths = _path_counts(variance, low, 1, _MOST_PATHS)
    if (variance / paths).mean() * paths.mean() > _WORTHWHILE * variance.mean():
        return _uniform(_UNIFORM_PATHS)
    return _allocation(paths.astype(np.int32), variance_map.cell_pixels)


def allocate_bidirectional_samples(variance_map: VarianceMap | None) -> SampleAllocation:
    """Choose the numbers of camera and light subpaths that minimise variance x cost."""
    if variance_map is None:
        return _uniform(1)
    by_camera, by_light = variance_map.variance[0], variance_map.variance[1].mean()

    def planned(wanted: float) -> tuple[float, Floats, float]:
        paths = _path_counts(by_camera / _CAMERA_PATH_COST, wanted, 1, MOST_CAMERA_PATHS)
        light_paths = float(_path_counts(by_light, wanted, *_LIGHT_PATHS))
        variance = (by_camera / paths).mean() + by_light / light_paths
        return variance * (_CAMERA_PATH_COST * paths.mean() + light_paths), paths, light_paths

    plans = map(planned, variance_map.variance.mean() * np.geomspace(1e-3, 10, 28))
    _, paths, light_paths = min(plans, key=lambda plan: plan[0])
    return _allocation(paths.astype(np.int32), variance_map.cell_pixels, light_paths)

"""From a survey to the walks that each pixel gets. Without a survey, all get the same."""

import math

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Floats
from renderer.integrators.allocation import SampleAllocation
from renderer.integrators.variance_pass import VarianceMap

_EVEN_PATHS, _MOST_PATHS = 2, 8  # for two samples
_WORTHWHILE = 0.85  # of the variance that even effort leaves

MOST_CAMERA_PATHS = 8
_LIGHT_PATHS = (0.5, 4.0)  # the fewest and the most, for each pixel
# Against a light walk's: a camera walk where it is noisy, or a first one with its share of the stored walks.
_CAMERA_PATH_COST = 2.0


def _allocation(paths: NDArray[np.int32], cell_pixels: int, light_paths: float = 1.0) -> SampleAllocation:
    return SampleAllocation(
        paths=paths, cell_pixels=cell_pixels, columns=paths.shape[1], light_paths=light_paths
    )


def _even(paths: int) -> SampleAllocation:
    return _allocation(np.array([[paths]], np.int32), 2**31 - 1)


def _path_counts(variance: Floats, wanted: float, fewest: float, most: float) -> Floats:
    """Noise is least for its cost where walks go by the deviation. Powers of two suit the sampler."""
    return 2 ** np.round(np.log2(np.clip(np.sqrt(variance / wanted), fewest, most)))


def allocate_path_samples(variance_map: VarianceMap | None) -> SampleAllocation:
    """The walks of even effort, moved to where the noise is; fewer only if most cells have none at all."""
    if variance_map is None:
        return _even(_EVEN_PATHS)
    variance = variance_map.variance[0]
    low, high = 1e-6 * variance.mean(), variance.max()
    for _ in range(16):
        middle = math.sqrt(low * high)
        is_enough = _path_counts(variance, middle, 1, _MOST_PATHS).mean() >= _EVEN_PATHS
        low, high = (middle, high) if is_enough else (low, middle)
    paths = _path_counts(variance, low, 1, _MOST_PATHS)
    if (variance / paths).mean() * paths.mean() > _WORTHWHILE * variance.mean():
        return _even(_EVEN_PATHS)
    return _allocation(paths.astype(np.int32), variance_map.cell_pixels)


def allocate_bidirectional_samples(variance_map: VarianceMap | None) -> SampleAllocation:
    """The walks from each pixel, and from the lights to the camera, that give the least variance x cost."""
    if variance_map is None:
        return _even(1)
    by_camera, by_light = variance_map.variance[0], variance_map.variance[1].mean()

    def planned(wanted: float) -> tuple[float, Floats, float]:
        paths = _path_counts(by_camera / _CAMERA_PATH_COST, wanted, 1, MOST_CAMERA_PATHS)
        light_paths = float(_path_counts(by_light, wanted, *_LIGHT_PATHS))
        variance = (by_camera / paths).mean() + by_light / light_paths
        return variance * (_CAMERA_PATH_COST * paths.mean() + light_paths), paths, light_paths

    plans = map(planned, variance_map.variance.mean() * np.geomspace(1e-3, 10, 28))
    _, paths, light_paths = min(plans, key=lambda plan: plan[0])
    return _allocation(paths.astype(np.int32), variance_map.cell_pixels, light_paths)

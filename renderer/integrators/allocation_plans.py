"""Computes a sample allocation from a variance map. Without a map, the allocation is uniform."""

import math

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Floats
from renderer.integrators.allocation import SAMPLES_COUNTED, SampleAllocation
from renderer.integrators.variance_pass import VarianceMap
from renderer.kernel.path_guiding import GuidingField

_UNIFORM_PATHS, _MOST_PATHS = SAMPLES_COUNTED, 8 * SAMPLES_COUNTED
_MOST_BRANCHES = 8
_CAMERA_RAY_COST, _BRANCH_COST = 1.0, 0.3  # in ray segments: the part that branches share, and the rest of it
_STRATIFIED = 0.3  # direct light has few dimensions, so stratification leaves about this much of its variance
_UNSHARED = 0.015  # the part of indirect light's variance that is due to the camera ray
_WORTHWHILE = 0.85  # adapt only if variance x cost falls to this fraction of a uniform allocation's

MOST_CAMERA_PATHS = 8
_LIGHT_PATHS = (0.5, 4.0)  # the minimum and maximum per pixel
# The cost of a camera subpath, relative to a light subpath. It stands for a subpath in a noisy region, or for
# a pixel's first subpath together with its share of the stored light subpaths.
_CAMERA_PATH_COST = 2.0
_SPECULAR_PATH_COST, _MOST_SPECULAR_PATHS = 0.4, 64
# Caustics that are seen through glass are too rare for the variance pass, so assume some variance.
_HIDDEN_VARIANCE = 3.0  # times that of the specular subpaths
_NEARLY_BEST = 1.05  # of plans this near the most efficient, take the one whose samples are quickest


def _allocation(paths: NDArray[np.int32], cell_pixels: int) -> SampleAllocation:
    return SampleAllocation(
        paths=paths,
        cell_pixels=cell_pixels,
        columns=paths.shape[1],
        branches=np.ones_like(paths),
        field=GuidingField(),
        light_paths=1.0,
        specular_paths=0 * paths,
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
    indirect, direct = variance_map.variance
    shared, branch_cost = _STRATIFIED * direct + _UNSHARED * indirect, _BRANCH_COST + variance_map.work - 1
    ratio = indirect * _CAMERA_RAY_COST / (shared * branch_cost + 1e-30)
    branches = _path_counts(ratio, 1, 1, _MOST_BRANCHES)
    variance, cost = shared + indirect / branches, _CAMERA_RAY_COST + branch_cost * branches
    uniform_cost = _UNIFORM_PATHS * (_CAMERA_RAY_COST + branch_cost)

    low, high = 1e-6 * (variance / cost).mean(), (variance / cost).max()
    for _ in range(16):
        middle = math.sqrt(low * high)
        is_enough = (_path_counts(variance / cost, middle, 1, _MOST_PATHS) * cost).mean() >= uniform_cost
        low, high = (middle, high) if is_enough else (low, middle)
    paths = _path_counts(variance / cost, low, 1, _MOST_PATHS)
    uniform = (shared + indirect).mean() * uniform_cost / _UNIFORM_PATHS
    if (variance / paths).mean() * (paths * cost).mean() > _WORTHWHILE * uniform:
        return _uniform(_UNIFORM_PATHS)
    allocation = _allocation(paths.astype(np.int32), variance_map.cell_pixels)
    allocation.update(branches=branches.astype(np.int32))
    return allocation


def allocate_bidirectional_samples(variance_map: VarianceMap | None) -> SampleAllocation:
    """Choose the numbers of camera, light and specular subpaths that minimise variance x cost."""
    if variance_map is None:
        return _uniform(1)
    by_camera, by_light, by_specular = variance_map.variance
    by_camera = np.maximum(by_camera, _HIDDEN_VARIANCE * by_specular)

    def planned(wanted: float) -> tuple[float, float, Floats, float, Floats]:
        specular = _path_counts(by_specular / _SPECULAR_PATH_COST, wanted, 1, _MOST_SPECULAR_PATHS)
        shared = _path_counts((by_camera + by_specular) / _CAMERA_PATH_COST, wanted, 1, MOST_CAMERA_PATHS)
        alone = _path_counts(by_camera / _CAMERA_PATH_COST, wanted, 1, MOST_CAMERA_PATHS)
        paths, specular = np.where(specular > shared, [alone, specular], [shared, 0 * specular])
        light_paths = float(_path_counts(by_light.mean(), wanted, *_LIGHT_PATHS))
        variance = by_camera / paths + by_specular / np.maximum(specular, paths) + by_light / light_paths
        cost = _CAMERA_PATH_COST * paths + _SPECULAR_PATH_COST * specular + light_paths
        return variance.mean() * cost.mean(), cost.mean(), paths, light_paths, specular

    plans = list(map(planned, variance_map.variance.mean() * np.geomspace(1e-4, 10, 34)))
    enough = _NEARLY_BEST * min(plan[0] for plan in plans)
    *_, paths, light_paths, specular = min((p for p in plans if p[0] <= enough), key=lambda plan: plan[1])
    allocation = _allocation(paths.astype(np.int32), variance_map.cell_pixels)
    allocation.update(light_paths=light_paths, specular_paths=specular.astype(np.int32))
    return allocation

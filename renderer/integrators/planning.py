"""Plans where a render's paths go: trains a guiding field if that pays, and allocates the samples."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Floats
from renderer.integrators.allocation import SampleAllocation
from renderer.integrators.guided import TRAIL_LENGTH, TrailVertex
from renderer.integrators.guiding_fit import fit_guiding_field
from renderer.integrators.integrator import Integrator
from renderer.integrators.variance_pass import VarianceMap, measure_variance
from renderer.integrators.workers import Workers
from renderer.jit.library import Library
from renderer.jit.records import Placed, allocate
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.path_guiding import GuidingField

_NOISY = 2.0  # guiding is tried where one sample of indirect light has this mean relative variance
_GUIDED_ROUNDS = 2
_GUIDING_COST = 1.12  # of a guided segment, relative to a plain one


def _cost(variance_map: VarianceMap) -> float:
    return float(variance_map.broad_variance + variance_map.variance[1:].mean()) * variance_map.work


def plan_samples(
    kind: type[Integrator], kernel: Library, scene: PackedScene, nodes_nm: Floats, workers: Workers
) -> SampleAllocation:
    trails: list[NDArray[Any]] = []

    def measured(field: GuidingField, round_number: int) -> VarianceMap | None:
        def trace_one_sample(placed: Placed, film: NDArray[np.float32]) -> float:
            allocation = kind.allocate_samples(None)
            trail = allocate(TrailVertex, kind.is_guided * TRAIL_LENGTH * film[0, ..., 0].size)
            allocation.update(field=field, leaves_trail=kind.is_guided, trail=trail)
            tracer = kind(kernel, placed, film, workers, allocation)
            tracer.add_samples(range(1), 0, lambda _: None)
            trails.append(trail[(trail["light"] > 0) & (trail["light"] < np.inf)])
            return tracer.work

        return measure_variance(scene, nodes_nm, kind.variance_layers, trace_one_sample, round_number)

    plain = measured(GuidingField(), 0)
    if not kind.is_guided or plain is None or plain.broad_variance < _NOISY:
        return kind.allocate_samples(plain)
    guided: VarianceMap | None = None
    for round_number in range(1, _GUIDED_ROUNDS + 1):
        guided = measured(fit_guiding_field(np.concatenate(trails)), round_number)
    if guided is not None and _GUIDING_COST * _cost(guided) > _cost(plain):
        return kind.allocate_samples(plain)
    allocation = kind.allocate_samples(guided)
    allocation.update(field=fit_guiding_field(np.concatenate(trails)))
    return allocation

"""Drives the path tracer over the film, tile by tile."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from renderer.jit.library import Library
from renderer.jit.records import Placed, allocate
from renderer.kernel.effort import Effort
from renderer.kernel.integrators.path import TileJob
from renderer.run.planning import plan_path_effort
from renderer.run.workers import Workers

_PATHS_PER_TILE = 1 << 14  # a hundredth of a second: Python's share is nil
_FEWEST_PATHS_PER_TILE = 1 << 9
_PATHS_PER_GROUP = 1 << 18
_LARGEST_GROUP = 1024


def samples_per_group(pixel_count: int) -> int:
    return min(max(_PATHS_PER_GROUP // pixel_count, 1), _LARGEST_GROUP)


class PathTracer:
    """A pixel is one thread's work, so the film does not depend on how many there are."""

    module = "renderer.kernel.integrators.path"
    pass_seconds, growth = 1.5, 1
    survey_layers, plan_effort = 1, staticmethod(plan_path_effort)

    def __init__(
        self, library: Library, packed: Placed, film: NDArray[np.float32], workers: Workers, effort: Effort
    ) -> None:
        self._library, self._packed, self._workers = library, packed, workers
        self._height, self._width, nodes = film.shape[-3:]
        # Samples join the film in groups of this many, so its bits do not depend on the length of the passes.
        # It is even, since one walk may stand for two samples.
        self.smallest_pass = 2 * math.ceil(samples_per_group(self._width * self._height) / 2)
        shared = {"scene": packed, "effort": effort, "film": film, "group_size": self.smallest_pass}
        self._jobs = [Placed(TileJob(**shared, pixel=allocate(float, nodes))) for _ in range(workers.count)]

    @property
    def lost_paths(self) -> int:
        return sum(int(job["lost_paths"]) for job in self._jobs)

    @property
    def work(self) -> float:
        """Time, in a unit that every machine agrees on: a segment of a path."""
        return sum(int(job["segments"]) for job in self._jobs)

    def add_samples(self, samples: range, held: int, on_paths: Callable[[int], None]) -> int:
        width, height = self._width, self._height
        pixels = min(_PATHS_PER_TILE // len(samples), width * height // (16 * self._workers.count))
        side = math.isqrt(max(pixels, _FEWEST_PATHS_PER_TILE // len(samples), 1))

        def trace(worker: int, corner: tuple[int, int]) -> None:
            job, (left, top) = self._jobs[worker], corner
            right, bottom = min(left + side, width), min(top + side, height)
            job.update(left=left, top=top, right=right, bottom=bottom)
            job.update(first_sample=samples.start, stop_sample=samples.stop, held_samples=held)
            self._library.call("trace_tile", job)
            on_paths((right - left) * (bottom - top) * len(samples))

        corners = ((x, y) for y in range(0, height, side) for x in range(0, width, side))
        self._workers.share(corners, trace, lambda: on_paths(0), lambda: self._packed.update(is_halted=True))
        return len(samples)

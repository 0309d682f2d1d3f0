"""The bidirectional driver: threads trace batches into splat lists, then add the lists to the film."""

import math
from collections.abc import Callable
from functools import partial
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from renderer.integrators.allocation import SampleAllocation
from renderer.integrators.allocation_plans import MOST_CAMERA_PATHS, allocate_bidirectional_samples
from renderer.integrators.bidirectional.batch_state import Batch, LightVertex, Photon, PhotonMap, Plan
from renderer.integrators.bidirectional.batches import BatchJob
from renderer.integrators.bidirectional.census import BLOCK_BITS, KINDS, WORTH_BINS
from renderer.integrators.bidirectional.splats import FilmJob, Splat, SplatList
from renderer.integrators.integrator import Integrator
from renderer.integrators.tiles import samples_per_group
from renderer.integrators.workers import Workers
from renderer.jit.language import Table
from renderer.jit.library import Library
from renderer.jit.records import Placed, allocate, pointer_to
from renderer.kernel.geometry.build import Bounds, BuildJob
from renderer.kernel.geometry.bvh_layout import Node

# More groups give each sample of the film more wavelengths; fewer give each batch more photons.
_GROUPS = MOST_CAMERA_PATHS  # each of a pixel's camera subpaths needs its own group
_MOST_PIXELS_PER_BATCH = 1 << 16
_PIXELS_PER_RUN = 1 << 14  # about 10 to 20 ms of work
_MOST_BATCHES_PER_RUN = 128
_FEWEST_BATCHES_PER_GROUP = 16  # enough to keep this many threads busy
_PIXELS_PER_CONNECTING_PATH = 16
_KEPT_PER_PATH = 4  # the mean capacity in vertices, photons or splats
_SPARE_ROOM = 1 << 14
_SEGMENT_WORK = 2.0  # the cost of a ray segment, relative to the path tracer's

_Task = Callable[[int], None]  # takes the worker's number


def _photon_map(capacity: int) -> PhotonMap:
    tree = BuildJob(
        splits_at_midpoint=True,
        boxes=allocate(Bounds, capacity),
        order=allocate(int, capacity),
        nodes=allocate(Node, capacity // 2 + 1),
        leaf_spans=allocate(int, 2 * capacity),
    )
    return PhotonMap(photons=allocate(Photon, capacity), tree=tree)


def _turns(allocation: SampleAllocation, height: int, width: int, groups: int) -> NDArray[np.int32]:
    rows, columns = (np.arange(side) // allocation.cell_pixels for side in (height, width))
    paths = np.asarray(allocation.paths, np.uint8)[rows][:, columns].ravel()
    return np.maximum.reduceat(paths, np.arange(0, paths.size, groups)).astype(np.int32)


def _plan(packed: Placed, allocation: SampleAllocation, pixels: int, merges: bool) -> Plan:
    """Choose the light subpath counts and storage capacities for a batch of `pixels` pixels."""
    is_lit = bool(packed["lights"]["count"]) and int(packed["max_bounces"]) > 0
    splatting = is_lit * math.ceil(allocation.light_paths * pixels)
    connecting = is_lit * math.ceil(pixels / _PIXELS_PER_CONNECTING_PATH)
    # More camera subpaths per pixel justify more photons.
    photon_paths = is_lit * merges * math.ceil(pixels * min(np.mean(np.asarray(allocation.paths)) / 2, 1))
    return Plan(
        allocation=allocation,
        run_count=pixels,
        splatting_paths=splatting,
        connecting_paths=connecting,
        photon_paths=photon_paths,
        splat_capacity=_KEPT_PER_PATH * splatting + _SPARE_ROOM,
        vertex_capacity=_KEPT_PER_PATH * connecting + _SPARE_ROOM,
        photon_capacity=merges * (_KEPT_PER_PATH * photon_paths + _SPARE_ROOM),
    )


class BatchDriver(Integrator):
    """Memory use depends on the batch size, which is bounded, and not on the number of samples."""

    module = "renderer.integrators.bidirectional.batches"
    merges: ClassVar[bool]
    pass_seconds, variance_layers = 1.0, 2
    allocate_samples = staticmethod(allocate_bidirectional_samples)

    def __init__(
        self,
        library: Library,
        packed: Placed,
        film: NDArray[np.float32],
        workers: Workers,
        allocation: SampleAllocation,
    ) -> None:
        """If `film` has two layers, camera subpaths add to the first and light tracing to the second."""
        height, width, _ = film.shape[-3:]
        self._library, self._packed, self._workers = library, packed, workers
        self._pixel_count = height * width
        self._groups = max(
            min(_GROUPS, self._pixel_count), math.ceil(self._pixel_count / _MOST_PIXELS_PER_BATCH)
        )
        pixels = math.ceil(self._pixel_count / self._groups)
        self._batches_per_run = min(math.ceil(_PIXELS_PER_RUN / pixels), _MOST_BATCHES_PER_RUN)

        # The film is rescaled once for each group of this many, whatever the length of the passes.
        self.smallest_pass = max(
            samples_per_group(self._pixel_count), _FEWEST_BATCHES_PER_GROUP // self._groups
        )
        self._film = film

        turns = _turns(allocation, height, width, self._groups)
        plan = _plan(packed, allocation, pixels, self.merges)
        plan.update(group_count=self._groups, turns=turns, splat_offset=height * width * (film.ndim == 4))
        capacity = self._batches_per_run * (int(turns.sum()) + plan.splat_capacity) + 1
        self._lists = [Placed(SplatList(splats=allocate(Splat, capacity))) for _ in range(2 * workers.count)]
        self._jobs = [self._batch_job(packed, plan) for _ in range(workers.count)]
        shared = {"lists": self._lists, "film": film, "worker_count": workers.count}
        self._film_jobs = [
            Placed(FilmJob(**shared, scene=packed, worker=worker)) for worker in range(workers.count)
        ]

    def _batch_job(self, packed: Placed, plan: Plan) -> Placed:
        batch = Batch(
            scene=packed,
            plan=plan,
            vertices=allocate(LightVertex, plan.vertex_capacity),
            surface_photons=_photon_map(plan.photon_capacity),
            medium_photons=_photon_map(plan.photon_capacity),
        )
        return Placed(BatchJob(batch=batch, lists=self._lists))

    @property
    def lost_paths(self) -> int:
        return sum(int(found["lost_paths"]) for found in self._lists)

    @property
    def work(self) -> float:
        return _SEGMENT_WORK * sum(int(job["batch"]["segments"]) for job in self._jobs)

    def start_census(self) -> NDArray[np.float32]:
        """Enable the census.

        Returns its live sums, by worker, block row and column, kind and sample value.
        """
        height, width, _ = self._film.shape[-3:]
        rows, columns = (math.ceil(side / 2**BLOCK_BITS) for side in (height, width))
        self._census = np.zeros((len(self._jobs), rows, columns, KINDS, WORTH_BINS), np.float32)
        for job, sums in zip(self._jobs, self._census, strict=True):
            census = job["batch"]["census"]
            census["is_taken"], census["sums"] = True, pointer_to(Table[float], sums)
            census["width"], census["columns"] = width, columns
        return self._census

    def add_samples(self, samples: range, held: int, on_paths: Callable[[int], None]) -> int:
        for start in range(0, len(samples), self.smallest_pass):
            group = samples[start : start + self.smallest_pass]
            total = held + start + len(group)
            if held + start:
                self._film *= np.float32((held + start) / total)
            for job in self._film_jobs:
                job.update(share=1 / total)
            self._add_group(group, on_paths)
        return len(samples)

    def _add_group(self, samples: range, on_paths: Callable[[int], None]) -> None:
        """Trace in waves.

        While a wave fills half of the lists, idle threads add the other half to the film.
        """
        batches, size = range(samples.start * self._groups, samples.stop * self._groups), self._workers.count

        def trace(which_list: int, run: range, worker: int) -> None:
            job, (sample, group) = self._jobs[worker], divmod(run.start, self._groups)
            job.update(which_list=which_list, first_sample=sample, first_group=group, batch_count=len(run))
            self._library.call("trace_batches", job)
            start, stop = (end * self._pixel_count // self._groups for end in (run.start, run.stop))
            on_paths(stop - start)

        def add(job: Placed, first_list: int, _worker: int) -> None:
            job.update(first_list=first_list)
            self._library.call("add_to_film", job)

        count = size * math.ceil(len(batches) / (size * self._batches_per_run))
        runs = [
            batches[len(batches) * run // count : len(batches) * (run + 1) // count] for run in range(count)
        ]
        adding: list[_Task] = []
        for start in range(0, count + size, size):
            first_list = start % (2 * size)
            tracing: list[_Task] = [
                partial(trace, *task) for task in enumerate(runs[start : start + size], first_list)
            ]
            self._workers.share(
                tracing + adding,
                lambda worker, task: task(worker),
                lambda: on_paths(0),
                lambda: self._packed.update(is_halted=True),
            )
            adding = [partial(add, job, first_list) for job in self._film_jobs]

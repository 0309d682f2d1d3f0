"""The tasks that workers run. None changes its arguments, so Dask can safely run one again."""

import pickle
import threading
import time
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any

import numpy as np

from renderer.errors import InputError
from renderer.film.merging import blend
from renderer.integrators.kernels import KERNELS, SOURCES, digest_of
from renderer.integrators.workers import Workers
from renderer.jit.records import CACHE_LINE_BYTES
from renderer.run.job import Job, Radiance, allocation_for, local_tracer

_TRACING_DIGEST = digest_of([*SOURCES, "run/*.py"])
BUILD = f"spectray {version('spectray')} (kernel sources {_TRACING_DIGEST[:8]})"
_worker_locks: dict[str, threading.Lock] = {}


def require_same_build(who: str, theirs: str, ours: str) -> None:
    if theirs != ours:
        raise InputError(f"{who} has {theirs}, but this render needs {ours}. Install the same on both.")


@dataclass(frozen=True)
class Parcel:
    """Wraps a job so that its arrays are still aligned to cache lines after unpickling."""

    job: Job

    def __reduce__(self) -> tuple[Any, ...]:
        tables: list[pickle.PickleBuffer] = []
        outline = pickle.dumps(self.job, protocol=5, buffer_callback=tables.append)
        return _unwrapped, (outline, [bytes(table.raw()) for table in tables])


def _unwrapped(outline: bytes, tables: list[bytes]) -> Parcel:
    def aligned(table: bytes) -> memoryview:
        raw = np.empty(len(table) + CACHE_LINE_BYTES, np.uint8)
        view = raw[-raw.ctypes.data % CACHE_LINE_BYTES :][: len(table)].data
        view[:] = table
        return view

    return Parcel(pickle.loads(outline, buffers=map(aligned, tables)))


@dataclass(frozen=True)
class PartialFilm:
    """The mean of some samples. `timings` has (address, samples, seconds) for each contributing task."""

    radiance: Radiance
    samples: int
    lost_paths: int
    timings: tuple[tuple[str, int, float], ...]

    def __sizeof__(self) -> int:  # Dask places tasks and limits memory by this
        return self.radiance.nbytes


class _Cancelled(Exception):
    pass


def roll_call(dask_scheduler: Any) -> tuple[dict[str, int], dict[str, bool], set[Any]]:
    """Report the state of the workers. This runs on the scheduler.

    Returns the thread count of each running worker, whether each paused worker is still executing, and the
    keys of the tasks queued on paused workers, which Dask would never reassign.
    """
    workers = dask_scheduler.workers.values()
    paused = [worker for worker in workers if worker.status.name == "paused"]
    return (
        {worker.address: worker.nthreads for worker in workers if worker.status.name == "running"},
        {worker.address: bool(worker.executing) for worker in paused},
        {task.key for worker in paused for task in worker.processing if task not in worker.executing},
    )


def get_ready(parcel: Parcel) -> Parcel:
    """Compile the kernel and compute the sample allocation.

    Each worker gets its own result, so Dask does not drop it as a redundant replica.
    """
    from distributed import get_worker

    KERNELS.load(parcel.job.kernel_name)
    with Workers(get_worker().state.nthreads) as workers:
        return Parcel(replace(parcel.job, allocation=allocation_for(parcel.job, workers)))


def trace(parcel: Parcel, samples: range, build: str) -> PartialFilm:
    from distributed import get_worker

    worker = get_worker()
    # A lost worker's task may land on one that the client has not yet seen.
    require_same_build(f"the worker {worker.address}", BUILD, build)
    task = worker.state.tasks[worker.get_current_task()]

    def give_up_if_cancelled(_paths: int) -> None:
        if task.state == "cancelled":
            raise _Cancelled

    radiance = parcel.job.blank_film()
    # Dask offers a slot for each thread, but one task uses all of them: others wait their turn.
    with _worker_locks.setdefault(worker.address, threading.Lock()):
        started = time.perf_counter()
        with local_tracer(parcel.job, radiance, worker.state.nthreads) as tracer:
            tracer.add_samples(samples, 0, give_up_if_cancelled)
            timing = (worker.address, len(samples), time.perf_counter() - started)
            return PartialFilm(radiance, len(samples), tracer.lost_paths, (timing,))


def add(first: PartialFilm, second: PartialFilm) -> PartialFilm:
    radiance = first.radiance.copy()
    blend(radiance, first.samples, second.radiance, second.samples)
    lost_paths = first.lost_paths + second.lost_paths
    return PartialFilm(radiance, first.samples + second.samples, lost_paths, first.timings + second.timings)

"""What workers run. No task changes its arguments, so one that Dask runs again still counts once."""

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
_turns: dict[str, threading.Lock] = {}


def require_same_build(who: str, theirs: str, ours: str) -> None:
    if theirs != ours:
        raise InputError(f"{who} has {theirs}, but this render needs {ours}. Install the same on both.")


@dataclass(frozen=True)
class Parcel:
    """A job whose tables start on cache lines wherever it is unpickled, as `allocate` made them."""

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
    """The mean of some samples, and what each worker did for it: (address, samples, seconds)."""

    radiance: Radiance
    samples: int
    lost_paths: int
    efforts: tuple[tuple[str, int, float], ...]

    def __sizeof__(self) -> int:  # Dask places tasks and limits memory by this
        return self.radiance.nbytes


class _Unwanted(Exception):
    pass


def roll_call(dask_scheduler: Any) -> tuple[dict[str, int], dict[str, bool], set[Any]]:
    """On the scheduler: the threads of each worker that takes tasks; whether each that is paused is still
    at work; and the keys of the tasks that wait on those, which Dask would leave there for good.
    """
    workers = dask_scheduler.workers.values()
    paused = [worker for worker in workers if worker.status.name == "paused"]
    return (
        {worker.address: worker.nthreads for worker in workers if worker.status.name == "running"},
        {worker.address: bool(worker.executing) for worker in paused},
        {task.key for worker in paused for task in worker.processing if task not in worker.executing},
    )


def get_ready(parcel: Parcel) -> Parcel:
    """Compiles and surveys. The result is this worker's own, so Dask does not drop it as a spare copy."""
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
            raise _Unwanted

    radiance = parcel.job.blank_film()
    # Dask offers a slot for each thread, but one task uses all of them: others wait their turn.
    with _turns.setdefault(worker.address, threading.Lock()):
        started = time.perf_counter()
        with local_tracer(parcel.job, radiance, worker.state.nthreads) as tracer:
            tracer.add_samples(samples, 0, give_up_if_cancelled)
            allocation = (worker.address, len(samples), time.perf_counter() - started)
            return PartialFilm(radiance, len(samples), tracer.lost_paths, (allocation,))


def add(first: PartialFilm, second: PartialFilm) -> PartialFilm:
    radiance = first.radiance.copy()
    blend(radiance, first.samples, second.radiance, second.samples)
    lost_paths = first.lost_paths + second.lost_paths
    return PartialFilm(radiance, first.samples + second.samples, lost_paths, first.efforts + second.efforts)

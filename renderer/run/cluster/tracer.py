"""Divides each pass among the cluster's workers and collects the sum of their films."""

import itertools
import math
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any

from renderer.errors import InputError, InputWarning
from renderer.film.merging import blend
from renderer.run.cluster import tasks
from renderer.run.cluster.worker_pool import POLL_SECONDS, WorkerPool
from renderer.run.job import Job, Radiance

_SHORTEST_PASS_SECONDS = 20.0
_LONGEST_PASS_SECONDS = 30.0  # checkpoints come between passes
_PASS_PER_OVERHEAD = 20
_ROLL_CALL_SECONDS = 1.0
_LOST = "the connection to the cluster's scheduler was lost."


def shares(samples: range, speeds: Sequence[float]) -> list[range]:
    """Split `samples` into consecutive ranges in proportion to `speeds`. Some may be empty."""
    totals = list(itertools.accumulate(speeds, initial=0.0))
    cuts = [round(len(samples) * total / totals[-1]) for total in totals]
    return [samples[start:stop] for start, stop in itertools.pairwise(cuts)]


@contextmanager
def explained(client: Any) -> Iterator[None]:
    """Turn a cluster's failures into an InputError with a plain message."""
    from distributed import KilledWorker

    try:
        yield
    except KilledWorker:
        raise InputError("several workers died on the same samples. Do they have enough memory?") from None
    except (OSError, CancelledError):
        raise InputError(_LOST) from None
    except Exception as error:
        # What a closed client raises has no class of its own in older Dask.
        if client.status == "running" or isinstance(error, InputError):
            raise
        raise InputError(_LOST) from None


class _Stranded(Exception):
    """Raised when a worker pauses before it has started its task of this pass."""


class ClusterTracer:
    growth = 7  # every pass ends in a wait for the slowest worker, so there should be few

    def __init__(self, client: Any, job: Job, radiance: Radiance, stop: threading.Event) -> None:
        self._client, self._radiance, self._stop = client, radiance, stop
        self._samples_per_s: dict[str, float] = {}
        self.overhead_seconds = 0.0  # the last pass's duration minus that of its slowest task
        self.lost_paths, self.smallest_pass, self.pass_seconds = 0, 1, _SHORTEST_PASS_SECONDS
        with explained(client):
            self._pool = WorkerPool(client, job)
            self._worker_speeds(everyone=True)  # wait now, so that compiling does not count as tracing time

    def _worker_speeds(self, everyone: bool = False) -> dict[str, float]:
        """Samples per second of each ready worker: as last measured, or estimated from its thread count."""
        threads = self._pool.muster(self._stop, everyone)
        if threads:
            self.smallest_pass = math.ceil(sum(threads.values()) / min(threads.values()))
        known = [speed / threads[at] for at, speed in self._samples_per_s.items() if at in threads]
        per_thread = sum(known) / len(known) if known else 1.0
        return {at: self._samples_per_s.get(at, count * per_thread) for at, count in threads.items()}

    def _sum(self, parts: list[Any], keys: list[Any]) -> Any:
        """Submit a pairwise sum of the partial films and return its future.

        The keys of the new tasks are appended to `keys`. Keeping their futures would keep every film in
        memory.
        """
        if len(parts) == 1:
            return parts[0]
        half = len(parts) // 2
        halves = self._sum(parts[:half], keys), self._sum(parts[half:], keys)
        total = self._client.submit(tasks.add, *halves, pure=False)
        keys.append(total.key)
        return total

    def _trace_pass(self, samples: range, on_paths: Callable[[int], None]) -> tasks.PartialFilm | None:
        if not (speeds := self._worker_speeds()):
            return None
        pool, pixels = self._pool, math.prod(self._radiance.shape[:2])
        paths = {
            pool.submit(at, tasks.trace, pool.parcels[at], share, tasks.BUILD): len(share) * pixels
            for at, share in zip(speeds, shares(samples, list(speeds.values())), strict=True)
            if share
        }
        keys = [future.key for future in paths]
        total, called_at = self._sum(list(paths), keys), time.monotonic()
        # Fetch in another thread: a large film is slow to transfer, and a stop must not wait for it.
        fetcher = ThreadPoolExecutor(1)
        fetched = fetcher.submit(total.result)
        try:
            while not self._stop.is_set():
                if wait([fetched], POLL_SECONDS).done:
                    part: tasks.PartialFilm = fetched.result()
                    on_paths(sum(paths.values()))
                    return part
                for future in [future for future in paths if future.done()]:
                    on_paths(paths.pop(future))
                if time.monotonic() > called_at + _ROLL_CALL_SECONDS:
                    pool.roll_call()
                    if any(map(pool.is_stranded, keys)):
                        self._client.cancel([total, *paths])
                        raise _Stranded
                    called_at = time.monotonic()
            self._client.cancel([total, *paths])
            return None
        finally:
            fetcher.shutdown(wait=False)

    def _trace_with_retries(
        self, samples: range, on_paths: Callable[[int], None]
    ) -> tasks.PartialFilm | None:
        counted: list[int] = []

        def count(paths: int) -> None:
            counted.append(paths)
            on_paths(paths)

        while True:
            try:
                return self._trace_pass(samples, count)
            except _Stranded:  # the others trace the pass again
                count(-sum(counted))

    def add_samples(self, samples: range, held: int, on_paths: Callable[[int], None]) -> int:
        started = time.perf_counter()
        try:
            with explained(self._client):
                part = self._trace_with_retries(samples, on_paths)
        except InputError as error:
            if not held:
                raise
            # Ending as if stopped lets the caller write what there is.
            warnings.warn(str(error), InputWarning, stacklevel=2)
            return 0
        if part is None:
            return 0
        blend(self._radiance, held, part.radiance, part.samples)
        self.lost_paths += part.lost_paths
        self._samples_per_s = {at: count / seconds for at, count, seconds in part.timings}
        self.overhead_seconds = time.perf_counter() - started - max(seconds for *_, seconds in part.timings)
        self.pass_seconds = min(
            max(_PASS_PER_OVERHEAD * self.overhead_seconds, _SHORTEST_PASS_SECONDS), _LONGEST_PASS_SECONDS
        )
        return part.samples

"""Threads that share out a list of tasks. Kernels run without the GIL, so these use every core."""

import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral
from pathlib import Path
from typing import TypeVar

from renderer.errors import InputError
from renderer.files.cgroups import cpu_quotas_cores

MOST_THREADS = 1024
_WATCH_SECONDS = 0.1
_is_cancelled: ContextVar[Callable[[], bool]] = ContextVar("is_cancelled", default=lambda: False)

Task = TypeVar("Task")


def usable_cores(root: Path = Path("/")) -> int:
    """The number of cores that this process may run on, limited by any container CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([cores, MOST_THREADS, *map(math.ceil, cpu_quotas_cores(root))])


def thread_count(wanted: int | None) -> int:
    """Validate `wanted`. If it is None, use every available core."""
    if wanted is None:
        return usable_cores()
    if isinstance(wanted, bool) or not isinstance(wanted, Integral) or not 1 <= wanted <= MOST_THREADS:
        raise InputError(f"threads must be a whole number from 1 to {MOST_THREADS}, not {wanted!r}.")
    return int(wanted)


class Cancelled(Exception):
    """The work is no longer wanted. What it was writing is invalid."""


@contextmanager
def cancelled_when(is_cancelled: Callable[[], bool]) -> Iterator[None]:
    """Within the block, whatever this thread shares out ends with `Cancelled` soon after that is true."""
    token = _is_cancelled.set(is_cancelled)
    try:
        yield
    finally:
        _is_cancelled.reset(token)


def _require_wanted() -> None:
    if _is_cancelled.get()():
        raise Cancelled


class Workers(ThreadPoolExecutor):
    def __init__(self, count: int) -> None:
        super().__init__(count, thread_name_prefix="spectray")
        self.count = count

    def share(
        self,
        tasks: Iterable[Task],
        work: Callable[[int, Task], None],
        watch: Callable[[], None] = lambda: None,
        halt: Callable[[], None] = lambda: None,
    ) -> None:
        """Call `work(worker, task)` for every task, and call `watch` periodically while waiting.

        After an exception the remaining tasks are skipped, and `halt` is called to stop those in progress.
        """
        _require_wanted()
        queue = iter(list(tasks))
        stopping = threading.Event()

        def drain(worker: int) -> None:
            for task in queue:
                if stopping.is_set():
                    return
                work(worker, task)

        futures = [self.submit(drain, worker) for worker in range(self.count)]
        try:
            while True:
                done, running = wait(futures, _WATCH_SECONDS, FIRST_EXCEPTION)
                for future in done:
                    future.result()
                if not running:
                    return
                _require_wanted()
                watch()
        except BaseException:
            stopping.set()
            halt()
            wait(futures)  # so that nothing writes to the film once the exception is on its way
            raise

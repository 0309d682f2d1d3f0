"""Threads that share out a list of tasks. Kernels run without the GIL, so these use every core."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

from renderer.errors import InputError

MOST_THREADS = 1024
_WATCH_SECONDS = 0.1

Task = TypeVar("Task")


def thread_count(wanted: int | None) -> int:
    """`wanted`, checked; or every core that this process may use."""
    if wanted is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if isinstance(wanted, bool) or not isinstance(wanted, int) or not 1 <= wanted <= MOST_THREADS:
        raise InputError(f"threads must be a whole number from 1 to {MOST_THREADS}, not {wanted!r}.")
    return wanted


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
        """Call `work(worker, task)` for every task, and wait, calling `watch` now and then.

        An exception leaves the rest undone, and `halt` is called to cut short those that have begun.
        """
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
                watch()
        except BaseException:
            stopping.set()
            halt()
            wait(futures)  # so that nothing writes to the film once the exception is on its way
            raise

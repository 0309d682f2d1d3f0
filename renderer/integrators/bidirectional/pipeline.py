"""Decides which thread traces which run of batches, and which adds the splats to which region of the film."""

import heapq
import math
import threading
from collections.abc import Callable

_FEW_THREADS = 8
_MOST_REGIONS = 256


def region_bits(threads: int) -> int:
    """The film has 2 ** this many regions. Adding is the lesser work, so half the threads will do."""
    return (min(max(threads // 2, min(threads, _FEW_THREADS)), _MOST_REGIONS) - 1).bit_length()


def lists_per_add(threads: int) -> int:
    """A region waits for this many lists, so that there are about as many tasks that add as that trace."""
    return math.ceil(threads / 2)


def list_count(threads: int) -> int:
    """One for each thread to fill, one each to go on past a slow run, and those that wait to be added."""
    return 2 * threads + lists_per_add(threads)


class SplatPipeline:
    """One pass. Runs are traced in any order, and each region takes their lists in the order of the runs.

    No thread waits for another, unless every list is in use or every run has been begun.
    `trace(worker, run, which_list)` fills a list, and `add(region, runs)` adds a region's part of theirs.
    """

    def __init__(
        self,
        run_count: int,
        threads: int,
        trace: Callable[[int, int, int], None],
        add: Callable[[int, range], None],
    ) -> None:
        self._run_count, self._trace, self._add = run_count, trace, add
        self._lists_per_add = lists_per_add(threads)
        # A stack, so that lists which are never needed are never touched, and take no memory.
        self._free_lists = list(reversed(range(list_count(threads))))
        self._list_of_run: list[int] = []  # of every run that has been begun
        self._traced = 0  # every run before this one is traced
        self._traced_early: set[int] = set()
        self._added = [0] * 2 ** region_bits(threads)  # for each region, the runs that it has taken
        self._freed = 0  # every region has taken the runs before this one
        self._idle_regions = [(0, region) for region in range(len(self._added))]  # a heap, by `_added`
        self._is_abandoned = False
        self._changed = threading.Condition(threading.Lock())

    def abandon(self) -> None:
        """Make `work` return in every thread, once its task in hand is done."""
        with self._changed:
            self._is_abandoned = True
            self._changed.notify_all()

    def work(self, worker: int) -> None:
        """Do tasks until the pass is on the film. Every thread calls this."""
        with self._changed:
            while not self._is_abandoned and self._freed < self._run_count:
                if self._can_add():
                    self._add_to_a_region()
                elif self._can_trace():
                    self._trace_a_run(worker)
                else:
                    self._changed.wait()
            self._changed.notify_all()

    def _can_add(self) -> bool:
        if not self._idle_regions:
            return False
        return self._traced >= min(self._idle_regions[0][0] + self._lists_per_add, self._run_count)

    def _can_trace(self) -> bool:
        return bool(self._free_lists) and len(self._list_of_run) < self._run_count

    def _unlocked(self, task: Callable[..., None], *arguments: object) -> None:
        # Each thread wakes just one more, so that they do not all queue for the GIL to find nothing to do.
        if self._can_add() or self._can_trace():
            self._changed.notify()
        self._changed.release()
        try:
            task(*arguments)
        finally:
            self._changed.acquire()

    def _trace_a_run(self, worker: int) -> None:
        run = len(self._list_of_run)
        self._list_of_run.append(self._free_lists.pop())
        self._unlocked(self._trace, worker, run, self._list_of_run[run])
        self._traced_early.add(run)
        while self._traced in self._traced_early:
            self._traced_early.remove(self._traced)
            self._traced += 1

    def _add_to_a_region(self) -> None:
        first, region = heapq.heappop(self._idle_regions)
        stop = self._traced
        self._unlocked(self._add, region, range(first, stop))
        self._added[region] = stop
        if stop < self._run_count:
            heapq.heappush(self._idle_regions, (stop, region))
        freed = min(self._added)
        self._free_lists += self._list_of_run[self._freed : freed]
        self._freed = freed

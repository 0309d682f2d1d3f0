"""Lets a stop cut a long pass short. A pass is at least a sample in every pixel, which can take minutes."""

import math
import threading
import time
from collections.abc import Callable

from renderer.run.job import Radiance, Tracer

_LONG_PASS_SECONDS = 4.0  # a shorter pass is not worth a backup copy of the film
_GRACE_SECONDS = 1.5  # how long a pass may go on after a stop is requested


class _Abandoned(Exception):
    pass


class Interruptible:
    """Wraps a tracer, and restores the film if a pass is abandoned."""

    def __init__(self, tracer: Tracer, radiance: Radiance, stop: threading.Event) -> None:
        self._tracer, self._radiance, self._stop = tracer, radiance, stop
        self.smallest_pass, self.pass_seconds, self.growth = (
            tracer.smallest_pass,
            tracer.pass_seconds,
            tracer.growth,
        )
        self.samples_per_path = tracer.samples_per_path
        self._seconds_per_sample = self._deadline = math.inf

    @property
    def lost_paths(self) -> int:
        return self._tracer.lost_paths

    def add_samples(self, samples: range, held: int, on_paths: Callable[[int], None]) -> int:
        """A first pass that is given up stays on the film: it shows how far the render got."""
        is_long = len(samples) * self._seconds_per_sample > _LONG_PASS_SECONDS
        before = self._radiance.copy() if is_long and held else None

        def watch(paths: int) -> None:
            on_paths(paths)
            if is_long and self._stop.is_set():
                self._deadline = min(self._deadline, time.monotonic() + _GRACE_SECONDS)
                if time.monotonic() >= self._deadline:
                    raise _Abandoned

        started = time.monotonic()
        try:
            added = self._tracer.add_samples(samples, held, watch)
        except _Abandoned:
            if before is not None:
                self._radiance[...] = before
            del before  # the traceback keeps this frame alive, and saving needs the room
            return 0
        self._seconds_per_sample = (time.monotonic() - started) / added
        return added

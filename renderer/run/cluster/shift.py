"""One run on a cluster: the workers trace without a break, and their sums are collected now and then."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from renderer.errors import InputError
from renderer.film.film import Film
from renderer.run.cluster import tasks
from renderer.run.cluster.collection import Collection
from renderer.run.cluster.dealer import Dealer
from renderer.run.cluster.worker_pool import POLL_SECONDS, WorkerPool
from renderer.run.passes import Pass

PASS_SECONDS = 30.0  # checkpoints come between passes
_ROLL_CALL_SECONDS = 1.0
_MOST_LOST_PASSES = 4  # in a row, each with every worker that had a share in it


class Shift:
    """Keeps the workers busy from the first sample of a run to the last, and decides when a pass ends."""

    def __init__(
        self,
        client: Any,
        pool: WorkerPool,
        film: Film,
        samples: Iterator[range],
        seconds: float,
        on_paths: Callable[[int], None],
    ) -> None:
        self._client, self._pool, self._seconds = client, pool, seconds
        self._row_count, width, _ = film.radiance.shape
        self._woken, pixels = threading.Event(), self._row_count * width
        self._dealer = Dealer(client, samples, lambda count: on_paths(count * pixels), self._wake)
        self._collection: Collection | None = None
        self._began_at, self._called_at = time.monotonic(), -math.inf
        self._ready: list[str] = []
        self._closed_after_seconds = 0.0  # when the last pass was closed, since the run began
        self._delivery_seconds = 0.0  # from then until it had arrived
        self._lost_passes = 0

    def _wake(self, _future: object) -> None:
        self._woken.set()

    @property
    def _elapsed_seconds(self) -> float:
        return time.monotonic() - self._began_at

    @property
    def has_more(self) -> bool:
        return bool(self._dealer.open or self._dealer.undealt)

    def _drop(self, address: str) -> None:
        if address in self._dealer.closed:
            if self._collection:
                self._collection.cancel()
            self._collection = None
            self._lost_passes += len(self._dealer.closed) == 1
        self._dealer.drop(address)
        if self._lost_passes >= _MOST_LOST_PASSES:
            raise InputError("several workers died on the same samples. Do they have enough memory?")

    def _call_roll(self) -> None:
        if not self._ready or time.monotonic() > self._called_at + _ROLL_CALL_SECONDS:
            self._ready, self._called_at = self._pool.roll_call()[0], time.monotonic()
            for address in filter(self._pool.has_failed, self._dealer.addresses):
                self._drop(address)

    def _is_time_to_close(self) -> bool:
        elapsed, opened = self._elapsed_seconds, self._closed_after_seconds
        seconds_left = min(self._seconds - elapsed, self._dealer.undealt_seconds)
        if seconds_left <= 0 or not self._dealer.undealt:
            return True
        # Passes double in length at first. None ends so late that the last would have to wait for it.
        return elapsed - opened >= min(opened, PASS_SECONDS) and seconds_left > self._delivery_seconds

    def _step(self) -> list[tasks.PartialFilm] | None:
        dealer = self._dealer
        self._call_roll()
        dealer.note_progress()
        seconds_left = self._seconds - self._elapsed_seconds
        if seconds_left > 0 or not (dealer.open or dealer.closed):  # a run ends with a pass, however late
            parcels = {address: self._pool.parcels[address] for address in self._ready}
            dealer.deal(parcels, self._elapsed_seconds, seconds_left)
        if dealer.open and not dealer.closed and self._is_time_to_close():
            dealer.close_pass()
            self._closed_after_seconds = self._elapsed_seconds
        if dealer.closed and not self._collection and dealer.is_closed_pass_traced:
            self._collection = Collection(self._client, dealer.closed, self._row_count, self._wake)
        try:
            return self._collection.pieces() if self._collection else None
        except tasks.SumMissing as missing:
            self._drop(missing.args[0])
            return None

    def next_pass(self, is_stopped: Callable[[], bool]) -> tuple[Pass, list[tasks.PartialFilm]] | None:
        """Work until a pass has arrived, and return it with its film's pieces. None after a stop."""
        while not is_stopped():
            self._woken.clear()
            if pieces := self._step():
                elapsed = self._elapsed_seconds
                self._collection, self._lost_passes = None, 0
                self._delivery_seconds = elapsed - self._closed_after_seconds
                is_out_of_time = elapsed >= self._seconds and not self._dealer.open
                return Pass(self._dealer.take_closed_pass(), elapsed, is_out_of_time), pieces
            self._woken.wait(POLL_SECONDS)
        self._dealer.cancel()
        return None

"""Deals samples to workers a few seconds' worth at a time, and keeps account of who holds which."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from renderer.film.history import joined
from renderer.run.cluster import tasks

TASK_SECONDS = 4.0
_SHORTEST_TASK_SECONDS = 0.5  # a task costs the scheduler a few milliseconds
_EARLY_TASK_SHARE = 0.125  # of the time so far
QUEUED_TASKS = 2  # so that a worker has the next at hand, even if the client is busy for a while


@dataclass(eq=False)
class Share:
    """The samples of one pass that one worker was dealt, and the future of the sum that it keeps of them."""

    kept: Any
    samples: list[range] = field(default_factory=list)
    traced_count: int = 0

    @property
    def sample_count(self) -> int:
        return sum(map(len, self.samples))


class _Dealt(NamedTuple):
    future: Any
    share: Share
    sample_count: int


@dataclass
class _Hand:
    """A worker's unfinished tasks, and its record so far."""

    queue: list[_Dealt] = field(default_factory=list)
    traced_count: int = 0
    busy_seconds: float = 0.0
    noted_at: float = 0.0  # `busy_seconds` counts up to this time

    @property
    def samples_per_s(self) -> float:
        return self.traced_count / self.busy_seconds if self.busy_seconds else 0.0


class Dealer:
    """Each sample is either undealt, or in one share of the open pass or of the closed one, or collected.

    New samples go to the open pass. The closed one is being finished and collected.
    """

    def __init__(
        self,
        client: Any,
        samples: Iterable[range],
        on_samples: Callable[[int], None],
        wake: Callable[[object], None],
    ) -> None:
        self._client, self._on_samples, self._wake = client, on_samples, wake
        self._hands: dict[str, _Hand] = defaultdict(_Hand)
        self.undealt = joined(samples)
        self.open: dict[str, Share] = {}
        self.closed: dict[str, Share] = {}

    @property
    def _samples_per_s(self) -> float:
        return sum(hand.samples_per_s for hand in self._hands.values())

    @property
    def undealt_seconds(self) -> float:
        """How long the undealt samples would keep the workers busy."""
        speed = self._samples_per_s
        return sum(map(len, self.undealt)) / speed if speed else math.inf

    def note_progress(self) -> None:
        """Take finished tasks off the queues. Raises what one of them raised."""
        now = time.monotonic()
        for hand in self._hands.values():
            for dealt in [dealt for dealt in hand.queue if dealt.future.done()]:
                if dealt.future.status in ("error", "cancelled"):
                    dealt.future.result()
                if dealt.future.status == "finished":
                    hand.queue.remove(dealt)
                    hand.traced_count += dealt.sample_count
                    hand.busy_seconds, hand.noted_at = hand.busy_seconds + now - hand.noted_at, now
                    dealt.share.traced_count += dealt.sample_count
                    self._on_samples(dealt.sample_count)

    def deal(self, parcels: Mapping[str, Any], elapsed_seconds: float, seconds_left: float) -> None:
        """Top up the queues of these workers. An idle one gets a sample even if no time is left."""
        total_speed = self._samples_per_s
        for depth in range(QUEUED_TASKS):
            for address, parcel in parcels.items():
                hand, left = self._hands[address], sum(map(len, self.undealt))
                if not left or len(hand.queue) > depth:
                    continue
                speed, queued = hand.samples_per_s, sum(dealt.sample_count for dealt in hand.queue)
                free_seconds = seconds_left - queued / speed if speed else 0.0
                if queued and (free_seconds <= 0 or left < len(parcels)):
                    continue
                # Small at the start, for early pictures, and at the end, so that all finish together.
                seconds = min(_EARLY_TASK_SHARE * elapsed_seconds, free_seconds, TASK_SECONDS)
                fair = math.ceil(left * speed / total_speed / QUEUED_TASKS) if speed else 1
                self._deal_to(
                    address, parcel, max(min(int(speed * max(seconds, _SHORTEST_TASK_SECONDS)), fair), 1)
                )

    def _deal_to(self, address: str, parcel: Any, most: int) -> None:
        first, hand = self.undealt[0], self._hands[address]
        if most > 1:  # one path may stand for two samples, and a cut between them would trace it twice
            most -= (first.start + most) % 2
        samples, self.undealt = first[:most], joined([first[most:], *self.undealt[1:]])
        there = {"workers": [address], "pure": False}
        if address not in self.open:
            self.open[address] = Share(self._client.submit(tasks.KeptSum, parcel, **there))
        share = self.open[address]
        share.samples.append(samples)
        if not hand.queue:
            hand.noted_at = time.monotonic()
        future = self._client.submit(tasks.trace, share.kept, samples, **there)
        future.add_done_callback(self._wake)
        hand.queue.append(_Dealt(future, share, len(samples)))

    def close_pass(self) -> None:
        self.closed, self.open = self.open, {}

    @property
    def is_closed_pass_traced(self) -> bool:
        return all(share.traced_count == share.sample_count for share in self.closed.values())

    def take_closed_pass(self) -> tuple[range, ...]:
        """Return its samples, which have been collected, and let the workers forget its sums."""
        shares, self.closed = self.closed.values(), {}
        return joined(samples for share in shares for samples in share.samples)

    @property
    def addresses(self) -> list[str]:
        return list(self._hands)

    def cancel(self) -> None:
        """Stop every worker's tracing."""
        self._client.cancel([dealt.future for hand in self._hands.values() for dealt in hand.queue])

    def drop(self, address: str) -> None:
        """Give up all that a worker holds. Its samples are the next to be dealt."""
        hand = self._hands.pop(address)
        shares = [shares.pop(address) for shares in (self.open, self.closed) if address in shares]
        self.undealt = joined([*self.undealt, *(samples for share in shares for samples in share.samples)])
        self._on_samples(-sum(share.traced_count for share in shares))
        if shares:
            self._client.cancel([*(dealt.future for dealt in hand.queue), *(share.kept for share in shares)])

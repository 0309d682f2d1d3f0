"""Brings one pass from the workers to the client, while they trace the next."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from renderer.run.cluster import tasks
from renderer.run.cluster.dealer import Share
from renderer.run.cluster.reduction import RowSum, reduction_stages

_FETCHES_AT_ONCE = 4  # so that the scheduler takes one piece from a worker while it hands us another


class Collection:
    """Every task is tied to its worker. If one of them is lost, cancel this and collect from the others."""

    def __init__(
        self, client: Any, shares: Mapping[str, Share], row_count: int, wake: Callable[[object], None]
    ) -> None:
        self._client, self._addresses = client, list(shares)
        held = {
            worker: client.submit(tasks.hand_over, share.kept, share.sample_count, workers=[at], pure=False)
            for worker, (at, share) in enumerate(shares.items())
        }
        self._futures = list(held.values())
        for stage in reduction_stages(len(shares), row_count):
            held = self._submit(stage, held)
            self._futures += held.values()
        fetcher = ThreadPoolExecutor(_FETCHES_AT_ONCE)
        self._fetches = [fetcher.submit(piece.result) for piece in held.values()]
        fetcher.shutdown(wait=False)
        for fetch in self._fetches:
            fetch.add_done_callback(wake)

    def _submit(self, stage: list[RowSum], held: dict[int, Any]) -> dict[int, Any]:
        wanted: dict[int, list[range]] = defaultdict(list)
        for rows, _, sources in stage:
            for source in sources:
                wanted[source].append(rows)
        cuts = {}
        for source, spans in wanted.items():
            films, at = [held[source]] * len(spans), [self._addresses[source]]
            futures = self._client.map(tasks.cut, films, spans, workers=at, pure=False)
            cuts.update({(source, rows): future for rows, future in zip(spans, futures, strict=True)})
        self._futures += cuts.values()
        return {
            owner: self._client.submit(
                tasks.add,
                *(cuts[each, rows] for each in sources),
                workers=[self._addresses[owner]],
                pure=False,
            )
            for rows, owner, sources in stage
        }

    def pieces(self) -> list[tasks.PartialFilm] | None:
        """The pieces of the film, or None until they are all here. Raises what a task raised."""
        arrived = [fetch.result() for fetch in self._fetches if fetch.done()]
        return arrived if len(arrived) == len(self._fetches) else None

    def cancel(self) -> None:
        for fetch in self._fetches:
            fetch.cancel()
        self._client.cancel(self._futures)

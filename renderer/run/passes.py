"""What a render learns from a pass, whether this machine traced it or a cluster did."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol, runtime_checkable

from renderer.film.history import History
from renderer.run.goal import Goal


class Pass(NamedTuple):
    """Samples that have just joined the film's radiance."""

    samples: tuple[range, ...]
    render_seconds: float  # of this run, so far
    is_out_of_time: bool  # the goal's seconds are used up, and nothing more is on its way


@runtime_checkable
class RemoteTracer(Protocol):
    """Chooses its own passes, and goes on tracing while the caller deals with one."""

    @property
    def lost_paths(self) -> int: ...

    def passes(self, history: History, goal: Goal, on_paths: Callable[[int], None]) -> Iterator[Pass]:
        """Add the goal's samples that `history` lacks. A stop or a failing cluster ends it early."""

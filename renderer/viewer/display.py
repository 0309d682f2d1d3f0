"""What the page shows at this moment. Renders post to it, and the server's requests wait on it."""

import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from renderer.errors import InputWarning
from renderer.film.film import Film

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


@dataclass(frozen=True, eq=False)
class Shown:
    picture: Film | NDArray[np.float32]  # a layout is already sRGB
    is_sketch: bool = False
    overlay: dict[str, list[Any]] | None = None
    load_number: int = 0  # which reading of the scene file it is of


@dataclass(frozen=True, eq=False)
class Snapshot:
    version: int
    picture_number: int
    shown: Shown | None
    facts: dict[str, Any]


class Display:
    def __init__(self, **facts: Any) -> None:
        self.now = Snapshot(0, 0, None, {"status": "", "error": None, "warnings": []} | facts)
        self.on_change: Callable[[], None] = lambda: None  # called from any thread
        self._lock = threading.RLock()

    def post(self, shown: Shown | None = None, **facts: Any) -> None:
        with self._lock:
            now = self.now
            self.now = Snapshot(
                now.version + 1,
                now.picture_number + (shown is not None),
                shown or now.shown,
                now.facts | facts,
            )
        self.on_change()

    def warn(self, message: str) -> None:
        with self._lock:
            if message not in self.now.facts["warnings"]:
                self.post(warnings=[*self.now.facts["warnings"], message])


@contextmanager
def routing_warnings() -> Iterator[None]:
    """Within the block, each thread's warnings go to its own listener, which `catch_warnings` cannot do."""

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if listener := _listener.get():
            listener(str(message))
        else:
            print(f"warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        yield


@contextmanager
def warnings_to(listener: Callable[[str], None]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)

"""Turns Ctrl-C and similar signals into a request to stop, so that there is time to save."""

import signal
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_ECHO_SECONDS = 1.0  # `timeout` and other wrappers deliver one signal twice
# A terminal that closes, on Unix; Ctrl-Break, on Windows.
_OTHERS = tuple(getattr(signal, name) for name in ("SIGHUP", "SIGBREAK") if hasattr(signal, name))
STOPPING_SIGNALS = (signal.SIGINT, signal.SIGTERM, *_OTHERS)


def is_unclaimed(number: int) -> bool:
    """Whether the signal still has its default handler."""
    return signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler)


class Signals:
    """While `caught`, a first signal only sets `stop`. A later Ctrl-C interrupts."""

    def __init__(self, numbers: Iterable[int] | None = None) -> None:
        if numbers is None:  # `nohup` must keep its meaning
            numbers = (signal.SIGINT, signal.SIGTERM, *filter(is_unclaimed, _OTHERS))
        self.numbers = tuple(numbers) if threading.current_thread() is threading.main_thread() else ()
        self.stop = threading.Event()
        self.received = 0
        self._first_at = 0.0

    @property
    def exit_code(self) -> int:
        return 128 + self.received if self.received else 0

    def _on_signal(self, number: int, _frame: object) -> None:
        if not self.received:
            self.received, self._first_at = number, time.monotonic()
            self.stop.set()
        elif number == signal.SIGINT and time.monotonic() > self._first_at + _ECHO_SECONDS:
            raise KeyboardInterrupt

    @contextmanager
    def caught(self) -> Iterator[None]:
        handlers = {number: signal.signal(number, self._on_signal) for number in self.numbers}
        try:
            yield
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)

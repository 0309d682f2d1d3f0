"""What a render says on stderr while it runs."""

import sys
import threading
from typing import Any, Self

_LAYOUT = "{desc} {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left, {rate_fmt}{postfix}"


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


class Progress:
    """A bar that any thread may advance. Its end moves as the estimate of the samples needed does."""

    def __init__(self, label: str, pixels: int, held: int, samples: int, shown: bool) -> None:
        self._pixels, self._lock = pixels, threading.RLock()
        self._bar: Any = None
        if shown:
            from tqdm import tqdm

            tqdm.set_lock(self._lock)  # its default lock would start multiprocessing's machinery
            interval_s = 0.1 if sys.stderr.isatty() else 5.0
            counts = {
                "initial": held * pixels,
                "total": samples * pixels,
                "unit": " paths",
                "unit_scale": True,
            }
            self._bar = tqdm(desc=label, bar_format=_LAYOUT, mininterval=interval_s, miniters=1, **counts)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def add_paths(self, count: int) -> None:
        if self._bar is not None and count:
            with self._lock:
                self._bar.total = max(self._bar.total, self._bar.n + count)
                self._bar.update(count)

    def show(self, held: int, expected: float, noise: float | None) -> None:
        if self._bar is not None:
            self._bar.total = max(int(expected), held) * self._pixels
            self._bar.set_postfix_str(
                f"{held} samples" + (f", noise {noise:.1%}" if noise is not None else ""), False
            )

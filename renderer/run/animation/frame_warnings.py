"""Gives a warning once for all the frames that have it."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from renderer.errors import InputWarning
from renderer.film.history import joined


def frames_named(numbers: Iterable[int]) -> str:
    """Such as "frame 3", or "frames 1-4, 9"."""
    spans = joined(range(number, number + 1) for number in numbers)
    words = ", ".join(f"{span[0]}" + f"-{span[-1]}" * (len(span) > 1) for span in spans)
    return f"frame {words}" if words.isdecimal() else f"frames {words}"


@contextmanager
def no_input_warnings() -> Iterator[None]:
    """For work that has given its warnings already, or will."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        yield


class FrameWarnings:
    """Warnings that differ only in their figures are of one kind. What is left is told as the block ends."""

    def __init__(self, frames: int) -> None:
        self._frames = frames
        self._untold: dict[str, dict[int, str]] = {}  # by kind, then by frame
        self._told: set[str] = set()

    def __enter__(self) -> "FrameWarnings":
        return self

    def __exit__(self, *_: object) -> None:
        self._tell(list(self._untold))

    @contextmanager
    def of_frame(self, number: int) -> Iterator[None]:
        caught: list[warnings.WarningMessage] = []
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", InputWarning)
                yield
        finally:
            for message in (str(each.message) for each in caught):
                # A name, an index or a line's number tells one object from another, so it stays.
                kind = re.sub(r"( '[^']*')| -?\d[\d.,e+-]*", r"\1", message)
                self._untold.setdefault(kind, {}).setdefault(number, message)

    def tell_new(self) -> None:
        """A long run must not keep a warning until its end."""
        self._tell([kind for kind in self._untold if kind not in self._told])

    def _tell(self, kinds: list[str]) -> None:
        for kind in kinds:
            messages = self._untold.pop(kind)
            number, message = next(iter(messages.items()))
            if len(set(messages.values())) > 1:
                message = f"{frames_named(messages)}, as in frame {number}: {message}"
            elif len(messages) < self._frames:
                message = f"{frames_named(messages)}: {message}"
            self._told.add(kind)
            warnings.warn(message, InputWarning, stacklevel=2)

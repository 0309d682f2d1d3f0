"""Checkpoints: locks a render's film file, resumes from it, and saves to it periodically."""

import itertools
import shlex
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from renderer.errors import InputError, InputWarning
from renderer.files import remove_leftovers, require_writable
from renderer.files.inputs import allow_rewriting
from renderer.film.film import Film
from renderer.film.merging import load_with_history
from renderer.film.storage import read_history

CHECKPOINT_SECONDS = 60.0
SAVE_FAILURES = (OSError, InputError, MemoryError)  # InputError: the folder is no longer writable

_MAX_TIME_SHARE = 0.05  # the fraction of the render's time that one periodic save may take


class PeriodicSave:
    """A save that runs between passes, at most every `interval_s` seconds. A failure only warns."""

    def __init__(self, what: str, action: Callable[[Film], object], interval_s: float) -> None:
        self._what, self._action, self._interval_s = what, action, interval_s
        self._due = time.monotonic() + interval_s

    def __call__(self, film: Film) -> None:
        if (started := time.monotonic()) < self._due:
            return
        try:
            self._action(film)
        except SAVE_FAILURES as error:
            message = f"could not write {self._what}, and will try again: {str(error) or 'out of memory'}"
            warnings.warn(message, InputWarning, stacklevel=2)
        now = time.monotonic()
        self._due = now + max(self._interval_s, (now - started) / _MAX_TIME_SHARE)


class Checkpoint:
    """A render's film file.

    The last save wrote `saved_samples` samples to `saved_at`, which is `path` unless that file was in use.
    """

    def __init__(self, path: Path, checkpoint_s: float) -> None:
        self.path = self.saved_at = path
        self.saved_samples = 0
        self.checkpoint = PeriodicSave("a checkpoint", self.save, checkpoint_s)

    def resume(self) -> Film | None:
        """Load the film to resume, or return None if the file does not exist."""
        if not self.path.exists():
            return None
        film = load_with_history(self.path)[0]
        self.saved_samples = film.samples
        return film

    def set_aside_if_unfinished(self) -> tuple[Path, str] | None:
        """Rename an unfinished film at `path`.

        Return its new path and a message, or None if there is none.
        """
        path, history = self.path, read_history(self.path)
        if history is None or history.is_finished:
            return None
        names = (
            path.with_name(f"{path.stem}.unfinished-{count}{path.suffix}") for count in itertools.count(1)
        )
        aside = path.rename(next(name for name in names if not name.exists()))
        samples = sum(map(len, history.ranges))
        return aside, f"{path} held an unfinished render of {samples} samples, and is now {aside}."

    def save(self, film: Film) -> None:
        if film.samples > self.saved_samples:
            self.saved_at = film.save(self.path)
            self.saved_samples = film.samples

    def discard(self) -> None:
        for path in {self.path, self.saved_at}:
            try:
                if read_history(path):
                    path.unlink()
            except OSError as error:
                message = f"{path} is no longer needed, but could not be deleted ({error.strerror})."
                warnings.warn(message, InputWarning, stacklevel=2)

    @property
    def resume_flags(self) -> str:
        return "--resume" + f" --film {shlex.quote(str(self.saved_at))}" * (self.saved_at != self.path)


def require_film_name(path: Path, given_as: str) -> None:
    if path.suffix.lower() != ".exr":
        raise InputError(f"{given_as}{path}: a film's name must end in .exr.")


@contextmanager
def checkpoint_at(path: Path, checkpoint_s: float = CHECKPOINT_SECONDS) -> Iterator[Checkpoint]:
    """Lock the film file for one render. Load the scene first, so that its input files are protected."""
    from renderer.files.locks import sole_writer  # slow to import, and a render in memory needs none

    require_writable(path)
    allow_rewriting(path)
    with sole_writer(path):
        remove_leftovers(path)
        yield Checkpoint(path, checkpoint_s)

"""Allows one writer per film. The operating system holds the lock, so a killed process leaves none."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import filelock

from renderer.errors import InputError
from renderer.files.writing import hidden_prefix


def _lock_path(path: Path) -> Path:
    # These systems take two cases of a name for one file.
    name = path.name.casefold() if sys.platform in ("win32", "darwin") else path.name
    return path.with_name(f"{hidden_prefix(Path(name))}film.lock")


def _release(lock: filelock.BaseFileLock) -> None:
    # Unix deletes the file while it is held, so that no one locks a file that is about to go.
    # Windows can delete it only once it is closed, and only if no one else has opened it.
    if sys.platform != "win32":
        with suppress(OSError):
            Path(lock.lock_file).unlink()
    with suppress(OSError):
        lock.release()
        if sys.platform == "win32":
            Path(lock.lock_file).unlink()


@contextmanager
def sole_writer(film: Path) -> Iterator[None]:
    """Refuses if another process, or another call, is within this block for the same film."""
    folder = Path(os.path.realpath(film.parent))
    with ExitStack() as stack:
        # A link stands for its target, until the first save takes the link's own place.
        for path in {_lock_path(folder / film.name), _lock_path(Path(os.path.realpath(film)))}:
            # Open to all, since the next render in a shared folder may be another user's.
            lock = filelock.FileLock(path, mode=0o666, blocking=False, fallback_to_soft=False)
            try:
                lock.acquire()
            except filelock.Timeout:
                raise InputError(
                    f"{film}: another render is writing this film. Wait for it to end, or give this one "
                    "a film of its own."
                ) from None
            except OSError:  # some network file systems have no locks, which is no reason not to render
                with suppress(OSError):
                    path.unlink()
                continue
            stack.callback(_release, lock)
        yield

"""Writing files so that a failure loses nothing."""

import errno
import itertools
import os
import secrets
import time
import warnings
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from renderer.errors import InputError, InputWarning, SaveError
from renderer.files.inputs import require_not_an_input
from renderer.files.paths import expanded

# A virus scanner or an indexer lets go within a moment; a viewer does not.
_RETRY_WAITS_S = (0.05, 0.1, 0.25, 0.6, 1.0)

# For each output that was in use: where this process put it instead, and that file's time in ns.
_stand_ins: dict[Path, tuple[Path, int]] = {}


def hidden_prefix(path: Path) -> str:
    """The prefix of a file's temporary and lock files. It is short, however long the file's name is."""
    return f".{zlib.crc32(os.fsencode(path.name)):08x}-"


@contextmanager
def _temporary_beside(path: Path) -> Iterator[Path]:
    temporary = path.with_name(f"{hidden_prefix(path)}{secrets.token_hex(6)}.part{path.suffix}")
    try:
        yield temporary
    finally:
        with suppress(OSError):
            temporary.unlink()


def remove_leftovers(path: Path, older_than_s: float | None = None) -> None:
    """Delete what a killed process had half written for this path."""
    for leftover in path.parent.glob(f"{hidden_prefix(path)}*.part*"):
        with suppress(OSError):
            if older_than_s is None or time.time() - leftover.stat().st_mtime > older_than_s:
                leftover.unlink()


def require_writable(path: Path) -> None:
    """Make the file's folder and prove that it takes files, so that long work does not end in a refusal."""
    path = expanded(path)
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Give a file name.")
        path.parent.mkdir(parents=True, exist_ok=True)
        require_not_an_input(path)  # only now does `new/../sky.exr` lead anywhere
        with _temporary_beside(path) as probe:
            probe.touch()
    except OSError as error:
        reason = "a file of that name is in the way" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(
            f"{path}: cannot write in the folder '{path.parent}' ({reason}). Choose a writable folder."
        ) from None


def _is_in_use(error: OSError) -> bool:
    """Windows will not replace a file that a program has open, nor will its shares."""
    return isinstance(error, PermissionError) or error.errno == errno.EBUSY


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Re-raise an OSError with `path` in its message, since the original names a temporary file or none."""
    try:
        yield
    except SaveError:
        raise
    except OSError as error:
        survivor = " The earlier file of that name is untouched." * os.path.lexists(path)
        advice = " Is it open in another program?" * _is_in_use(error)
        failure = SaveError(f"{path}: could not be written ({error.strerror or error}).{advice}{survivor}")
        failure.errno = error.errno
        raise failure from error


def _flush_to_disk(path: Path) -> None:
    with path.open("rb+") as written:
        os.fsync(written.fileno())


def _move(temporary: Path, path: Path, waits_s: tuple[float, ...]) -> None:
    for wait_s in waits_s:
        try:
            temporary.replace(path)
            return
        except OSError as error:
            if not _is_in_use(error):
                raise
        time.sleep(wait_s)
    temporary.replace(path)


def _our_stand_in(path: Path) -> Path | None:
    with suppress(KeyError, OSError):
        stand_in, written_ns = _stand_ins[path.absolute()]
        if stand_in.stat().st_mtime_ns == written_ns:
            return stand_in
    return None


def _move_or_put_beside(temporary: Path, path: Path) -> Path:
    earlier = _our_stand_in(path)
    try:
        _move(temporary, path, () if earlier else _RETRY_WAITS_S)
    except OSError as error:
        if not _is_in_use(error):
            raise
    else:
        if earlier:
            with suppress(OSError):
                earlier.unlink()  # it would pass for the newer of the two
        return path
    stand_in = None
    if earlier:  # so that previews do not pile up
        with suppress(OSError):
            stand_in = temporary.replace(earlier)
    if stand_in is None:
        names = (path.with_name(f"{path.stem}.new-{number}{path.suffix}") for number in itertools.count(1))
        stand_in = temporary.replace(next(name for name in names if not os.path.lexists(name)))
    _stand_ins[path.absolute()] = stand_in, stand_in.stat().st_mtime_ns
    message = f"{path} is open in another program, or protected, so the new one is {stand_in}."
    warnings.warn(message, InputWarning, stacklevel=2)
    return stand_in


def write_outputs(writers: Mapping[Path, Callable[[Path], object]]) -> list[Path]:
    """Have each writer fill a temporary file, and return where they went: beside any that is in use.

    All are written before any is replaced, so that a full disk leaves a set that matches.
    """
    for path in writers:
        require_writable(path)
    with ExitStack() as stack:
        temporaries = {path: stack.enter_context(_temporary_beside(path)) for path in writers}
        for path, temporary in temporaries.items():
            with _naming(path):
                writers[path](temporary)
                _flush_to_disk(temporary)
        written = []
        for path, temporary in temporaries.items():
            with _naming(path):
                written.append(_move_or_put_beside(temporary, path))
        return written


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write to; it takes the place of `path` only if the block succeeds."""
    path = expanded(path)
    require_writable(path)
    with _temporary_beside(path) as temporary, _naming(path):
        yield temporary
        _flush_to_disk(temporary)
        _move(temporary, path, _RETRY_WAITS_S)

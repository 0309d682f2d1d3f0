"""A command's stdout and stderr. Either may be closed, full or without a reader, and the work goes on."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from renderer.files.console import Forgiving


def _fill_closed_descriptors() -> None:
    """Open closed standard descriptors on the null device, or a C library might print into the film."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


def _drain(stream: Forgiving) -> None:
    stream.flush()
    if stream.error:
        # Python would try what is left in the buffer again at exit, complain, and change the exit code.
        with suppress(OSError, ValueError, AttributeError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())


@contextmanager
def forgiving_streams() -> Iterator[Forgiving]:
    """Yields stdout, whose `error` says afterwards whether all of it arrived."""
    _fill_closed_descriptors()
    if isinstance(sys.stdout, io.TextIOWrapper):
        with suppress(OSError, ValueError):
            sys.stdout.reconfigure(errors="backslashreplace")  # as on stderr: no name is unprintable
    originals = sys.stdout, sys.stderr
    stdout, stderr = map(Forgiving, originals)
    sys.stdout, sys.stderr = stdout, stderr
    try:
        yield stdout
    finally:
        sys.stdout, sys.stderr = originals
        _drain(stdout)
        _drain(stderr)

"""Remembers every file that a command reads, so that no output takes the place of one.

Python reports each `open` to an audit hook, so a reader need do nothing, unless only a C library opens its
file: then it calls `note_input`.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from renderer.errors import InputError

_CACHES = (".pyc", ".kernel")  # read to learn whether they must be replaced


@dataclass(eq=False)
class _Ledger:
    # Names, not inodes: a deleted temporary file's inode may be an output's next.
    inputs: set[str] = field(default_factory=set)
    rewritten: set[Path] = field(default_factory=set)


_open_ledgers: list[_Ledger] = []  # any thread may read for a command
_ledger: ContextVar[_Ledger | None] = ContextVar("ledger", default=None)


def note_input(path: str | bytes | os.PathLike[Any]) -> None:
    if not (name := os.fsdecode(path)).endswith(_CACHES):
        for ledger in tuple(_open_ledgers):
            ledger.inputs.add(name)


def _on_audit(event: str, details: tuple[Any, ...]) -> None:
    if event == "open" and _open_ledgers:
        path, _, flags = details
        if isinstance(path, str | bytes | os.PathLike) and not flags & (os.O_WRONLY | os.O_RDWR):
            note_input(path)


@cache
def _start_listening() -> None:
    sys.addaudithook(_on_audit)  # it cannot be removed


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """Within the block, a file that has been read is refused as an output."""
    _start_listening()
    ledger = _Ledger()
    token = _ledger.set(ledger)
    _open_ledgers.append(ledger)
    try:
        yield
    finally:
        _open_ledgers.remove(ledger)
        _ledger.reset(token)


@contextmanager
def inputs_read() -> Iterator[set[str]]:
    """Yields the names of the files that any thread reads within the block."""
    _start_listening()
    _open_ledgers.append(ledger := _Ledger())
    try:
        yield ledger.inputs
    finally:
        _open_ledgers.remove(ledger)


def allow_rewriting(path: Path) -> None:
    """Allow an input to be overwritten: a render reads its own film in order to replace it."""
    if ledger := _ledger.get():
        ledger.rewritten.add(path)


def require_not_an_input(path: Path) -> None:
    """Refuse to overwrite an input. Files are compared by identity, so links and other spellings count."""
    ledger = _ledger.get()
    if ledger is None or path in ledger.rewritten or not os.path.isfile(path):  # noqa: PTH113 - never raises
        return
    for name in sorted(ledger.inputs.copy()):
        is_same = False
        with suppress(OSError, ValueError):
            is_same = path.samefile(name)
        if is_same:
            known_as = "" if Path(name) == path else f" (as {name})"
            raise InputError(
                f"{path}: this file is read as an input{known_as}, and writing would replace it. "
                "Give the output another name."
            )

"""An error in a scene, tied to its key. `renderer.load.document` later finds the line in the file."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from renderer.errors import InputError

KeyPath = tuple[str | int, ...]

_current: ContextVar[KeyPath] = ContextVar("key_path", default=())


class Fault(Exception):
    """What is wrong at `keys`, below the enclosing `within` blocks.

    `related` names the neighbouring keys that share the blame, since an override may have set one of them.
    Not a ValueError, so that it passes through pydantic with its wording intact.
    """

    def __init__(
        self, message: str, *keys: str | int, at_key: bool = False, related: Iterable[str] = ()
    ) -> None:
        super().__init__(message)
        self.message = message.strip()
        self.path: KeyPath = (*_current.get(), *keys)
        self.at_key = at_key
        self.related: list[KeyPath] = [(*self.path[:-1], key) for key in related]


@contextmanager
def within(*keys: str | int) -> Iterator[None]:
    """Work on the value at `keys`. An InputError from another layer becomes a Fault there."""
    token = _current.set((*_current.get(), *keys))
    try:
        yield
    except InputError as error:
        raise Fault(str(error)) from None
    finally:
        _current.reset(token)


def spell(path: KeyPath) -> str:
    """A path as an override would give it: `objects[2].radius`."""
    text = ""
    for key in path:
        if isinstance(key, int):
            text += f"[{key}]"
        else:
            text += "." + (key if re.fullmatch(r"[\w$-]{1,60}", key) else describe(key))
    return text.removeprefix(".")


def describe(value: object) -> str:
    """A value in a few words, however large or deep it is."""
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return repr(value if len(value) <= 60 else value[:57] + "...")
    if isinstance(value, int):
        return str(value) if abs(value) < 10**30 else "a number of more than 30 digits"
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, Mapping):
        return "a table"
    if isinstance(value, list | tuple | np.ndarray):
        return f"a list of {len(value)}"
    return "null" if value is None else f"a {type(value).__name__}"

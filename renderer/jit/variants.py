"""Records with dynamic dispatch. Each subclass is a kind, with fields and methods of its own."""

import inspect
import zlib
from abc import ABC
from functools import cache
from typing import Any

from renderer.jit.language import switch
from renderer.jit.records import Record, fields_of

KINDS: list[type["Variant"]] = []  # in the order of their definition


class Variant(Record, ABC):
    """A subclass adds fields after its base's, and overrides methods, which are kernel functions.

    In a kernel, a method call compiles to a switch statement on `kind`. It has a case for each subclass that
    the compiler has imported. Subclasses differ in size, so a field must hold one by `Ref`. A value that is
    assigned to a field in the class body is its default.
    """

    kind: int
    only_with = ""  # if this names a switch, the subclass is compiled only when that switch is on

    def __init_subclass__(cls) -> None:
        KINDS.append(cls)

    def __init__(self, **fields: Any) -> None:
        super().__init__(**_defaults(type(self)) | fields)


def _number(kind: type[Variant]) -> int:
    """Hash the class's name, so that its number is the same in every process, whatever was imported."""
    return zlib.crc32(f"{kind.__module__}.{kind.__qualname__}".encode()) >> 1


@cache
def _defaults(kind: type[Variant]) -> dict[str, Any]:
    return {name: getattr(kind, name) for name in fields_of(kind) if hasattr(kind, name)} | {
        "kind": _number(kind)
    }


def cases_of(base: type[Variant], method: str) -> dict[type[Variant], list[int]]:
    """Map each class that implements `method` for `base` to the numbers of the kinds that use it."""
    cases: dict[type[Variant], list[int]] = {}
    for kind in KINDS:
        is_left_out = inspect.isabstract(kind) or (kind.only_with and not switch(kind.only_with))
        if issubclass(kind, base) and not is_left_out:
            owner = next(parent for parent in kind.__mro__ if method in vars(parent))
            cases.setdefault(owner, []).append(_number(kind))
    if not cases:
        raise LookupError(f"no kind of {base.__name__} is defined. Name their module with --with.")
    return cases

"""Records are the structs that Python fills and kernels read. Both use the same memory layout."""

import ctypes
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

from renderer.jit.checking import CHECKING
from renderer.jit.language import Lanes, Table, Vec3, Words

CACHE_LINE_BYTES = 64

_Target = TypeVar("_Target")
Ref = Annotated[_Target, "ref"]
"""A field that points to a record. A plain record field holds the record itself."""


@dataclass(frozen=True)
class Length:
    """`Annotated[Table[T], Length(n)]` is a fixed array of n items, stored inside the record."""

    count: int


class Record:
    """A struct. A subclass lists its fields as annotations.

    In Python, `Ray(field=value)` is plain data that `Placed` writes to memory. Fields left out are zero.
    In a kernel, `Ray()` is uninitialised space on the stack, and records are passed by reference.
    Methods are dispatched statically, by the class in the kernel's annotation.
    """

    def __init__(self, **fields: Any) -> None:
        self.update(**fields)

    def update(self, **fields: Any) -> None:
        vars(self).update(fields)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> int:
            if name not in fields_of(type(self)):
                raise AttributeError(name)
            return 0


_PLAIN: dict[Any, np.dtype] = {
    float: np.dtype(np.float32),
    int: np.dtype(np.int32),
    bool: np.dtype(np.int32),
    Vec3: np.dtype((np.float32, 4)),
    Lanes: np.dtype((np.float32, 8)),
    Words: np.dtype((np.uint32, 8)),
}
# In the checking build a table carries its bounds. This is the layout of `guards.TABLE`.
_CHECKED_TABLE = np.dtype([("address", np.uintp), ("start", np.int64), ("length", np.int64)], align=True)


@cache
def is_record(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, Record)


@cache
def is_pointer(annotation: Any) -> bool:
    return get_origin(annotation) is Table or get_args(annotation)[1:] == ("ref",)


@cache
def fields_of(record: type[Record]) -> dict[str, Any]:
    return get_type_hints(record, include_extras=True)


@cache
def dtype_of(annotation: Any) -> np.dtype:
    """Return the memory layout of a field or a table item with this annotation."""
    if is_pointer(annotation):
        return _CHECKED_TABLE if CHECKING and get_origin(annotation) is Table else np.dtype(np.uintp)
    if get_origin(annotation) is Annotated:
        table, length = get_args(annotation)
        return np.dtype((dtype_of(get_args(table)[0]), (length.count,)))
    if is_record(annotation):
        return np.dtype([(name, dtype_of(kind)) for name, kind in fields_of(annotation).items()], align=True)
    return _PLAIN[annotation]


def allocate(item: Any, count: int) -> NDArray[Any]:
    """Return a zeroed array that starts on a cache line. Pages that are never touched take no memory."""
    dtype = dtype_of(item)
    raw = np.zeros(count * dtype.itemsize + CACHE_LINE_BYTES, np.uint8)
    return np.ndarray((count,), dtype, raw, offset=-raw.ctypes.data % CACHE_LINE_BYTES)


def pointer_to(annotation: Any, array: NDArray[Any]) -> Any:
    """The value to store in a `Table` or `Ref` field so that it points to `array`. Keep the array alive."""
    if dtype_of(annotation) != _CHECKED_TABLE:
        return array.ctypes.data
    return array.ctypes.data, 0, array.nbytes // dtype_of(get_args(annotation)[0]).itemsize


class Placed:
    """A record written to memory for a kernel. It keeps alive the arrays it points to, without copying."""

    def __init__(self, record: Record) -> None:
        self._held: list[object] = []
        self._pointees: dict[str, Placed] = {}
        self._shared: dict[int, NDArray[Any]] = {}  # by id(), so that each record is written only once
        self._memory = self._table(type(record), [record])
        self.address = ctypes.c_void_p(self._memory.ctypes.data)

    def tables(self) -> list[NDArray[Any]]:
        """The arrays that it points to."""
        return [each for each in self._held if isinstance(each, np.ndarray)]

    def __getitem__(self, name: str) -> Any:
        """Read a field from memory, so that what a kernel wrote is seen."""
        return self._memory[0][name]

    def update(self, **numbers: float) -> None:
        for name, number in numbers.items():
            self._memory[0][name] = number

    def point(self, name: str, target: "Placed") -> None:
        """Make a `Ref` field point to another record."""
        self._pointees[name], self._memory[0][name] = target, target.address.value

    def _table(self, item: Any, items: Any) -> NDArray[Any]:
        if isinstance(items, np.ndarray):
            dtype = dtype_of(item)
            if items.dtype != dtype.base or not items.flags.c_contiguous or items.nbytes % dtype.itemsize:
                raise TypeError(f"a table of {item} needs a contiguous array of {dtype}, not {items.dtype}")
            return items
        table = allocate(item, len(items))
        for index, value in enumerate(items):
            self._store(table, index, item, value)
        return table

    def _store(self, target: Any, key: int | str, annotation: Any, value: Any) -> None:
        if isinstance(value, Placed):
            self._held.append(value)
            target[key] = pointer_to(annotation, value._memory)
        elif isinstance(value, Record) and is_pointer(annotation):
            if id(value) not in self._shared:
                self._shared[id(value)] = self._table(type(value), [value])
            target[key] = pointer_to(annotation, self._shared[id(value)])
        elif is_pointer(annotation):
            table = self._table(get_args(annotation)[0], value)
            self._held.append(table)
            target[key] = pointer_to(annotation, table)
        elif is_record(annotation):
            for name, field in vars(value).items():
                self._store(target[key], name, fields_of(annotation)[name], field)
        elif annotation is Vec3:
            target[key][:3] = value
        else:
            target[key] = value

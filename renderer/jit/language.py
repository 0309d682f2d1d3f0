# mypy: disable-error-code="empty-body"
"""The types, decorators and primitives that kernels are written with.

A kernel is annotated Python that numba compiles. In it, `float` and every float literal are 32-bit, and `int`
is 64-bit. Nothing is allocated on the heap, and only the checking build checks indices. The functions here
have empty bodies, because `emit.py` gives their LLVM instructions.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Literal, Self, TypeVar, cast

SWITCHES_VARIABLE = "SPECTRAY_KERNEL_SWITCHES"

Item = TypeVar("Item")
Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class KernelFunction:
    function: Callable[..., Any]
    role: Literal["inline", "outlined", "entry", "primitive"]


def inline(function: Function) -> Function:
    """Mark a kernel function that is inlined into each caller."""
    return cast(Function, KernelFunction(function, "inline"))


def outlined(function: Function) -> Function:
    """Mark a kernel function that is never inlined. Use it for large or rarely run code."""
    return cast(Function, KernelFunction(function, "outlined"))


def entry(function: Function) -> Function:
    """Mark a kernel function that Python calls, without the GIL. It takes one record and returns None."""
    return cast(Function, KernelFunction(function, "entry"))


def switch(name: str) -> bool:
    """A compile-time flag. It is true when the kernel is loaded as `module+name`."""
    return name in os.environ.get(SWITCHES_VARIABLE, "").split("+")


def _primitive(function: Function) -> Function:
    return cast(Function, KernelFunction(function, "primitive"))


class Table(Generic[Item]):
    """A pointer to an array, as in C. `table + n` is the table that starts n items later."""

    def __getitem__(self, index: int) -> Item: ...
    def __setitem__(self, index: int, item: Item) -> None: ...
    def __add__(self, count: int) -> Self: ...


class Mask:
    """Eight booleans, from comparing lanes."""

    def __and__(self, other: "Mask") -> "Mask": ...
    def __or__(self, other: "Mask") -> "Mask": ...


class _Floats:
    def __add__(self, other: Self | float) -> Self: ...
    def __sub__(self, other: Self | float) -> Self: ...
    def __mul__(self, other: Self | float) -> Self: ...
    def __truediv__(self, other: Self | float) -> Self: ...
    def __radd__(self, other: float) -> Self: ...
    def __rsub__(self, other: float) -> Self: ...
    def __rmul__(self, other: float) -> Self: ...
    def __rtruediv__(self, other: float) -> Self: ...
    def __neg__(self) -> Self: ...
    def __abs__(self) -> Self: ...
    def __getitem__(self, index: int) -> float: ...


class Vec3(_Floats):
    """A point or direction in one register. Arithmetic is by component."""

    x: float
    y: float
    z: float

    def __init__(self, x: float, y: float, z: float) -> None: ...


class Lanes(_Floats):
    """Eight floats in one register: a path's wavelengths, a node's boxes or a leaf's triangles."""

    def __init__(self, everywhere: float) -> None: ...
    def __lt__(self, other: Self | float) -> Mask: ...
    def __le__(self, other: Self | float) -> Mask: ...
    def __gt__(self, other: Self | float) -> Mask: ...
    def __ge__(self, other: Self | float) -> Mask: ...
    def __eq__(self, other: Self | float) -> Mask: ...  # type: ignore[override]


class Words:
    """Eight unsigned 32-bit integers in one register. Arithmetic wraps."""

    def __init__(self, everywhere: int) -> None: ...
    def __add__(self, other: Self | int) -> Self: ...
    def __sub__(self, other: Self | int) -> Self: ...
    def __mul__(self, other: Self | int) -> Self: ...
    def __and__(self, other: Self | int) -> Self: ...
    def __or__(self, other: Self | int) -> Self: ...
    def __xor__(self, other: Self | int) -> Self: ...
    def __lshift__(self, other: Self | int) -> Self: ...
    def __rshift__(self, other: Self | int) -> Self: ...
    def __eq__(self, other: Self | int) -> Mask: ...  # type: ignore[override]
    def __getitem__(self, index: int) -> int: ...


# A function with `Number` arguments is compiled for the widest of their types. Scalars are broadcast to it.
Number = TypeVar("Number", int, float, Vec3, Lanes, Words)
Real = TypeVar("Real", float, Lanes)  # like `Number`, for code that only works on floats


@_primitive
def sqrt(x: Number) -> Number: ...


@_primitive
def floor(x: Number) -> Number: ...


@_primitive
def absolute(x: Number) -> Number:
    """In a kernel, the builtin `abs` calls this."""


@_primitive
def truncated(x: float) -> int:
    """Round towards zero. In a kernel, the builtin `int` calls this."""


@_primitive
def minimum(x: Number | float, y: Number | float) -> Number:
    """Return the smaller, or `y` if either is NaN. In a kernel, the builtin `min` calls this."""


@_primitive
def maximum(x: Number | float, y: Number | float) -> Number:
    """Return the larger, or `y` if either is NaN. In a kernel, the builtin `max` calls this."""


@_primitive
def copysign(magnitude: Number | float, sign: Number) -> Number: ...


@_primitive
def select(condition: Mask | bool, if_true: Number | float, if_false: Number | float) -> Number:
    """Choose without a branch. Both values are computed, and a `Mask` chooses lane by lane."""


@_primitive
def rounded(x: Number) -> Number:
    """Return `x`, but keep the multiplication that made it out of a fused multiply-add."""


@_primitive
def dot(a: Vec3, b: Vec3) -> float: ...


@_primitive
def rotated(v: Vec3) -> Vec3:
    """Return the components in the order (y, z, x)."""


@_primitive
def total(lanes: Lanes) -> float: ...


@_primitive
def smallest(lanes: Lanes) -> float: ...


@_primitive
def largest(lanes: Lanes) -> float: ...


@_primitive
def with_lane(lanes: Lanes, index: int, value: float) -> Lanes: ...


@_primitive
def prefetch(table: Any) -> None:
    """Start loading the cache line where a table or record begins. An invalid address is harmless."""


@_primitive
def lane_numbers() -> Words:
    """Return the numbers 0 to 7, one in each lane."""


@_primitive
def bits(mask: Mask) -> int:
    """Pack a mask into an integer whose bit i is lane i."""


@_primitive
def lowest_bit(x: int) -> int:
    """Return the position of the lowest set bit. `x` must not be 0."""


@_primitive
def count_bits(x: int) -> int: ...


@_primitive
def reverse_bits(words: Words) -> Words: ...


@_primitive
def to_floats(words: Words) -> Lanes:
    """Convert each word to a float, reading it as a signed integer."""


@_primitive
def to_words(lanes: Lanes) -> Words:
    """Truncate each float to a signed integer."""


@_primitive
def bits_as_floats(words: Words) -> Lanes: ...


@_primitive
def floats_as_bits(lanes: Lanes) -> Words: ...

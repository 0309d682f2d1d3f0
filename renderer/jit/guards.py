"""The LLVM instructions of the checking build. The ordinary build emits none of them.

Here a table is three words: the address of its array, the item of that array at which the table starts, and
the array's length. `table + n` only changes the start, so the bounds are never lost.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, lowering
from numba.core.compiler_machinery import register_pass
from numba.core.registry import cpu_target
from numba.core.typed_passes import NativeLowering

from renderer.jit import emit
from renderer.jit.checking import POISON, POISON_64, REPORT_SYMBOL
from renderer.jit.emit import F32, I32, I64, POINTER, Builder, Value

TABLE = ir.LiteralStructType([POINTER, I64, I64])

_ZERO = I64(0)
_HIGHEST_ADDRESS = 1 << 56
_target = cpu_target.target_context


class _LowerWithPlaces(lowering.Lower):
    """Notes on the builder which source line is being compiled, so that a check can name it."""

    def lower_inst(self, instruction: Any) -> None:
        function = self.func_ir.func_id
        path = function.modname.replace(".", "/")
        self.builder.place = f"{path}.py:{instruction.loc.line}, in {function.func_qualname}"
        super().lower_inst(instruction)


@register_pass(mutates_CFG=True, analysis_only=False)
class LoweringWithPlaces(NativeLowering):
    _name = "spectray_lowering_with_places"
    lowering_class = _LowerWithPlaces


def report(
    builder: Builder,
    place: str,
    fault: str,
    index: Value = _ZERO,
    start: Value = _ZERO,
    length: Value = _ZERO,
) -> None:
    """Call back to Python. `fault` may hold `{index}` and `{length}`, and is empty for a caller's line."""
    kind = ir.FunctionType(ir.VoidType(), [POINTER, POINTER, I64, I64, I64])
    function = cgutils.get_or_insert_function(builder.module, kind, REPORT_SYMBOL)
    function.attributes.add("cold")
    function.attributes.add("nounwind")
    texts = [_target.insert_const_string(builder.module, text) for text in (place, fault)]
    builder.call(function, [*texts, index, start, length])


def fail(builder: Builder, fault: str, *numbers: Value) -> None:
    """Report the current line, and return from the function with numba's status for an error."""
    report(builder, builder.place, fault, *numbers)
    _target.call_conv.return_exc(builder)


def fail_if(builder: Builder, condition: Value, fault: str, *numbers: Value) -> None:
    with builder.if_then(condition, likely=False):
        fail(builder, fault, *numbers)


def check_record(builder: Builder, address: Value, name: str) -> None:
    """Fail if the pointer is null or poisoned. Subtracting 1 lets one comparison find both."""
    below = builder.sub(builder.ptrtoint(address, I64), I64(1))
    is_invalid = builder.icmp_unsigned(">=", below, I64(_HIGHEST_ADDRESS))
    fail_if(builder, is_invalid, f"a reference to a {name} is used, but was never set")


def check_lane(builder: Builder, index: Value, count: int, name: str) -> None:
    fault = f"index {{index}} is out of range for {name} of length {{length}}"
    fail_if(builder, builder.icmp_unsigned(">=", index, I64(count)), fault, index, _ZERO, I64(count))


def table_of(builder: Builder, address: Value, length: int) -> Value:
    return builder.insert_value(TABLE([POINTER(None), _ZERO, I64(length)]), address, 0)


def advanced(builder: Builder, table: Value, count: Value) -> Value:
    return builder.insert_value(table, builder.add(builder.extract_value(table, 1), count), 1)


def checked_item(builder: Builder, table: Value, index: Value) -> tuple[Value, Value]:
    """Check an index. Return the address of the table's array, and the item's position in that array."""
    address, start, length = (builder.extract_value(table, word) for word in range(3))
    position = builder.add(start, index)
    is_outside = builder.icmp_unsigned(">=", position, length)  # a negative position counts as huge
    is_unset = builder.icmp_unsigned("==", length, I64(POISON_64))
    fault = "index {index} is out of range for a table of length {length}"
    fail_if(builder, builder.or_(is_outside, is_unset), fault, index, start, length)
    return address, position


def poison(builder: Builder, address: Value, size: int) -> None:
    name, words = f"poison.{size}", ir.ArrayType(I32, size // 4)
    pattern = builder.module.globals.get(name) or cgutils.global_constant(
        builder.module, name, words([POISON] * words.count)
    )
    cgutils.raw_memcpy(builder, address, pattern, I64(size), 1)


def _truncated(builder: Builder, x: Value) -> Value:
    fits = builder.fcmp_ordered("<", emit.PRIMITIVES["absolute"](builder, x), F32(2.0**63))
    return builder.select(fits, builder.fptosi(x, I64), I64(POISON))


def _to_words(builder: Builder, lanes: Value) -> Value:
    low = builder.fcmp_ordered(">=", lanes, emit.LANES([-(2.0**31)] * 8))
    high = builder.fcmp_ordered("<", lanes, emit.LANES([2.0**31] * 8))
    return builder.select(
        builder.and_(low, high), builder.fptosi(lanes, emit.WORDS), emit.WORDS([POISON] * 8)
    )


def _with_lane(builder: Builder, lanes: Value, index: Value, value: Value) -> Value:
    check_lane(builder, index, 8, "Lanes")
    return builder.insert_element(lanes, value, index)


# These replace the primitives of the same names in `emit.py`. There, `int(NaN)` and `lowest_bit(0)` are
# undefined, and LLVM may delete a check on an undefined index. Here they give POISON and 64.
PRIMITIVES: dict[str, Callable[..., Value]] = {
    "truncated": _truncated,
    "to_words": _to_words,
    "lowest_bit": lambda builder, x: builder.cttz(x, emit.I1(0)),
    "with_lane": _with_lane,
    "prefetch": lambda _builder, _table: POINTER(None),  # it has no effect, and any address is allowed
}

"""The LLVM instructions for the language's operators and primitives. They work on any processor."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir

Value = Any
Builder = Any

F32, I1, I32, I64 = ir.FloatType(), ir.IntType(1), ir.IntType(32), ir.IntType(64)
POINTER = ir.IntType(8).as_pointer()
VEC3 = ir.VectorType(F32, 4)  # the fourth component is padding, and may hold anything
LANES, WORDS, MASK = (ir.VectorType(element, 8) for element in (F32, I32, I1))

# For each operator: the builder's method for floats, and its method for integers.
ARITHMETIC = {
    "add": ("fadd", "add"),
    "sub": ("fsub", "sub"),
    "mul": ("fmul", "mul"),
    "truediv": ("fdiv", ""),
    "and": ("", "and_"),
    "or": ("", "or_"),
    "xor": ("", "xor"),
    "lshift": ("", "shl"),
    "rshift": ("", "lshr"),
}
COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}


def _is_float(value: Value) -> bool:
    return getattr(value.type, "element", value.type) == F32


def _shuffle(builder: Builder, vector: Value, order: list[int]) -> Value:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(I32, len(order)), order))


def _compare(builder: Builder, relation: str, x: Value, y: Value) -> Value:
    return (builder.fcmp_ordered if _is_float(x) else builder.icmp_signed)(relation, x, y)


def _intrinsic(builder: Builder, name: str, *values: Value) -> Value:
    kind = values[0].type
    vector = isinstance(kind, ir.VectorType)
    suffix = f"v{kind.count}{kind.element.intrinsic_name}" if vector else kind.intrinsic_name
    name = f"llvm.{name}.{suffix}"
    function = builder.module.globals.get(name) or ir.Function(
        builder.module, ir.FunctionType(kind, [value.type for value in values]), name
    )
    return builder.call(function, values)


def broadcast(builder: Builder, scalar: Value, kind: ir.VectorType) -> Value:
    if kind == WORDS:
        scalar = builder.trunc(scalar, I32)
    return _shuffle(builder, builder.insert_element(kind(ir.Undefined), scalar, I32(0)), [0] * kind.count)


def operate(builder: Builder, name: str, *operands: Value) -> Value:
    if name == "neg":
        return builder.fneg(*operands)
    if name in COMPARISONS:
        return _compare(builder, COMPARISONS[name], *operands)
    return getattr(builder, ARITHMETIC[name][0 if _is_float(operands[0]) else 1])(*operands)


def vec3(builder: Builder, *components: Value) -> Value:
    vector = VEC3(None)
    for index, component in enumerate(components):
        vector = builder.insert_element(vector, component, I32(index))
    return vector


def _minimum(builder: Builder, x: Value, y: Value) -> Value:
    return builder.select(_compare(builder, "<", x, y), x, y)


def _maximum(builder: Builder, x: Value, y: Value) -> Value:
    return builder.select(_compare(builder, ">", x, y), x, y)


def _dot(builder: Builder, a: Value, b: Value) -> Value:
    product = builder.fmul(a, b)
    x, y, z = (builder.extract_element(product, I32(axis)) for axis in range(3))
    return builder.fadd(builder.fadd(x, y), z)


def _reduce(builder: Builder, lanes: Value, combine: Callable[..., Value]) -> Value:
    for half in (4, 2, 1):
        low, high = (_shuffle(builder, lanes, list(range(first, first + half))) for first in (0, half))
        lanes = combine(builder, low, high)
    return builder.extract_element(lanes, I32(0))


def _select(builder: Builder, condition: Value, if_true: Value, if_false: Value) -> Value:
    choice = builder.select(condition, if_true, if_false)
    # Without this hint, LLVM may turn the select into a branch.
    choice.set_metadata("unpredictable", builder.module.add_metadata([]))
    return choice


def _prefetch(builder: Builder, address: Value) -> Value:
    kind = ir.FunctionType(ir.VoidType(), [POINTER, I32, I32, I32])
    function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
    builder.call(function, [address, I32(0), I32(3), I32(1)])  # for reading, all cache levels, data cache
    return POINTER(None)


PRIMITIVES: dict[str, Callable[..., Value]] = {
    "sqrt": lambda builder, x: _intrinsic(builder, "sqrt", x),
    "floor": lambda builder, x: _intrinsic(builder, "floor", x),
    "absolute": lambda builder, x: _intrinsic(builder, "fabs", x),
    "truncated": lambda builder, x: builder.fptosi(x, I64),
    "minimum": _minimum,
    "maximum": _maximum,
    "copysign": lambda builder, magnitude, sign: _intrinsic(builder, "copysign", magnitude, sign),
    "select": _select,
    "rounded": lambda builder, x: _intrinsic(builder, "arithmetic.fence", x),
    "dot": _dot,
    "rotated": lambda builder, v: _shuffle(builder, v, [1, 2, 0, 3]),
    "total": lambda builder, lanes: _reduce(builder, lanes, ir.IRBuilder.fadd),
    "smallest": lambda builder, lanes: _reduce(builder, lanes, _minimum),
    "largest": lambda builder, lanes: _reduce(builder, lanes, _maximum),
    "with_lane": lambda builder, lanes, index, value: builder.insert_element(lanes, value, index),
    "prefetch": _prefetch,
    "lane_numbers": lambda _: WORDS(list(range(8))),
    "bits": lambda builder, mask: builder.zext(builder.bitcast(mask, ir.IntType(8)), I64),
    "lowest_bit": lambda builder, x: builder.cttz(x, I1(1)),
    "count_bits": lambda builder, x: builder.ctpop(x),
    "reverse_bits": lambda builder, words: _intrinsic(builder, "bitreverse", words),
    "to_floats": lambda builder, words: builder.sitofp(words, LANES),
    "to_words": lambda builder, lanes: builder.fptosi(lanes, WORDS),
    "bits_as_floats": lambda builder, words: builder.bitcast(words, LANES),
    "floats_as_bits": lambda builder, lanes: builder.bitcast(lanes, WORDS),
}

"""Defines numba's types for vectors, records and tables, with their fields, indexing and operators."""

import operator
from collections.abc import Callable
from typing import Annotated, Any, get_args, get_origin

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import (
    lower_builtin,
    lower_cast,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from renderer.jit import emit, guards
from renderer.jit.checking import CHECKING
from renderer.jit.language import Lanes, Mask, Table, Vec3, Words
from renderer.jit.records import dtype_of, fields_of, is_pointer, is_record


class Vector(types.Type):
    def __init__(self, name: str, element: Any, llvm: ir.VectorType) -> None:
        super().__init__(name)
        self.element = element
        self.llvm = llvm

    def can_convert_from(self, _context: Any, other: Any) -> Any:
        broadcasts = isinstance(other, types.Integer) or other == self.element
        return Conversion.safe if broadcasts else None


class RecordPointer(types.Type):
    def __init__(self, record: type) -> None:
        super().__init__(f"{record.__module__}.{record.__name__}")
        self.record = record

    def can_convert_to(self, _context: Any, other: Any) -> Any:
        is_base = isinstance(other, RecordPointer) and issubclass(self.record, other.record)
        return Conversion.safe if is_base else None


class TablePointer(types.Type):
    def __init__(self, item: Any) -> None:
        super().__init__(f"Table[{item}]")
        self.item = item


VEC3 = Vector("Vec3", types.float32, emit.VEC3)
LANES = Vector("Lanes", types.float32, emit.LANES)
WORDS = Vector("Words", types.int64, emit.WORDS)
MASK = Vector("Mask", types.boolean, emit.MASK)
_PLAIN = {float: types.float32, int: types.int64, bool: types.boolean, type(None): types.none}
_PLAIN |= {Vec3: VEC3, Lanes: LANES, Words: WORDS, Mask: MASK}


def numba_type(annotation: Any) -> Any:
    origin, parameters = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return numba_type(parameters[0])
    if origin is Table:
        return TablePointer(parameters[0])
    if origin is tuple:
        return types.BaseTuple.from_types([numba_type(part) for part in parameters])
    return RecordPointer(annotation) if is_record(annotation) else _PLAIN[annotation]


@register_model(Vector)
@register_model(RecordPointer)
class _InRegister(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.llvm if isinstance(kind, Vector) else emit.POINTER)


@register_model(TablePointer)
class _TableModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, guards.TABLE if CHECKING else emit.POINTER)


@lower_cast(types.Number, Vector)
@lower_cast(types.IntegerLiteral, Vector)
def _broadcast(context: Any, builder: Any, source: Any, target: Vector, value: Any) -> Any:
    return emit.broadcast(builder, context.cast(builder, value, source, target.element), target.llvm)


@lower_cast(RecordPointer, RecordPointer)
def _as_base(_context: Any, _builder: Any, _source: Any, _target: Any, record: Any) -> Any:
    return record


def _held_in_place(annotation: Any) -> bool:
    """Whether this is a nested record or a fixed array. Reading one gives its address, not a copy."""
    return not is_pointer(annotation) and (is_record(annotation) or get_origin(annotation) is Annotated)


def _load(context: Any, builder: Any, address: Any, annotation: Any) -> Any:
    if _held_in_place(annotation):
        if CHECKING and not is_record(annotation):
            return guards.table_of(builder, address, get_args(annotation)[1].count)
        return address
    if annotation in (int, bool):
        word = builder.load(builder.bitcast(address, emit.I32.as_pointer()), align=4)
        return builder.sext(word, emit.I64) if annotation is int else cgutils.is_not_null(builder, word)
    stored = context.get_value_type(numba_type(annotation))
    return builder.load(builder.bitcast(address, stored.as_pointer()), align=4)


def _checked_source(builder: Any, annotation: Any, value: Any) -> Any:
    """Check a record or a fixed array that is about to be copied, and return its address."""
    if is_record(annotation):
        guards.check_record(builder, value, annotation.__name__)
        return value
    table, length = get_args(annotation)
    guards.checked_item(builder, value, emit.I64(length.count - 1))
    return _item(builder, numba_type(table), value, emit.I64(0))


def _store(builder: Any, address: Any, annotation: Any, value: Any) -> None:
    if _held_in_place(annotation):
        if CHECKING:
            value = _checked_source(builder, annotation, value)
        cgutils.raw_memcpy(builder, address, value, emit.I64(dtype_of(annotation).itemsize), 1)
        return
    if annotation in (int, bool):
        value = builder.trunc(value, emit.I32) if annotation is int else builder.zext(value, emit.I32)
    builder.store(value, builder.bitcast(address, value.type.as_pointer()), align=4)


def _field(builder: Any, kind: RecordPointer, record: Any, name: str) -> tuple[Any, Any]:
    if CHECKING:
        guards.check_record(builder, record, kind.record.__name__)
    fields: Any = dtype_of(kind.record).fields
    return builder.gep(record, [emit.I64(fields[name][1])], inbounds=True), fields_of(kind.record)[name]


def _item(builder: Any, kind: TablePointer, table: Any, index: Any) -> Any:
    if CHECKING:
        table, index = guards.checked_item(builder, table, index)
    offset = builder.mul(index, emit.I64(dtype_of(kind.item).itemsize), flags=["nsw"])
    return builder.gep(table, [offset], inbounds=True)


@infer_getattr
class _RecordFields(AttributeTemplate):
    key = RecordPointer

    def generic_resolve(self, kind: RecordPointer, name: str) -> Any:
        fields = fields_of(kind.record)
        return numba_type(fields[name]) if name in fields else None


@lower_getattr_generic(RecordPointer)
def _get_field(context: Any, builder: Any, kind: RecordPointer, record: Any, name: str) -> Any:
    return _load(context, builder, *_field(builder, kind, record, name))


@lower_setattr_generic(RecordPointer)
def _set_field(_context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    _store(builder, *_field(builder, signature.args[0], values[0], name), values[1])


@infer_getattr
class _Components(AttributeTemplate):
    key = VEC3

    def generic_resolve(self, _kind: Vector, name: str) -> Any:
        return types.float32 if name in ("x", "y", "z") else None


@lower_getattr_generic(VEC3)
def _get_component(_context: Any, builder: Any, _kind: Vector, vector: Any, name: str) -> Any:
    return builder.extract_element(vector, emit.I32("xyz".index(name)))


def _declare(function: Any, signature_for: Callable[..., Any]) -> None:
    class Template(AbstractTemplate):
        def generic(self, arguments: Any, _keywords: Any) -> Any:
            return signature_for(*arguments)

    infer_global(function)(Template)


def _operator(function: Any, name: str) -> None:
    def signature_for(*operands: Any) -> Any:
        vectors = {kind for kind in operands if isinstance(kind, Vector)}
        if len(vectors) != 1:
            return None
        vector = vectors.pop()
        return (MASK if name in emit.COMPARISONS else vector)(*[vector] * len(operands))

    _declare(function, signature_for)
    operands = [Vector] if name == "neg" else [Vector, Vector]
    lower_builtin(function, *operands)(lambda _, builder, __, values: emit.operate(builder, name, *values))


for _name in (*emit.ARITHMETIC, *emit.COMPARISONS, "neg"):
    _operator(getattr(operator, f"__{_name}__"), _name)
for _name in emit.ARITHMETIC:
    _operator(getattr(operator, f"__i{_name}__"), _name)


def _getitem_signature(kind: Any, index: Any) -> Any:
    if isinstance(kind, TablePointer | Vector) and isinstance(index, types.Integer):
        return (kind.element if isinstance(kind, Vector) else numba_type(kind.item))(kind, types.int64)
    return None


def _setitem_signature(kind: Any, index: Any, _value: Any) -> Any:
    if isinstance(kind, TablePointer) and isinstance(index, types.Integer):
        return types.none(kind, types.int64, numba_type(kind.item))
    return None


_declare(operator.getitem, _getitem_signature)
_declare(operator.setitem, _setitem_signature)
_declare(operator.add, lambda kind, _: kind(kind, types.int64) if isinstance(kind, TablePointer) else None)


@lower_builtin(operator.getitem, Vector, types.Integer)
def _get_lane(_context: Any, builder: Any, signature: Any, values: Any) -> Any:
    if CHECKING:
        kind = signature.args[0]
        guards.check_lane(builder, values[1], 3 if kind == VEC3 else 8, kind.name)
    lane = builder.extract_element(*values)
    return builder.zext(lane, emit.I64) if signature.args[0] == WORDS else lane


@lower_builtin(operator.getitem, TablePointer, types.Integer)
def _get_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    return _load(context, builder, _item(builder, kind, *values), kind.item)


@lower_builtin(operator.setitem, TablePointer, types.Integer, types.Any)
def _set_item(_context: Any, builder: Any, signature: Any, values: Any) -> None:
    kind = signature.args[0]
    _store(builder, _item(builder, kind, *values[:2]), kind.item, values[2])


@lower_builtin(operator.add, TablePointer, types.Integer)
def _advance(_context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return guards.advanced(builder, *values) if CHECKING else _item(builder, signature.args[0], *values)

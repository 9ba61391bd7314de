"""Eight floats that move and multiply as one, for loops that are best vectorised from outside.

The compiler vectorises only an innermost loop. With `load` and `store`, a kernel takes eight points
through a recurrence at once, and its sums stay in registers. +, − and * work on lanes and floats.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
Lanes = Any  # for annotations

_instruction: Any = intrinsic  # its callers leave out the first argument
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    pass


_LANES = _LanesType("Lanes")


@register_model(_LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _as_vector(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _define(operation: Any, instruction: str) -> None:
    pairs = ((_LANES, _LANES), (_LANES, types.float64), (types.float64, _LANES))

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = (_as_vector(builder, value) for value in values)
        return getattr(builder, instruction)(a, b, flags=("fast",))

    type_callable(operation)(lambda _: lambda a, b: _LANES if (a, b) in pairs else None)
    for pair in pairs:
        lower_builtin(operation, *pair)(emit)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start = context.make_array(signature.args[0])(context, builder, values[0]).data
    place = builder.gep(start, [builder.mul(values[1], values[1].type(LANES))])
    return builder.bitcast(place, _VECTOR.as_pointer())


def _is_table(array: Any) -> bool:
    return isinstance(array, types.Array) and (array.dtype, array.layout) == (types.float64, "C")


@_instruction
def load(_: Any, table: Any, row: Any) -> Any:
    """Return a row of a contiguous table (rows, LANES)."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return (_LANES(table, types.intp), emit) if _is_table(table) else None


@_instruction
def store(_: Any, table: Any, row: Any, lanes: Any) -> Any:
    """Write a row of such a table."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return (types.none(table, types.intp, _LANES), emit) if _is_table(table) else None

"""Vector instructions for kernels: 32 neighbouring cells of a table's row, handled as one value.

numba vectorises a loop only when it sees fit. These always do, on any processor, and let a kernel
keep its running minimum in registers. Rows must be a multiple of `WIDTH` long.
"""

from typing import Any

import numpy as np
from llvmlite import ir

from .kernels import intrinsic, numba

WIDTH = 32

_INDEX = ir.IntType(32)


def padded(rows: int, columns: int, fill: float, dtype: Any) -> Any:
    """A table with whole lanes in each row, which start on the processor's cache lines."""
    width = -(-columns // WIDTH) * WIDTH
    room = np.full(rows * width + 64, fill, dtype)
    skip = -room.ctypes.data % 64 // room.itemsize
    return room[skip : skip + rows * width].reshape(rows, width)


class _Lanes(numba.types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@numba.extending.register_model(_Lanes)
class _Model(numba.extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, models: Any, lanes: _Lanes) -> None:
        cell = models.lookup(lanes.dtype).get_value_type()
        super().__init__(models, lanes, ir.VectorType(cell, WIDTH))


def _are_floats(lanes: _Lanes) -> bool:
    return isinstance(lanes.dtype, numba.types.Float)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0]
    table = context.make_array(kind)(context, builder, arguments[0])
    cell = numba.core.cgutils.get_item_pointer(context, builder, kind, table, arguments[1:3])
    return builder.bitcast(cell, context.get_value_type(_Lanes(kind.dtype)).as_pointer())


@intrinsic
def load(_typing: Any, table: Any, _row: Any, _column: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=1)

    return _Lanes(table.dtype)(table, numba.intp, numba.intp), generate


@intrinsic
def store(_typing: Any, table: Any, _row: Any, _column: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=1)

    return numba.void(table, numba.intp, numba.intp, lanes), generate


@intrinsic
def plus(_typing: Any, lanes: Any, _number: Any) -> Any:
    """Add one number to every lane."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        values, number = arguments
        first = builder.insert_element(values.type(None), number, _INDEX(0))
        spread = builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)(None))
        return (builder.fadd if _are_floats(lanes) else builder.add)(values, spread)

    return lanes(lanes, lanes.dtype), generate


@intrinsic
def least(_typing: Any, lanes: Any, _others: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        compare = builder.fcmp_ordered if _are_floats(lanes) else builder.icmp_signed
        return builder.select(compare("<", *arguments), *arguments)

    return lanes(lanes, lanes), generate


@intrinsic
def zeros(_typing: Any, weights: Any) -> Any:
    """A sum for `add_weighted` to start from, as precise as a table of weights."""
    sums = _Lanes(weights.dtype)

    def generate(context: Any, _builder: Any, _signature: Any, _arguments: Any) -> Any:
        return context.get_value_type(sums)(None)

    return sums(weights), generate


@intrinsic
def add_weighted(_typing: Any, sums: Any, lanes: Any, _weights: Any) -> Any:
    """sums + lanes * weights, in the precision of the sums."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        so_far, values, weights = arguments
        values = values if _are_floats(lanes) else builder.sitofp(values, so_far.type)
        return builder.fadd(so_far, builder.fmul(values, weights))

    return sums(sums, lanes, sums), generate


@intrinsic
def total(_typing: Any, lanes: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        sums, width = builder.fpext(arguments[0], ir.VectorType(ir.DoubleType(), WIDTH)), WIDTH
        while width := width // 2:
            halves = (ir.VectorType(_INDEX, width)(list(range(s, s + width))) for s in (0, width))
            sums = builder.fadd(*(builder.shuffle_vector(sums, sums, half) for half in halves))
        return builder.extract_element(sums, _INDEX(0))

    return numba.float64(lanes), generate

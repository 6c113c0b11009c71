"""SIMD instructions for kernels: 32 neighbouring cells of a table's row, handled as one vector.

numba vectorises a loop only when it sees fit. These always do, on any processor, and let a kernel
keep its running minimum in registers. Rows must be a multiple of `WIDTH` long.

Each instruction is a numba intrinsic. It is called with the types of its arguments, and returns
its signature and a function that generates its LLVM code.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numpy.typing import DTypeLike, NDArray

from .kernels import intrinsic, numba

WIDTH = 32

Table: TypeAlias = NDArray[np.int16 | np.float32 | np.float64]
Untyped: TypeAlias = Any  # an object of numba's or llvmlite's, which have no annotations
_Instruction: TypeAlias = tuple[Untyped, Callable[..., Untyped]]
_Values: TypeAlias = Sequence[Untyped]

_INDEX = ir.IntType(32)
_CACHE_LINE = 64  # bytes


def padded(rows: int, columns: int, fill: float, dtype: DTypeLike) -> Table:
    """Make a table with whole vectors in each row, which start on the processor's cache lines."""
    width = -(-columns // WIDTH) * WIDTH
    room = np.full(rows * width + _CACHE_LINE, fill, dtype)
    skip = -room.ctypes.data % _CACHE_LINE // room.itemsize
    return room[skip : skip + rows * width].reshape(rows, width)


class _Vector(numba.types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Untyped) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@numba.extending.register_model(_Vector)
class _Model(numba.extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, models: Untyped, vector: _Vector) -> None:
        cell = models.lookup(vector.dtype).get_value_type()
        super().__init__(models, vector, ir.VectorType(cell, WIDTH))


def _holds_floats(vector: _Vector) -> bool:
    return isinstance(vector.dtype, numba.types.Float)


def _address(context: Untyped, builder: Untyped, table: Untyped, values: _Values) -> Untyped:
    """A pointer to the vector that starts at a cell. `values` are the table, a row and a column."""
    array, *indices = values
    array = context.make_array(table)(context, builder, array)
    cell = numba.core.cgutils.get_item_pointer(context, builder, table, array, indices)
    return builder.bitcast(cell, context.get_value_type(_Vector(table.dtype)).as_pointer())


@intrinsic
def load(_typing: object, table: Untyped, _row: object, _column: object) -> _Instruction:
    """Read table[row, column : column + WIDTH]."""

    def generate(context: Untyped, builder: Untyped, _: object, values: _Values) -> Untyped:
        return builder.load(_address(context, builder, table, values), align=1)

    return _Vector(table.dtype)(table, numba.intp, numba.intp), generate


@intrinsic
def store(
    _typing: object, table: Untyped, _row: object, _column: object, vector: _Vector
) -> _Instruction:
    """Write a vector to table[row, column : column + WIDTH]."""

    def generate(context: Untyped, builder: Untyped, _: object, values: _Values) -> None:
        *place, stored = values
        builder.store(stored, _address(context, builder, table, place), align=1)

    return numba.void(table, numba.intp, numba.intp, vector), generate


@intrinsic
def plus(_typing: object, vector: _Vector, _number: object) -> _Instruction:
    """Add one number to every cell."""

    def generate(_context: object, builder: Untyped, _: object, values: _Values) -> Untyped:
        cells, number = values
        first = builder.insert_element(cells.type(None), number, _INDEX(0))
        broadcast = builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)(None))
        return (builder.fadd if _holds_floats(vector) else builder.add)(cells, broadcast)

    return vector(vector, vector.dtype), generate


@intrinsic
def least(_typing: object, vector: _Vector, _other: object) -> _Instruction:
    """Take the minimum of two vectors, cell by cell. No cell may be NaN."""

    def generate(_context: object, builder: Untyped, _: object, values: _Values) -> Untyped:
        if not _holds_floats(vector):
            return builder.select(builder.icmp_signed("<", *values), *values)
        # LLVM would turn a comparison that updates a table into a masked store, which takes ten
        # times as long on AMD's processors.
        cells, name = values[0].type, f"llvm.minnum.v{WIDTH}f{vector.dtype.bitwidth}"
        signature = ir.FunctionType(cells, [cells, cells])
        minimum = numba.core.cgutils.get_or_insert_function(builder.module, signature, name)
        return builder.call(minimum, values, fastmath=("nnan", "nsz"))

    return vector(vector, vector), generate


@intrinsic
def zeros(_typing: object, weights: Untyped) -> _Instruction:
    """Make a sum for `add_weighted` to start from, as precise as a table of weights."""
    sums = _Vector(weights.dtype)

    def generate(context: Untyped, _builder: object, _: object, _values: object) -> Untyped:
        return context.get_value_type(sums)(None)

    return sums(weights), generate


@intrinsic
def add_weighted(_typing: object, sums: _Vector, vector: _Vector, _weights: object) -> _Instruction:
    """Compute sums + vector * weights, in the precision of the sums."""

    def generate(_context: object, builder: Untyped, _: object, values: _Values) -> Untyped:
        so_far, cells, weights = values
        cells = cells if _holds_floats(vector) else builder.sitofp(cells, so_far.type)
        return builder.fadd(so_far, builder.fmul(cells, weights))

    return sums(sums, vector, sums), generate


@intrinsic
def total(_typing: object, vector: _Vector) -> _Instruction:
    """Sum a vector of floats in double precision, by adding its two halves again and again."""

    def generate(_context: object, builder: Untyped, _: object, values: _Values) -> Untyped:
        sums, width = builder.fpext(values[0], ir.VectorType(ir.DoubleType(), WIDTH)), WIDTH
        while width := width // 2:
            halves = (ir.VectorType(_INDEX, width)(list(range(s, s + width))) for s in (0, width))
            sums = builder.fadd(*(builder.shuffle_vector(sums, sums, half) for half in halves))
        return builder.extract_element(sums, _INDEX(0))

    return numba.float64(vector), generate

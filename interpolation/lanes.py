"""Eight numbers that kernels treat as one, and that the processor works on at once.

LLVM vectorises a loop by itself only behind checks that cost more than a short loop's work, and
cannot keep a vector in a register from one loop to the next. This type is an LLVM vector, which
becomes whatever instructions the processor has. `Lanes` and floats mix in arithmetic, comparisons
and `where`, and every lane gets the same bits that a float would.
"""

import operator
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from interpolation.arrays import Floats

WIDTH = 8

# Inside a kernel: `WIDTH` floats, or one float that stands for them all.
Lanes = Any

# Its functions are declared with one more argument than they are called with.
intrinsic: Any = extending.intrinsic


class _Vector(types.Type):
    def __init__(self, element: ir.Type) -> None:
        self.llvm = ir.VectorType(element, WIDTH)
        super().__init__(f"Lanes({element})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


_NUMBERS, _FLAGS = _Vector(ir.DoubleType()), _Vector(ir.IntType(1))


def lane_rows(count: int) -> Floats:
    """An empty array of shape (count, WIDTH), each row in one cache line."""
    spare = np.empty((count + 1) * WIDTH)
    first = -spare.ctypes.data // spare.itemsize % WIDTH
    return spare[first : first + count * WIDTH].reshape(count, WIDTH)


@intrinsic
def load(_: Any, rows: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, rows, *arguments), align=8)

    return _NUMBERS(rows, types.int64), emit


@intrinsic
def store(_: Any, rows: Any, row: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, rows, *arguments[:2])
        builder.store(_spread(builder, arguments[2]), address, align=8)

    return types.void(rows, types.int64, _operand(lanes)), emit


@intrinsic
def every(_: Any, value: Any) -> Any:
    """One number in every lane."""
    return _NUMBERS(types.float64), lambda _, builder, __, given: _spread(builder, given[0])


@intrinsic
def where(_: Any, flags: Any, chosen: Any, other: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        condition, *options = arguments
        if flags == _FLAGS:
            options = [_spread(builder, option) for option in options]
        return builder.select(condition, *options)

    result = _NUMBERS if flags == _FLAGS else types.float64
    return result(flags, _operand(chosen), _operand(other)), emit


@intrinsic
def some(_: Any, flags: Any) -> Any:
    """Whether a comparison holds in any lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_FLAGS), emit


@intrinsic
def root(_: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_NUMBERS.llvm, [_NUMBERS.llvm])
        sqrt = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{WIDTH}f64")
        return builder.call(sqrt, arguments)

    return _NUMBERS(_NUMBERS), emit


def _operand(given: types.Type) -> types.Type:
    return _NUMBERS if given == _NUMBERS else types.float64


def _address(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    first = builder.gep(data, [builder.mul(row, row.type(WIDTH))])
    return builder.bitcast(first, _NUMBERS.llvm.as_pointer())


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _NUMBERS.llvm:
        return value
    index = ir.IntType(32)
    first = builder.insert_element(_NUMBERS.llvm(ir.Undefined), value, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, WIDTH)(None))


def _define(operation: Callable[..., Any], instruction: str) -> None:
    """`instruction` is one of LLVM's, or the sign of a comparison."""
    arithmetic = instruction.isalpha()
    pairs = [pair for pair in product((_NUMBERS, types.float64), repeat=2) if _NUMBERS in pair]
    result = _NUMBERS if arithmetic else _FLAGS
    type_callable(operation)(lambda _: lambda a, b: result if (a, b) in pairs else None)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b = (_spread(builder, argument) for argument in arguments)
        if arithmetic:
            return getattr(builder, instruction)(a, b)
        return builder.fcmp_ordered(instruction, a, b)

    for pair in pairs:
        lower_builtin(operation, *pair)(emit)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
_define(operator.lt, "<")
_define(operator.le, "<=")
_define(operator.gt, ">")
_define(operator.eq, "==")

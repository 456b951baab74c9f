"""Short runs of numbers that the processor treats as one (SIMD), as a numba type.

The kernels' loops are too short for the compiler to vectorise unaided. LLVM maps these lanes onto
whatever vector registers the machine has.
"""

import operator
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from cpmsbii.arrays import Floats
from cpmsbii.engine.kernels.compiler import primitive

NARROW, MEDIUM, WIDE = 8, 16, 32
_CACHE_LINE = 64


def aligned_parts(*sizes: int) -> tuple[Floats, ...]:
    """Flat arrays of zeros that start on cache lines, each with room for a last store that overruns it."""
    starts = [0, *accumulate((size + WIDE + NARROW - 1) // NARROW * NARROW for size in sizes)]
    spare = np.zeros(starts[-1] + NARROW)
    aligned = spare[-spare.ctypes.data % _CACHE_LINE // 8 :]
    return tuple([aligned[low:high] for low, high in pairwise(starts)])


def padded(size: int, width: int) -> int:
    return -(-size // width) * width


class Lanes(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Lanes({width})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(ir.DoubleType(), lanes.width))


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any, lanes: Lanes) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [index]), context.get_value_type(lanes).as_pointer())


def _broadcast(builder: Any, scalar: Any, width: int) -> Any:
    empty = ir.Constant(ir.VectorType(ir.DoubleType(), width), None)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(ir.IntType(32), width), None))


@primitive
def load(_: Any, array: Any, index: Any, width: Any) -> Any:
    """load(array, index, width): the `width` numbers from a flat index on."""
    lanes = Lanes(width.literal_value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments, lanes), align=8)

    return lanes(array, types.unliteral(index), width), generate


@primitive
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments, lanes), align=8)
        return context.get_dummy_value()

    return types.none(array, types.unliteral(index), lanes), generate


@primitive
def zeros(_: Any, width: Any) -> Any:
    lanes = Lanes(width.literal_value)
    return lanes(width), lambda context, *_: ir.Constant(context.get_value_type(lanes), None)


@primitive
def smallest(_: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [arguments[0].type])
        name = f"llvm.vector.reduce.fmin.v{lanes.width}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    return types.float64(lanes), generate


def _define_arithmetic(instruction: str, *operators: Any) -> None:
    def result_type(_: Any) -> Any:
        def typer(left: Any, right: Any) -> Any:
            return right if isinstance(right, Lanes) and left in (right, types.float64) else None

        return typer

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = signature.args
        first = arguments[0] if left == right else _broadcast(builder, arguments[0], right.width)
        return getattr(builder, instruction)(first, arguments[1], flags=["contract"])

    for each in operators:
        type_callable(each)(result_type)
        lower_builtin(each, Lanes, Lanes)(generate)
        lower_builtin(each, types.float64, Lanes)(generate)


# Lanes combine with lanes of the same width, or with a number on their left.
_define_arithmetic("fadd", operator.add, operator.iadd)
_define_arithmetic("fsub", operator.sub, operator.isub)
_define_arithmetic("fmul", operator.mul)
_define_arithmetic("fdiv", operator.truediv)

"""SciPy's BLAS and LAPACK, called by symbol name: unlike ctypes calls, these can be cached."""

from typing import Any

import llvmlite.binding
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address

from cpmsbii.arrays import Floats
from cpmsbii.engine.kernels.compiler import primitive, routine

_AS_IS = ord("N")


def _fortran(module: str, name: str) -> Any:
    """A callable that takes a tuple of arrays, floats and integers, and passes each by reference."""
    symbol = f"cpmsbii_{name}"
    llvmlite.binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.cython_{module}", name))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointers = []
        for kind, value in zip(signature.args[0], cgutils.unpack_tuple(builder, arguments[0]), strict=True):
            if isinstance(kind, types.Array):
                pointer = context.make_array(kind)(context, builder, value).data
            else:
                target = types.int32 if isinstance(kind, types.Integer) else types.float64
                pointer = cgutils.alloca_once_value(builder, context.cast(builder, value, kind, target))
            pointers.append(builder.bitcast(pointer, cgutils.voidptr_t))
        function_type = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
        builder.call(cgutils.get_or_insert_function(builder.module, function_type, symbol), pointers)
        return context.get_dummy_value()

    @primitive
    def call(_: Any, arguments: Any) -> Any:
        return types.none(arguments), generate

    return call


_dgemm = _fortran("blas", "dgemm")
dgbsv = _fortran("lapack", "dgbsv")


@routine
def multiply(left: Floats, right: Floats, product: Floats, shape: tuple[int, int, int], keep: float) -> None:
    """product = left @ right + keep × product, for flat row-major arrays; shape is (rows, inner, columns)."""
    rows, inner, columns = shape
    _dgemm((_AS_IS, _AS_IS, columns, rows, inner, 1.0, right, columns, left, inner, keep, product, columns))

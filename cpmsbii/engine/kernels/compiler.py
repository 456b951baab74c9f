"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any

import numba
from numba.extending import intrinsic

from cpmsbii.engine.kernels.cache import cache_for


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    # Without numba's runtime, passing arrays around costs no reference counting.
    options |= {"fastmath": {"contract", "reassoc", "arcp"}, "error_model": "numpy", "_nrt": False}
    return numba.njit(nogil=True, **options)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """A kernel that Python calls. It is cached together with the routines that it uses."""
    compiled = _compile(function, no_cfunc_wrapper=True)
    compiled._cache = cache_for(function)
    return compiled


def routine(function: Callable[..., Any]) -> Any:
    """A kernel that only other kernels call."""
    return _compile(function, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def primitive(function: Callable[..., Any]) -> Any:
    """An operation that writes its own LLVM code. It is given its arguments' types, constants as literals."""
    return intrinsic(prefer_literal=True)(function)

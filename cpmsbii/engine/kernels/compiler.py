"""How kernels are compiled, and where the machine code is kept."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import config
from numba.core.caching import FunctionCache
from numba.extending import intrinsic


@cache
def cache_folder() -> Path | None:
    """A writable folder for exactly this source, or None if there is none.

    numba notices a change only in a kernel's own file, not in those that it calls.
    """
    engine = Path(__file__).resolve().parent.parent
    digest = hashlib.sha256(f"{engine} {sys.version} {numba.__version__}".encode())
    for source in sorted([*engine.glob("kernels/*.py"), engine / "operator" / "hamiltonian.py"]):
        digest.update(source.read_bytes())
    base = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("cpmsbii"))
    folder = base / f"kernels-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    # Without numba's runtime, passing arrays around costs no reference counting.
    options |= {"fastmath": {"contract", "reassoc", "arcp"}, "error_model": "numpy", "_nrt": False}
    return numba.njit(nogil=True, **options)(function)


class _QuickCache(FunctionCache):
    """Loads a kernel without first importing all that numba could compile, which takes 0.4 s."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return self._load_overload(sig, target_context)
        except Exception:  # a damaged file, or a numba that has changed: compile instead
            return None


def kernel(function: Callable[..., Any]) -> Any:
    """A kernel that Python calls. It is cached together with the routines that it uses."""
    compiled = _compile(function, no_cfunc_wrapper=True)
    if folder := cache_folder():
        # numba reads the folder as a cache is made, so other packages' caches stay where they are.
        settings = vars(config)
        previous, settings["CACHE_DIR"] = settings["CACHE_DIR"], str(folder)
        try:
            compiled._cache = _QuickCache(function)
        finally:
            settings["CACHE_DIR"] = previous
    return compiled


def routine(function: Callable[..., Any]) -> Any:
    """A kernel that only other kernels call."""
    return _compile(function, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def primitive(function: Callable[..., Any]) -> Any:
    """An operation that writes its own LLVM code. It is given its arguments' types, constants as literals."""
    return intrinsic(prefer_literal=True)(function)

"""Where machine code is kept. The cache only saves time: no fault of it may fail a run."""

import hashlib
import json
import os
import pickle
import secrets
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import platformdirs
from numba.core import config, serialize
from numba.core.caching import FunctionCache, NullCache
from numba.core.codegen import get_host_cpu_features

_INVENTORY = "inventory.json"
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_unsaved: set[str] = set()


@cache
def cache_folder() -> Path | None:
    """A writable folder for exactly this source and this kind of processor, or None if there is none.

    numba notices a change only in a kernel's own file, not in those that it calls.
    """
    engine = Path(__file__).resolve().parent.parent
    digest = hashlib.sha256(f"{engine} {sys.version} {numba.__version__} {_processor()}".encode())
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


def _processor() -> str:
    """What numba compiles for. A cluster's unlike nodes share one home folder."""
    settings = vars(config)
    name = settings["CPU_NAME"] or llvmlite.binding.get_host_cpu_name()
    features = get_host_cpu_features() if settings["CPU_FEATURES"] is None else settings["CPU_FEATURES"]
    return f"{llvmlite.binding.get_process_triple()} {name} {features}"


def mark_cache_complete() -> None:
    """List the files, once every kernel has been compiled or loaded."""
    if (folder := cache_folder()) and not _unsaved:
        with suppress(OSError):
            sizes = {path.name: path.stat().st_size for path in folder.glob("*.kernel")}
            _write(folder / _INVENTORY, json.dumps(sizes).encode())


def is_cache_complete() -> bool:
    """A quick guess, for announcing a wait. Loading a kernel checks it in full."""
    if (folder := cache_folder()) is None:
        return False
    try:
        sizes = json.loads((folder / _INVENTORY).read_bytes())
        return all((folder / name).stat().st_size == size for name, size in sizes.items())
    except (OSError, ValueError, AttributeError):
        return False


def cache_for(function: Callable[..., Any]) -> Any:
    if (folder := cache_folder()) is None:
        return NullCache()
    # numba reads the folder as a cache is made, so other packages' caches stay where they are.
    settings = vars(config)
    previous, settings["CACHE_DIR"] = settings["CACHE_DIR"], str(folder)
    try:
        return _KernelCache(function, folder)
    except (OSError, RuntimeError):  # numba found no place to write to
        return NullCache()
    finally:
        settings["CACHE_DIR"] = previous


class _KernelCache(FunctionCache):
    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(folder, f"{function.__module__}.{function.__name__}")

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba's own would first import all that it could compile, which takes 0.4 s."""
        try:
            return self._load_overload(sig, target_context)
        except Exception:  # a missing file, or a numba that has changed: compile instead
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            self._save_overload(sig, data)
        except OSError:
            _unsaved.add(self._name)


class _CheckedFiles:
    """A file for each signature, with a checksum.

    numba's own files have none, so damaged code would be run, and a damaged index is never replaced.
    """

    def __init__(self, folder: Path, kernel_name: str) -> None:
        self._folder, self._kernel_name = folder, kernel_name

    def load(self, key: object) -> Any:
        content = self._path(key).read_bytes()
        checksum, packed = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        return pickle.loads(packed) if hashlib.sha256(packed).digest() == checksum else None

    def save(self, key: object, data: object) -> None:
        packed = serialize.dumps(data)
        _write(self._path(key), hashlib.sha256(packed).digest() + packed)

    def _path(self, key: object) -> Path:
        digest = hashlib.sha256(f"{self._kernel_name} {key}".encode()).hexdigest()
        return self._folder / f"{self._kernel_name.rpartition('.')[2]}-{digest[:16]}.kernel"


def _write(path: Path, content: bytes) -> None:
    draft = path.with_suffix(f".{secrets.token_hex(4)}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)

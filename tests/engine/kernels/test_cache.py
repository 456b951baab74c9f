"""Each `start` compiles a small function anew, as a fresh process would."""

import errno
from pathlib import Path

import pytest
from numba.core import config

from cpmsbii.engine.kernels import cache
from cpmsbii.engine.kernels.compiler import kernel


def doubled(number):
    return 2 * number


def start():
    """Whether the kernel came from the cache."""
    compiled = kernel(doubled)
    assert compiled(21) == 42
    cache.mark_cache_complete()
    return bool(compiled.stats.cache_hits)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(cache, "_unsaved", set())
    cache.cache_folder.cache_clear()
    yield cache.cache_folder()
    cache.cache_folder.cache_clear()


@pytest.mark.parametrize("damage", [lambda content: b"", lambda content: content[: len(content) // 2]])
def test_files_that_were_cut_short_are_noticed_and_replaced(folder, damage):
    assert (start(), start(), cache.is_cache_complete()) == (False, True, True)
    for path in filter(Path.is_file, folder.iterdir()):
        path.write_bytes(damage(path.read_bytes()))
    assert not cache.is_cache_complete()
    assert (start(), start(), cache.is_cache_complete()) == (False, True, True)


def test_code_with_one_wrong_bit_is_never_run(folder):
    start()
    (path,) = folder.glob("*.kernel")
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    assert (start(), start()) == (False, True)


def test_a_lost_kernel_is_announced(folder):
    start()
    next(folder.glob("*.kernel")).unlink()
    assert not cache.is_cache_complete()


def test_a_full_disk_only_costs_the_next_start_its_compiling(folder, monkeypatch):
    def refuse(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", refuse)
    assert (start(), start(), cache.is_cache_complete()) == (False, False, False)
    assert not list(filter(Path.is_file, folder.iterdir()))


def test_kernels_compile_where_no_folder_can_be_made(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    cache.cache_folder.cache_clear()
    assert (start(), start(), cache.is_cache_complete()) == (False, False, False)


@pytest.mark.parametrize(("setting", "value"), [("CPU_NAME", "another"), ("CPU_FEATURES", "+another")])
def test_another_processor_has_another_folder(folder, monkeypatch, setting, value):
    monkeypatch.setattr(config, setting, value)
    assert cache.cache_folder.__wrapped__() not in (folder, None)

"""How much more memory this process may take: the machine's, a control group's, or a `ulimit`'s."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

_USABLE_SHARE = 0.9
_OWN_GROUPS, _GROUP_FOLDER = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# What a thread maps without filling it: its stack, its malloc arena, and the buffers of two BLAS libraries.
_MAPPED_A_THREAD = 150e6


@dataclass(frozen=True)
class MemoryLimit:
    spare_bytes: float
    cause: str


def memory_limit(threads: int) -> MemoryLimit:
    """The tightest limit, for a run that will start this many threads."""
    used = psutil.Process().memory_info()
    limits = [MemoryLimit(_USABLE_SHARE * psutil.virtual_memory().total - used.rss, "this machine")]
    limits += [
        MemoryLimit(_USABLE_SHARE * size - used.rss, "the job's control group") for size in _group_limits()
    ]
    if sys.platform == "linux":  # the only system that enforces these
        import resource

        mapped = ((resource.RLIMIT_AS, used.vms, "ulimit -v"), (resource.RLIMIT_DATA, used.data, "ulimit -d"))
        for kind, taken, name in mapped:
            if (size := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                limits.append(MemoryLimit(size - taken - threads * _MAPPED_A_THREAD, name))
    return min(limits, key=lambda limit: limit.spare_bytes)


def _group_limits() -> Iterator[int]:
    """Those of the process's control group and of each one above it, in version 1 or 2."""
    try:
        lines = _OWN_GROUPS.read_text().splitlines()
    except OSError:
        return
    for _, controllers, path in (line.split(":", 2) for line in lines):
        if controllers and "memory" not in controllers.split(","):
            continue
        folder, name = (
            (_GROUP_FOLDER / "memory", "memory.limit_in_bytes")
            if controllers
            else (_GROUP_FOLDER, "memory.max")
        )
        group = Path(path.lstrip("/"))
        for level in (group, *group.parents):
            with suppress(OSError, ValueError):  # "max" means no limit
                yield int((folder / level / name).read_text())

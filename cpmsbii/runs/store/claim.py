"""Whether any process, on any host, is still working on a run."""

import os
import socket
import time
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import psutil

from cpmsbii.messages import InputError
from cpmsbii.runs.store.files import from_document, read_bytes, to_document, write_atomically

HEARTBEAT_SECONDS = 5.0
SILENCE_SECONDS = 90.0
"""Network file systems can show a file's old time for a minute."""


@dataclass(frozen=True)
class Claim:
    """`started` tells the process from a later one with the same number. It counts from boot, and so
    stays put when the clock is set."""

    host: str
    process: int
    started: float


def stake_claim(path: Path) -> None:
    claim = Claim(socket.gethostname(), os.getpid(), _started(psutil.Process()))
    write_atomically(path, to_document("claim", claim), durable=False)


def is_claimed(path: Path) -> bool:
    try:
        heartbeat = path.stat().st_mtime
        claim = from_document("claim", Claim, read_bytes(path), path.name)
    except (OSError, InputError):
        return False
    if claim.host != socket.gethostname():
        # The second test catches a host whose clock runs ahead of ours.
        silence = max(time.time() - heartbeat, time.monotonic() - _first_seen(path, heartbeat))
        return silence < SILENCE_SECONDS
    try:
        process = psutil.Process(claim.process)
        return process.status() != psutil.STATUS_ZOMBIE and abs(_started(process) - claim.started) < 2
    except psutil.AccessDenied:
        return True
    except (psutil.Error, ValueError, OverflowError):
        return False


def _started(process: psutil.Process) -> float:
    return process.create_time() - (psutil.boot_time() if psutil.LINUX else 0)


@lru_cache(maxsize=1024)
def _first_seen(path: Path, heartbeat: float) -> float:
    return time.monotonic()

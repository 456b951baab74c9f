"""Whether any process, on any host, is still working on a run."""

import logging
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

_BEATS_OF_THE_LIVING = 3
"""A process that is ending may beat once more, and a network file system may show its last beat late."""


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
    found = _read_claim(path)
    return found is not None and _is_alive(path, *found)


def wait_until_unclaimed(path: Path) -> bool:
    """False if a living process holds the claim. Of one on another host, only time can tell."""
    heartbeats: set[float] = set()
    while (found := _read_claim(path)) and _is_alive(path, *found):
        claim, heartbeat = found
        if claim.host == socket.gethostname() or len(heartbeats) > _BEATS_OF_THE_LIVING:
            return False
        if not heartbeats:
            logging.getLogger(__name__).warning(
                "The run was last computed on %r. Waiting about %.0f s at most, to see that it has stopped.",
                claim.host,
                SILENCE_SECONDS,
            )
        heartbeats.add(heartbeat)
        time.sleep(HEARTBEAT_SECONDS / 5)
    return True


def _read_claim(path: Path) -> tuple[Claim, float] | None:
    """The claim and the time of its last heartbeat."""
    try:
        heartbeat = path.stat().st_mtime
        return from_document("claim", Claim, read_bytes(path), path.name), heartbeat
    except (OSError, InputError):
        return None


def _is_alive(path: Path, claim: Claim, heartbeat: float) -> bool:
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

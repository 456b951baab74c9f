"""A run's vectors on disk, from which it can go on."""

import json
import os
import time
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cpmsbii.arrays import Integers
from cpmsbii.engine.operator.mirrors import no_flips
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.engine.tensors.tensor import CPVector
from cpmsbii.messages import InputError
from cpmsbii.replacing import replace_file

VERSION = 5
_SECONDS_BETWEEN_SAVES = 20.0
_FREE_TO_CHANGE = {"quality", "complete", "tolerance", "time_limit"}


@dataclass(frozen=True)
class Saved:
    snapshot: Snapshot
    vectors: list[CPVector]
    arrays: dict[str, Any]


@dataclass(frozen=True)
class Inheritance:
    """What the saved vectors were made on, and so what a run that goes on from them must use."""

    surface: str
    flips: Integers


class Checkpoint:
    """A NumPy archive without pickles, replaced atomically. With no path it saves and finds nothing."""

    def __init__(self, path: Path | None, plan: Plan) -> None:
        self._path, self._plan = path, plan
        self._saved_at = time.monotonic()

    @property
    def due(self) -> bool:
        return self._path is not None and time.monotonic() - self._saved_at > _SECONDS_BETWEEN_SAVES

    def save(self, snapshot: Snapshot, vectors: Sequence[CPVector], arrays: dict[str, Any]) -> None:
        if self._path is None:
            return
        header = {
            "version": VERSION,
            "problem": self._plan.system.fingerprint,
            "snapshot": snapshot.as_stored(),
        }
        members = {f"state_{name}": value for name, value in arrays.items()}
        members["flips"] = self._plan.operator.flips
        for number, vector in enumerate(vectors):
            members[f"vector_{number}"] = np.vstack([vector.weights, vector.factors])
        partial = self._path.with_name(self._path.name + ".partial")
        try:
            with partial.open("wb") as file:
                np.savez(
                    file, header=np.frombuffer(json.dumps(header, default=vars).encode(), np.uint8), **members
                )
                file.flush()
                os.fsync(file.fileno())
            replace_file(partial, self._path, patience_seconds=1.0)
        finally:
            partial.unlink(missing_ok=True)
        self._saved_at = time.monotonic()

    def load(self) -> Saved | None:
        """What was saved on the plan's own surface. A run that has given up the other one starts afresh."""
        if self._path is None or not self._path.exists():
            return None
        with _opened(self._path) as (archive, header):
            if header["problem"] != self._plan.system.fingerprint:
                raise _foreign(self._path)
            snapshot = _snapshot_of(header["snapshot"])
            if snapshot.model.surface != self._plan.system.record.surface:
                return None
            count = sum(name.startswith("vector_") for name in archive)
            stacks = [archive[f"vector_{number}"] for number in range(count)]
            arrays = {
                name.removeprefix("state_"): archive[name] for name in archive if name.startswith("state_")
            }
            vectors = [CPVector(stack[0], stack[1:]) for stack in stacks]
        self._check_settings(snapshot)
        return Saved(snapshot, vectors, arrays)

    def _check_settings(self, snapshot: Snapshot) -> None:
        saved, asked = vars(snapshot.settings), vars(self._plan.settings)
        changed = {name for name in saved if saved[name] != asked[name]} - _FREE_TO_CHANGE
        if self._plan.offers.rising_ranks and (asked["tolerance"] or asked["rank"] > saved["rank"]):
            changed -= {"rank", "blocks", "inverses", "shifts", "sweeps"}
        if changed:
            raise InputError(
                f"The checkpoint {self._path} was made with other settings ({', '.join(sorted(changed))}). "
                "A run can only go on unchanged or, outside the paper scheme, to a higher rank or a "
                "tolerance."
            )


def saved_inheritance(path: Path, fingerprint: str) -> Inheritance:
    """Refuses a checkpoint of another system."""
    with _opened(path) as (archive, header):
        if header["problem"] != fingerprint:
            raise _foreign(path)
        snapshot = _snapshot_of(header["snapshot"])
        modes = len(snapshot.basis)
        flips = archive["flips"].reshape(modes, -1) if header["version"] >= 3 else no_flips(modes)
    return Inheritance(snapshot.model.surface, flips)


def saved_settings(path: Path) -> Settings:
    with _opened(path) as (_, header):
        return _snapshot_of(header["snapshot"]).settings


def _snapshot_of(document: dict[str, Any]) -> Snapshot:
    """Versions before 4 hold only the surface of the model, or not even that."""
    from pydantic import TypeAdapter  # slow to import, and only a resumed run needs it

    older = {"seconds_left": None, "model": {"surface": document.get("surface", "given")}}
    return TypeAdapter(Snapshot).validate_python(older | document)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, dict[str, Any]]]:
    """The archive and its header. Whatever goes wrong in reading it is reported as damage."""
    try:
        with np.load(path, allow_pickle=False) as archive:
            header = json.loads(archive["header"].tobytes())
            if header["version"] > VERSION:
                raise InputError(f"The checkpoint {path} was written by a newer cpmsbii; upgrade to open it.")
            yield archive, header
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(
            f"The checkpoint {path} is damaged ({error}). Delete it to start the run again."
        ) from None


def _foreign(path: Path) -> InputError:
    return InputError(
        f"The checkpoint {path} belongs to another force field or basis, or differs in Coriolis terms."
    )

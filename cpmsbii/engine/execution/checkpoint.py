"""A run's vectors on disk, from which it can go on."""

import hashlib
import json
import os
import time
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from cpmsbii.engine.execution.saved_snapshot import saved_snapshot, settings_document, snapshot_document
from cpmsbii.engine.operator.terms import TermTable
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.engine.steps.tensor import CPVector
from cpmsbii.messages import InputError
from cpmsbii.replacing import replace_file

VERSION = 2
_SECONDS_BETWEEN_SAVES = 20.0


@dataclass(frozen=True)
class Saved:
    snapshot: Snapshot
    vectors: list[CPVector]
    arrays: dict[str, Any]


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
        header = {"version": VERSION, "problem": self._fingerprint, "snapshot": snapshot_document(snapshot)}
        members = {f"state_{name}": value for name, value in arrays.items()}
        for number, vector in enumerate(vectors):
            members[f"vector_{number}"] = np.vstack([vector.weights, vector.factors])
        partial = self._path.with_name(self._path.name + ".partial")
        try:
            with partial.open("wb") as file:
                np.savez(file, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **members)
                file.flush()
                os.fsync(file.fileno())
            replace_file(partial, self._path, patience_seconds=1.0)
        finally:
            partial.unlink(missing_ok=True)
        self._saved_at = time.monotonic()

    def load(self) -> Saved | None:
        """What was saved on the plan's own surface. A run that has given up the other one starts afresh."""
        saved = self._load()
        if saved is None or saved.snapshot.model.surface != self._plan.surface.kind:
            return None
        self._check_settings(saved.snapshot)
        return saved

    def is_of_completed_surface(self) -> bool:
        """Refuses a checkpoint of the surface that the settings rule out."""
        if (saved := self._load()) is None:
            return False
        surface = saved.snapshot.model.surface
        if {"yes": "given", "no": "completed"}.get(self._plan.asked.complete) == surface:
            raise InputError(
                f"The checkpoint {self._path} was made on the {surface} surface, and a run cannot go on to "
                "another one. Start a new run."
            )
        return surface == "completed"

    def _load(self) -> Saved | None:
        if self._path is None or not self._path.exists():
            return None
        try:
            header, saved = self._read(self._path)
        except InputError:
            raise
        except (OSError, ValueError, LookupError, TypeError, EOFError, zipfile.BadZipFile) as error:
            raise InputError(
                f"The checkpoint {self._path} is damaged ({error}). Delete it to start the run again."
            ) from None
        if header["problem"] != self._fingerprint:
            raise InputError(
                f"The checkpoint {self._path} belongs to another force field or basis, or differs in "
                "Coriolis terms."
            )
        return saved

    @staticmethod
    def _read(path: Path) -> tuple[dict[str, Any], Saved]:
        with np.load(path, allow_pickle=False) as archive:
            header = json.loads(archive["header"].tobytes())
            if header["version"] > VERSION:
                raise InputError(f"The checkpoint {path} was written by a newer cpmsbii; upgrade to open it.")
            count = sum(name.startswith("vector_") for name in archive)
            stacks = [archive[f"vector_{number}"] for number in range(count)]
            arrays = {
                name.removeprefix("state_"): archive[name] for name in archive if name.startswith("state_")
            }
        snapshot = saved_snapshot(header["snapshot"])
        return header, Saved(snapshot, [CPVector(stack[0], stack[1:]) for stack in stacks], arrays)

    def _check_settings(self, snapshot: Snapshot) -> None:
        saved, asked = settings_document(snapshot.settings), settings_document(self._plan.settings)
        changed = {name for name in saved if saved[name] != asked[name]} - {"quality", "complete"}
        if self._plan.offers.rising_ranks and asked["rank"] > saved["rank"]:
            changed -= {"rank", "blocks", "inverses", "shifts", "sweeps"}
        if changed:
            raise InputError(
                f"The checkpoint {self._path} was made with other settings ({', '.join(sorted(changed))}). "
                "A run can only go on unchanged or, in the adaptive scheme, to a higher rank."
            )

    @cached_property
    def _fingerprint(self) -> str:
        problem, terms = self._plan.problem, TermTable.of(self._plan.problem.force_field)
        digest = hashlib.sha256(repr((problem.force_field.frequencies, problem.basis)).encode())
        digest.update(terms.indices.astype("<i8").tobytes())
        # Single precision, since a table of derivatives reads back with the last bit changed.
        digest.update(terms.coefficients.astype("<f4").tobytes())
        if self._plan.settings.coriolis and (rotation := problem.force_field.rotation):
            digest.update(np.array([*rotation.constants, *rotation.zetas.values()], "<f4").tobytes())
        return digest.hexdigest()

"""A worker process: it loads the kernels once, then computes each run or build named on its standard input.

It answers `process ID`, `compiling`, `ready`, and `ready` again after each run.
"""

import gc
import json
import logging
import os
import queue
import signal
import threading
import time
from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO

from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.engine.solver import needs_compiling, warm_up
from cpmsbii.jobs.solving import solve
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Problem, Reference
from cpmsbii.problem.exact import exact_reference
from cpmsbii.problem.presets import load_preset
from cpmsbii.runs.store.build_folder import BuildFolder, BuildState
from cpmsbii.runs.store.files import is_disk_full
from cpmsbii.runs.store.folder import RunFolder
from cpmsbii.runs.store.recording import Recording

_REPORT_SECONDS = 0.2

_last_exact: list[tuple[Problem, int, Reference | None]] = []


def compute(folder: RunFolder, cores: int | None, keep_vectors: bool) -> None:
    job = folder.job()
    with Recording(folder, job, folder.state().snapshot) as recording:
        checkpoint = recording.checkpoint if keep_vectors else None
        try:
            for snapshot in solve(
                job.problem, job.settings, workers=cores, cancelled=recording.cancelled, checkpoint=checkpoint
            ):
                if snapshot.status == "finished" and snapshot.levels:
                    _add_exact_levels(recording, snapshot)
                recording.write(snapshot)
        except MemoryError:
            recording.fail("The computer ran out of memory. Try a lower rank or fewer levels.")
        except Exception as error:
            if isinstance(error, InputError) or is_disk_full(error):
                raise
            logging.exception("The solver failed on %s", folder.path)
            recording.fail(f"The solver met an internal error ({type(error).__name__}: {error}).")


def _add_exact_levels(recording: Recording, snapshot: Snapshot) -> None:
    """Add the exact levels to the references, where they can be had and are not there yet."""
    if any(notice.code in ("hole", "distant-hole") for notice in snapshot.warnings):
        return  # a full diagonalisation would count the hole's false states among the levels
    if (
        snapshot.model.surface != "given"
        or snapshot.model.set_aside
        or snapshot.model.coriolis
        or any(notice.code == "withheld" for notice in snapshot.warnings)
    ):
        return  # likewise: it would be of a polynomial with a hole, or of another surface
    if snapshot.spectrum:
        return
    job, context = recording.job, recording.folder.context()
    problem = replace(job.problem, basis=snapshot.basis)
    count = snapshot.levels[-1].index + 1
    covered = any(reference.complete and len(reference.energies) >= count for reference in context.references)
    if covered and job.preset and load_preset(job.preset, **job.parameters).problem.basis == problem.basis:
        return
    # The runs of a sweep all ask for the same levels.
    if not _last_exact or _last_exact[0][:2] != (problem, count):
        recording.write(replace(snapshot, status="running", stage="Looking for exact levels", stop_reason=""))
        _last_exact[:] = [(problem, count, exact_reference(problem, count))]
    if exact := _last_exact[0][2]:
        recording.folder.write_context(replace(context, references=(*context.brought, exact)))


def build_field(folder: BuildFolder, cores: int | None) -> None:
    from cpmsbii.building.build import build

    reported = 0.0
    try:
        for step in build(
            folder.recipe(), workers=cores, cancelled=folder.cancel_requested, folder=folder.fields
        ):
            if time.monotonic() - reported > _REPORT_SECONDS:
                reported = time.monotonic()
                folder.write_state(BuildState("running", step.stage, step.progress, step.seconds_left))
        folder.end("finished" if step.result else "cancelled", "")
    except InputError as error:
        folder.end("failed", str(error))
    except MemoryError:
        folder.end("failed", "The computer ran out of memory. Try a smaller molecule.")
    except Exception as error:
        logging.exception("The build failed in %s", folder.path)
        folder.end("failed", f"The build met an internal error ({type(error).__name__}: {error}).")


def take_standard_input() -> TextIO:
    """The pipe under a descriptor of its own, with the null device in its place.

    On Windows a BLAS library inspects standard input as it loads, and waits for any read of it to end.
    """
    pipe = os.fdopen(os.dup(0), encoding="utf-8")
    null = os.open(os.devnull, os.O_RDONLY)
    os.dup2(null, 0)
    os.close(null)
    return pipe


def _listen(pipe: TextIO, orders: queue.SimpleQueue[dict[str, Any]]) -> None:
    for line in pipe:
        orders.put(json.loads(line))
    os._exit(0)  # the server is gone, so nobody could cancel this run or enforce its caps


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    orders: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(take_standard_input(), orders), daemon=True).start()
    print("process", os.getpid(), flush=True)
    if needs_compiling():
        print("compiling", flush=True)
    warm_up()
    gc.freeze()  # or each full collection would walk through all of numba's objects, in mid-run
    while True:
        print("ready", flush=True)
        order = orders.get()
        if "build" in order:
            build_field(BuildFolder(Path(order["build"])), order["cores"])
            continue
        folder = RunFolder(Path(order["folder"]))
        try:
            compute(folder, order["cores"], order["keep_vectors"])
        except InputError as error:
            if not is_disk_full(error):
                folder.end("failed", str(error))


if __name__ == "__main__":
    main()

"""Progress on standard error: a bar on a terminal, and a line for each block in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cpmsbii.analysis.wording import time_left
from cpmsbii.engine.snapshot import Snapshot


@contextmanager
def progress_display() -> Iterator[Callable[[Snapshot], None]]:
    if not sys.stderr.isatty():
        yield _log_lines()
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = (BarColumn(24), TaskProgressColumn(), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
        bar = progress.add_task("", total=1.0)
        yield lambda snapshot: progress.update(bar, completed=snapshot.progress, description=_text(snapshot))


def _log_lines() -> Callable[[Snapshot], None]:
    shown = ""

    def show(snapshot: Snapshot) -> None:
        nonlocal shown
        block = snapshot.stage.partition(":")[0]
        if block != shown:
            shown = block
            print(f"{snapshot.progress:4.0%} {snapshot.seconds:7.1f} s  {_text(snapshot)}", file=sys.stderr)

    return show


def _text(snapshot: Snapshot) -> str:
    left = snapshot.seconds_left
    return snapshot.stage + ("" if left is None else ", " + time_left(snapshot, f"{max(left, 1):.0f} s"))

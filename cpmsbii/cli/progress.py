"""While a stage runs: Ctrl-C, and on standard error a bar for a terminal or a few lines for a log."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cpmsbii.analysis.wording import duration, time_left
from cpmsbii.building.recipe import BuildProgress
from cpmsbii.engine.snapshot import Snapshot

CANCELLED = 130


@contextmanager
def progress_display() -> Iterator[Callable[[Snapshot | BuildProgress], None]]:
    if not sys.stderr.isatty():
        yield _log_lines()
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = (BarColumn(24), TaskProgressColumn(), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
        bar = progress.add_task("", total=1.0)
        yield lambda snapshot: progress.update(bar, completed=snapshot.progress, description=_text(snapshot))


def _log_lines() -> Callable[[Snapshot | BuildProgress], None]:
    shown = set()

    def show(snapshot: Snapshot | BuildProgress) -> None:
        block = snapshot.stage.partition(":")[0]
        if block not in shown:
            shown.add(block)
            print(f"{snapshot.progress:4.0%} {snapshot.seconds:7.1f} s  {_text(snapshot)}", file=sys.stderr)

    return show


def _text(snapshot: Snapshot | BuildProgress) -> str:
    left = snapshot.seconds_left
    if left is None or snapshot.progress >= 1:
        return snapshot.stage
    if isinstance(snapshot, BuildProgress):
        return f"{snapshot.stage}, about {duration(left)} left"
    return f"{snapshot.stage}, {time_left(snapshot, f'{max(left, 1):.0f} s')}"


@contextmanager
def on_interrupt(stop: Callable[[], None]) -> Iterator[None]:
    """Ctrl-C and a batch system's SIGTERM end the run in good order, with its checkpoint saved."""
    earlier = {number: signal.signal(number, lambda *_: stop()) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)

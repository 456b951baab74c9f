"""A run's four figures, with the steps of its replay."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import lru_cache

from cpmsbii.analysis.errors import mean_by_step
from cpmsbii.analysis.wording import amount
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.plots.convergence import convergence_film
from cpmsbii.plots.errors import error_film
from cpmsbii.plots.film import Film
from cpmsbii.plots.levels import level_film
from cpmsbii.plots.shifts import shift_film
from cpmsbii.problem.definition import Reference
from cpmsbii.ui.common.charts import without_progress
from cpmsbii.ui.common.stage.scene import Panel, Scene, Slider


def run_scene(
    snapshot: Snapshot,
    reference: Reference | None,
    *,
    replay: bool,
    published: tuple[Reference, ...] = (),
    earlier: Snapshot | None = None,
    selected: int | None = None,
    signed: bool = False,
) -> Scene:
    """Without `replay`, only the present is sent, which keeps a live view light."""
    steady, replay = without_progress(snapshot), replay and bool(snapshot.history)
    moving = steady if replay or snapshot.status == "finished" else replace(steady, shifts=snapshot.shifts)
    panels = [
        _panel("level_diagram", level_film, steady, reference, selected, earlier, replay=replay),
        _panel("errors", error_film, steady, reference, published, earlier, signed=signed, replay=replay),
        _panel("shift_distribution", shift_film, moving, reference, replay=replay),
        _panel("convergence", convergence_film, steady, reference, earlier, replay=replay),
    ]
    marks = (
        _step_names(snapshot, reference)
        if replay
        else ["Replay: when the run ends, or the display is paused"]
    )
    return Scene(panels, [Slider("Replay", marks, len(marks) - 1)], replay=True)


@lru_cache(maxsize=64)
def _panel(key: str, build: Callable[..., Film], *arguments: Hashable, **options: Hashable) -> Panel:
    """Built once for all viewers of a run."""
    return Panel.of(key, build(*arguments, **options))


def _step_names(snapshot: Snapshot, reference: Reference | None) -> list[str]:
    by_rank = offers_of(snapshot.settings.scheme).rising_ranks
    names = ["Start: a first guess for each level" if by_rank else "Start: evenly spaced shifts"]
    for step, mean in zip(snapshot.history, mean_by_step(snapshot, reference), strict=True):
        name = f"Block {step.block}, " + (f"rank {step.rank}" if by_rank else f"{step.vectors} vectors")
        measure = "mean error" if reference else "mean error bar"
        names.append(name if mean is None else f"{name}: {measure} {amount(mean, snapshot.unit)}")
    return names

"""Building a force field as a stage of a command, and `cpmsbii field`."""

import threading
from pathlib import Path

from cpmsbii.building.names import NAMES
from cpmsbii.cli import printing
from cpmsbii.cli.advice import command_with_smiles
from cpmsbii.cli.progress import CANCELLED, on_interrupt, progress_display
from cpmsbii.cli.reading import offer_other_jobs
from cpmsbii.cli.source_printing import cost_text, print_field
from cpmsbii.sources import (
    ReadingOptions,
    Source,
    Unbuilt,
    check_table_path,
    fields_folder,
    open_source,
    save_table,
)


def built_source(unbuilt: Unbuilt, workers: int | str | None, fallback: Path | None) -> Source | None:
    """None if it was cancelled."""
    from cpmsbii.building.build import stored_field
    from cpmsbii.building.cost import build_cost

    folder = fields_folder(fallback)
    if stored := stored_field(unbuilt.recipe, folder):
        return unbuilt.source(stored)
    cost = build_cost(unbuilt.recipe, workers, folder)
    if cost.seconds:
        printing.inform(f"Building the force field of {unbuilt.name}: {cost_text(cost)}.")
        if folder is None:
            printing.inform("It will not be kept, since the data folder cannot be written.")
    stopping = threading.Event()
    with on_interrupt(stopping.set), progress_display() as show:
        source = unbuilt.build(workers, folder, stopping.is_set, show)
    if source is None or stopping.is_set():
        printing.inform("Cancelled." + " The same command goes on from what was computed." * bool(folder))
        return None
    return source


def write_field_table(
    names: list[str], reading: ReadingOptions, output: Path, overwrite: bool, workers: int | str | None
) -> int:
    opened = open_source(names, reading)
    check_table_path(output, overwrite)
    source = built_source(opened, workers, None) if isinstance(opened, Unbuilt) else opened
    if source is None:
        return CANCELLED
    check_table_path(output, overwrite)  # a build may take hours
    save_table(source, output)
    print_field(source, output)
    offer_other_jobs(source, reading.job)
    if source.preset and names[0] in NAMES:
        printing.inform(
            f"This is the preset. To build one:\n  {command_with_smiles(names[0], NAMES[names[0]])}"
        )
    return 0

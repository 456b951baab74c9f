"""The commands: what each takes, and what it calls."""

from pathlib import Path
from typing import Annotated

import typer

from cpmsbii.cli import options, printing
from cpmsbii.cli.reading import offer_other_jobs, reference_and_warnings
from cpmsbii.cli.running import RunCommand, carry_out
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.messages import InputError
from cpmsbii.sources import open_source
from cpmsbii.version import __version__

application = typer.Typer(
    help="Vibrational energy levels by multiple-shift block inverse iteration on CP tensors.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"cpmsbii {__version__}")
        raise typer.Exit


@application.callback()
def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@application.command()
def app(
    port: Annotated[int, typer.Option(help="The port to listen on.")] = 8501,
    classroom: Annotated[
        bool, typer.Option("--classroom", help="Open the app to the network, with limits for each visitor.")
    ] = False,
    address: Annotated[
        str | None, typer.Option(help="The address to listen on in a classroom. The default is all.")
    ] = None,
) -> None:
    """Open the app in a browser."""
    from cpmsbii.runs.serving.server import serve

    raise typer.Exit(serve(port, classroom, address))


@application.command()
def inspect(
    sources: options.Sources = None,
    json: options.Json = False,
    unit: options.Unit = None,
    convention: options.Convention = None,
    job: options.JobNumber = None,
    freeze: options.Freeze = None,
    basis: options.Basis = None,
    parameters: options.Parameters = None,
    reference: options.ReferenceFile = None,
    reference_scale: options.ReferenceScale = None,
    reference_column: options.ReferenceColumn = None,
) -> None:
    """Show what is understood of a force field and of reference levels, without running anything."""
    source = open_source(
        sources or [], options.reading_options(unit, convention, freeze, basis, parameters, job)
    )
    own_reference, warnings = reference_and_warnings(
        source, reference, options.is_relative(reference_scale), column=reference_column
    )
    printing.print_source(source, own_reference, warnings, json)
    offer_other_jobs(source, job)


@application.command()
def run(
    sources: options.Sources = None,
    json: options.Json = False,
    scheme: options.Scheme = None,
    quality: options.Quality = None,
    tolerance: options.Tolerance = None,
    time_limit: options.TimeLimit = None,
    surface: options.Surface = None,
    set_aside: options.SetAside = None,
    complete: options.Complete = None,
    levels: options.Levels = None,
    window: options.Window = None,
    transitions: options.Transitions = None,
    coriolis: options.Coriolis = None,
    rank: options.Rank = None,
    inverses: options.Inverses = None,
    blocks: options.Blocks = None,
    shifts: options.Shifts = None,
    sweeps: options.Sweeps = None,
    seed: options.Seed = None,
    unit: options.Unit = None,
    convention: options.Convention = None,
    job: options.JobNumber = None,
    freeze: options.Freeze = None,
    basis: options.Basis = None,
    parameters: options.Parameters = None,
    reference: options.ReferenceFile = None,
    reference_scale: options.ReferenceScale = None,
    reference_column: options.ReferenceColumn = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    output: options.Output = None,
    resume: options.Resume = False,
) -> None:
    """Compute levels. An option that is given overrides the quality and a job file."""
    if levels is not None and (window or transitions) and not (scheme and offers_of(scheme).levels_in_window):
        raise InputError(f"Give --levels or {'--window' if window else '--transitions'}, not both.")
    _check_running(workers, scheduler, output, resume)
    given = {
        "scheme": scheme and scheme.value,
        "quality": quality and quality.value,
        "tolerance": tolerance,
        "time_limit": time_limit,
        "surface": surface and surface.value,
        "set_aside": set_aside,
        "complete": complete and complete.value,
        "levels": levels,
        "window": window,
        "transitions": transitions,
        "coriolis": coriolis,
        "rank": rank,
        "inverses": inverses,
        "blocks": blocks,
        "shifts": options.whole_numbers(shifts, "--shifts"),
        "sweeps": sweeps,
        "seed": seed,
    }
    request = RunCommand(
        sources=sources or [],
        reading=options.reading_options(unit, convention, freeze, basis, parameters, job),
        settings={name: value for name, value in given.items() if value is not None},
        reference=reference,
        relative=options.is_relative(reference_scale),
        reference_column=reference_column,
        workers=scheduler or workers,
        output=output,
        resume=resume,
        json=json,
    )
    raise typer.Exit(carry_out(request))


@application.command()
def spectrum(
    sources: options.Sources = None,
    json: options.Json = False,
    quality: options.Quality = None,
    tolerance: options.Tolerance = None,
    time_limit: options.TimeLimit = None,
    surface: options.Surface = None,
    set_aside: options.SetAside = None,
    complete: options.SpectrumComplete = None,
    coriolis: options.SpectrumCoriolis = None,
    transitions: options.Transitions = None,
    states: options.States = None,
    rank: options.Rank = None,
    seed: options.Seed = None,
    unit: options.Unit = None,
    convention: options.Convention = None,
    job: options.JobNumber = None,
    freeze: options.Freeze = None,
    basis: options.Basis = None,
    parameters: options.Parameters = None,
    reference: options.ReferenceFile = None,
    reference_scale: options.ReferenceScale = None,
    reference_column: options.ReferenceColumn = None,
    measured: options.Measured = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    output: options.Output = None,
    resume: options.Resume = False,
) -> None:
    """Compute every fundamental, the lines that share it, and the other bands that have intensity."""
    _check_running(workers, scheduler, output, resume)
    given = {
        "quality": quality and quality.value,
        "tolerance": tolerance,
        "time_limit": time_limit,
        "surface": surface and surface.value,
        "set_aside": set_aside,
        "complete": complete and complete.value,
        "coriolis": coriolis,
        "transitions": transitions,
        "states": tuple(states) if states else None,
        "rank": rank,
        "seed": seed,
    }
    command = RunCommand(
        sources=sources or [],
        reading=options.reading_options(unit, convention, freeze, basis, parameters, job),
        settings={name: value for name, value in given.items() if value is not None},
        reference=reference,
        relative=options.is_relative(reference_scale),
        reference_column=reference_column,
        workers=scheduler or workers,
        output=output,
        resume=resume,
        json=json,
        spectrum=True,
        measured=measured,
    )
    raise typer.Exit(carry_out(command))


def _check_running(workers: int | None, scheduler: str | None, output: Path | None, resume: bool) -> None:
    if workers is not None and scheduler:
        raise InputError("Give --workers or --scheduler, not both: a scheduler has its own workers.")
    if resume and output is None:
        raise InputError("--resume needs --output FOLDER, the folder of the run to go on with.")

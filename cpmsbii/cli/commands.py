"""The commands: what each takes, and what it calls."""

from dataclasses import replace
from typing import Annotated, Any

import typer

from cpmsbii.cli import options, printing
from cpmsbii.cli.building import write_field_table
from cpmsbii.cli.groups import MethodGroup, ReferenceGroup, SourceGroup, WorkerGroup, with_groups
from cpmsbii.cli.reading import offer_other_jobs, reference_and_warnings
from cpmsbii.cli.request import RunCommand, Running
from cpmsbii.cli.running import carry_out
from cpmsbii.cli.source_printing import print_source, print_unbuilt
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.messages import InputError
from cpmsbii.sources import Unbuilt, open_source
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
@with_groups
def inspect(source: SourceGroup, compared: ReferenceGroup, json: options.Json = False) -> None:
    """Show what is understood of a source and of reference levels, without computing anything."""
    opened = open_source(source.names, source.reading)
    if isinstance(opened, Unbuilt):
        print_unbuilt(opened, json)
        if compared.reference:
            printing.inform("Reference levels are matched to modes, so they are read once there is a field.")
        return
    own_reference, warnings = reference_and_warnings(
        opened, compared.reference, compared.relative, column=compared.reference_column
    )
    print_source(opened, own_reference, warnings, json)
    offer_other_jobs(opened, source.job)


@application.command()
@with_groups
def field(
    source: SourceGroup, pool: WorkerGroup, output: options.TableFile, overwrite: options.Overwrite = False
) -> None:
    """Build a molecule's force field, and write it as a table."""
    raise typer.Exit(write_field_table(source.names, source.reading, output, overwrite, pool.chosen))


@application.command()
@with_groups
def run(
    source: SourceGroup,
    compared: ReferenceGroup,
    method: MethodGroup,
    pool: WorkerGroup,
    json: options.Json = False,
    scheme: options.Scheme = None,
    complete: options.Complete = None,
    levels: options.Levels = None,
    window: options.Window = None,
    coriolis: options.Coriolis = None,
    inverses: options.Inverses = None,
    blocks: options.Blocks = None,
    shifts: options.Shifts = None,
    sweeps: options.Sweeps = None,
    output: options.Output = None,
    resume: options.Resume = False,
) -> None:
    """Compute levels. An option that is given overrides the quality and a job file."""
    has_range = window or method.transitions
    if levels is not None and has_range and not (scheme and offers_of(scheme).levels_in_window):
        raise InputError(f"Give --levels or {'--window' if window else '--transitions'}, not both.")
    settings = method.settings(
        scheme=scheme,
        complete=complete,
        levels=levels,
        window=window,
        coriolis=coriolis,
        inverses=inverses,
        blocks=blocks,
        shifts=options.whole_numbers(shifts, "--shifts"),
        sweeps=sweeps,
    )
    command = _command(source, compared, settings)
    raise typer.Exit(carry_out(command, Running(pool.chosen, output, resume, json)))


@application.command()
@with_groups
def spectrum(
    source: SourceGroup,
    compared: ReferenceGroup,
    method: MethodGroup,
    pool: WorkerGroup,
    json: options.Json = False,
    complete: options.SpectrumComplete = None,
    coriolis: options.SpectrumCoriolis = None,
    states: options.States = None,
    measured: options.Measured = None,
    output: options.Output = None,
    resume: options.Resume = False,
) -> None:
    """Compute every fundamental, the lines that share it, and the other bands that have intensity."""
    settings = method.settings(complete=complete, coriolis=coriolis, states=tuple(states) if states else None)
    command = replace(
        _command(source, compared, settings), spectrum=True, measured=str(measured) if measured else None
    )
    raise typer.Exit(carry_out(command, Running(pool.chosen, output, resume, json)))


def _command(source: SourceGroup, compared: ReferenceGroup, settings: dict[str, Any]) -> RunCommand:
    return RunCommand(
        source.names,
        source.reading,
        settings,
        reference=str(compared.reference) if compared.reference else None,
        relative=compared.relative,
        reference_column=compared.reference_column,
    )

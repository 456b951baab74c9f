"""Commands to copy: the user's own command line, with the option that resolves a refusal or a failure."""

import os
import shlex
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from cpmsbii.building.recipe import GFN2
from cpmsbii.engine.snapshot import Remedy
from cpmsbii.formats import AnharmonicityNeeded, ConventionNeeded, ImaginaryModes, ScaleNeeded
from cpmsbii.formats.references.level_columns import ColumnNeeded
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Problem
from cpmsbii.sources import TableExists, UnknownSource


def command_with(option: str, *values: str, merge: bool = False) -> str:
    """The running command, quoted for a shell, with this option. See `with_option`."""
    return command_text(with_option(sys.argv[1:], option, *values, merge=merge))


def command_with_smiles(source: str, smiles: str) -> str:
    arguments = sys.argv[1:]
    place = arguments.index(source, 1)
    return command_text(with_option(arguments[:place] + arguments[place + 1 :], "--smiles", smiles))


def with_option(arguments: Sequence[str], option: str, *values: str, merge: bool = False) -> list[str]:
    """The arguments with `option` in place of any earlier use of it. A flag has no values.

    With `merge`, the option takes one list separated by commas, and `values` join those already given.
    """
    kept, earlier = _split_off(arguments, option, 1 if merge else len(values))
    if merge:
        entries = (entry.strip() for listed in (*earlier, *values) for entry in listed.split(","))
        values = (",".join(dict.fromkeys(filter(None, entries))),)
    end = kept.index("--") if "--" in kept else len(kept)
    return [*kept[:end], option, *values, *kept[end:]]


def without_option(arguments: Sequence[str], option: str, value_count: int = 1) -> list[str]:
    return _split_off(arguments, option, value_count)[0]


def command_text(arguments: Sequence[str]) -> str:
    """These arguments after the program, named as the user started it."""
    as_module = Path(sys.argv[0]).name == "__main__.py"
    words = [*([sys.orig_argv[0], "-m"] if as_module else []), "cpmsbii", *arguments]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def way_out(error: InputError) -> str:
    """Lines to print below a refusal; empty where no option resolves it."""
    if isinstance(error, ImaginaryModes):
        commands = {"To freeze what is not bound": command_with("--freeze", *error.names, merge=True)}
    elif isinstance(error, ConventionNeeded):
        commands = {f"For {name}s": command_with("--convention", name) for name in error.meanings}
    elif isinstance(error, ScaleNeeded):
        scales = ("absolute", "relative")
        commands = {f"If they are {scale}": command_with("--reference-scale", scale) for scale in scales}
    elif isinstance(error, ColumnNeeded):
        commands = {f"To read {name}": command_with("--reference-column", name) for name in error.columns}
    elif isinstance(error, AnharmonicityNeeded):
        commands = {"To add the anharmonic part from GFN2-xTB": command_with("--anharmonicity", GFN2)}
    elif isinstance(error, UnknownSource) and error.name in sys.argv[2:]:
        commands = {"To build its force field": command_with_smiles(error.name, error.smiles)}
    elif isinstance(error, TableExists):
        commands = {"To replace it": command_with("--overwrite")}
    else:
        commands = {}
    return "".join(f"\n{purpose}:\n  {command}" for purpose, command in commands.items())


def remedy_lines(remedies: Sequence[Remedy], problem: Problem, has_sources: bool) -> str:
    commands = (command_text(_remedied(remedy, problem, has_sources)) for remedy in remedies)
    return "".join(
        f"\n{remedy.title}:\n  {command}" for remedy, command in zip(remedies, commands, strict=True)
    )


def _remedied(remedy: Remedy, problem: Problem, has_sources: bool) -> list[str]:
    """The changed job is a new run, so it cannot go into the old one's folder."""
    arguments, folders = _split_off(without_option(sys.argv[1:], "--resume", 0), "--output", 1)
    if folders and not has_sources:
        arguments.append(str(Path(folders[-1], "job.toml")))
    if remedy.complete:
        arguments = with_option(without_option(arguments, "--surface"), "--complete", remedy.complete)
    if remedy.freeze:
        arguments = with_option(arguments, "--freeze", *remedy.freeze, merge=True)
    sizes_listed = any("," in value for value in _split_off(arguments, "--basis", 1)[1])
    if basis := remedy.basis or (sizes_listed and problem.without_modes(remedy.freeze).basis):
        arguments = with_option(arguments, "--basis", ",".join(map(str, basis)))
    if remedy.levels:
        for option, values in (("--window", 2), ("--transitions", 2), ("--shifts", 1)):
            arguments = without_option(arguments, option, values)
        arguments = with_option(arguments, "--levels", str(remedy.levels))
    return arguments


def _split_off(arguments: Sequence[str], option: str, value_count: int) -> tuple[list[str], list[str]]:
    """The other arguments, and the values that were given to `option`."""
    kept: list[str] = []
    values: list[str] = []
    owed = 0
    for position, argument in enumerate(arguments):
        name, joined, value = argument.partition("=")
        if owed:
            values.append(argument)
            owed -= 1
        elif argument == "--":
            return [*kept, *arguments[position:]], values
        elif name == option:
            values += [value] if joined else []
            owed = max(value_count - bool(joined), 0)
        else:
            kept.append(argument)
    return kept, values

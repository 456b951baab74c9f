"""The commands' options, each with its line of help, and the parsing of those that hold lists."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from cpmsbii.engine import settings
from cpmsbii.formats import UNITS
from cpmsbii.messages import InputError

SchemeName = StrEnum("SchemeName", get_args(settings.SchemeName))  # type: ignore[misc]
SurfaceName = StrEnum("SurfaceName", get_args(settings.SurfaceName))  # type: ignore[misc]


class QualityName(StrEnum):
    quick = "quick"
    standard = "standard"
    precise = "precise"


class CompletingName(StrEnum):
    auto = "auto"
    yes = "yes"
    no = "no"


class ScaleName(StrEnum):
    absolute = "absolute"
    relative = "relative"


def _option(panel: str, help: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel=panel, show_default=False)


_MOLECULE, _READING, _METHOD, _RUNNING = "Molecule", "Force field", "Method", "Running"

Sources = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="SOURCE...",
        show_default=False,
        help="A molecule's name (ethanol), a geometry, a frequency job, the files of one force field, a "
        "job.toml, or a preset (acetonitrile, oscillators-64, henon-heiles, fermi-resonance, formaldehyde).",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of a table.")]

Smiles = Annotated[str | None, _option(_MOLECULE, "In place of SOURCE, such as CCO.", metavar="TEXT")]
Harmonic = Annotated[
    str | None,
    _option(
        _MOLECULE,
        "A better harmonic field: a method such as b3lyp/def2-svp (with PySCF), or a frequency job.",
        metavar="METHOD|FILE",
    ),
]
Anharmonicity = Annotated[
    str | None,
    _option(
        _MOLECULE,
        "Adds that part to a plain frequency job, or replaces a file's own. A molecule's default is gfn2.",
        metavar="METHOD",
    ),
]
Charge = Annotated[
    int | None, _option(_MOLECULE, "In place of a molecule's or a geometry's own.", metavar="N")
]
Conformer = Annotated[
    int | None, _option(_MOLECULE, "By energy. The default, 1, is the lowest.", metavar="N")
]
Isotopes = Annotated[
    str | None, _option(_MOLECULE, "By element, or by atom from 1.", metavar="H=D|3=D,1=13C")
]

Unit = Annotated[str | None, _option(_READING, f"The file's unit: {', '.join(UNITS)}.")]
Convention = Annotated[
    str | None, _option(_READING, "What the file's constants are: derivative or monomial.")
]
JobNumber = Annotated[
    int | None, _option(_READING, "Which of several force fields in one file, from 1.", metavar="N")
]
Freeze = Annotated[
    list[str] | None, _option(_READING, "Hold these modes at q = 0.", metavar="MODE[,MODE...]")
]
Basis = Annotated[str | None, _option(_READING, "Functions for all modes, or for each.", metavar="N[,N...]")]
Parameters = Annotated[
    list[str] | None, _option(_READING, "Change a preset's parameter.", "--set", metavar="NAME=VALUE")
]
ReferenceFile = Annotated[Path | None, _option(_READING, "Levels to compare with.", metavar="FILE")]
ReferenceColumn = Annotated[
    str | None, _option(_READING, "Which of their columns to take, by its heading.", metavar="NAME")
]
Measured = Annotated[
    Path | None,
    _option(_READING, "A measured spectrum, which --output keeps for the app to overlay.", metavar="FILE"),
]
ReferenceScale = Annotated[
    ScaleName | None, _option(_READING, "Whether those count from the ground state, if the file cannot tell.")
]

Scheme = Annotated[SchemeName | None, _option(_METHOD, "The default is adaptive.")]
Quality = Annotated[QualityName | None, _option(_METHOD, "Chooses R, P and B. The default is standard.")]
Complete = Annotated[
    CompletingName | None,
    _option(
        _METHOD, "Solve a completed surface, without holes. By default, only where the polynomial fails."
    ),
]
Levels = Annotated[int | None, _option(_METHOD, "Report the lowest N levels.", metavar="N")]
Window = Annotated[
    tuple[float, float] | None,
    _option(_METHOD, "Report the levels between two absolute energies.", metavar="LOW HIGH"),
]
Transitions = Annotated[
    tuple[float, float] | None,
    _option(
        _METHOD, "Report only what lies between two distances from the ground state.", metavar="LOW HIGH"
    ),
]
Coriolis = Annotated[
    bool | None,
    _option(_METHOD, "Add the Coriolis terms, where the files have the data.", "--coriolis/--no-coriolis"),
]
SpectrumComplete = Annotated[
    CompletingName | None,
    _option(_METHOD, "In place of --surface: the completed or the given one, with no mode set aside."),
]
Surface = Annotated[
    SurfaceName | None,
    _option(
        _METHOD,
        "The model to solve. A spectrum's default is curvilinear where there is a geometry, else completed.",
    ),
]
SetAside = Annotated[
    str | None,
    _option(
        _METHOD,
        "Modes to treat in second order. The default, auto, takes those of large amplitude.",
        metavar="auto|none|MODE,...",
    ),
]
SpectrumCoriolis = Annotated[
    bool | None,
    _option(_METHOD, "By default, they are added where the files have the data.", "--coriolis/--no-coriolis"),
]
States = Annotated[
    list[str] | None,
    _option(_METHOD, "Compute this state too, such as 2v3 or v1+v5.", "--state", metavar="LABEL"),
]
Rank = Annotated[int | None, _option(_METHOD, "The (final) CP rank.", metavar="R")]
Tolerance = Annotated[
    float | None,
    _option(
        _METHOD,
        "Raise the rank until every error bar is this small; --rank and --blocks are ceilings.",
        metavar="BAR",
    ),
]
TimeLimit = Annotated[
    float | None,
    _option(
        _METHOD,
        f"What reaching the tolerance may take. The default is {settings.USUAL_TIME_LIMIT:g}.",
        metavar="SECONDS",
    ),
]
Inverses = Annotated[int | None, _option(_METHOD, "Solves for each vector in a block.", metavar="P")]
Blocks = Annotated[
    int | None, _option(_METHOD, "Blocks: of rising rank, or of filtered vectors.", metavar="B")
]
Shifts = Annotated[str | None, _option(_METHOD, "Shifts in the first and later blocks.", metavar="S1[,S2]")]
Sweeps = Annotated[int | None, _option(_METHOD, "ALS sweeps in each solve.", metavar="N_ALS")]
Seed = Annotated[int | None, _option(_METHOD, "A run replays exactly from its seed.", metavar="N")]

Workers = Annotated[int | None, _option(_RUNNING, "Cores to use. The default is all.", metavar="N")]
Scheduler = Annotated[
    str | None, _option(_RUNNING, "Run the tasks on this Dask scheduler.", metavar="ADDRESS")
]
Output = Annotated[
    Path | None,
    _option(_RUNNING, "Store the run and its checkpoint here; the app lists it.", metavar="FOLDER"),
]
TableFile = Annotated[Path, _option(_RUNNING, "The table to write.", metavar="FILE.csv")]
Overwrite = Annotated[bool, _option(_RUNNING, "Replace that file if it exists.", "--overwrite")]
Resume = Annotated[
    bool,
    _option(
        _RUNNING,
        "Go on with the run in --output; with a higher --rank or a --tolerance, refine it.",
        "--resume",
    ),
]


def whole_numbers(text: str | None, option: str) -> tuple[int, ...] | None:
    if text is None:
        return None
    try:
        return tuple(int(part) for part in text.split(","))
    except ValueError:
        raise InputError(f"{option} takes whole numbers separated by commas, not {text!r}.") from None


def named_numbers(changes: list[str]) -> dict[str, float]:
    parameters = {}
    for change in changes:
        name, _, value = change.partition("=")
        try:
            parameters[name.strip()] = float(value)
        except ValueError:
            raise InputError(f"--set takes NAME=NUMBER, not {change!r}.") from None
    return parameters

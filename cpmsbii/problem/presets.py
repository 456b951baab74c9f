"""The built-in problems, read from their data files."""

import math
import tomllib
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import combinations
from numbers import Real
from typing import Any

from cpmsbii.locations import PRESET_FOLDER
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Problem, Reference
from cpmsbii.problem.exact import exact_reference
from cpmsbii.problem.force_field import ForceField, derivative_factor
from cpmsbii.problem.properties import Dipoles, Geometry, Rotation

PRESET_NAMES = ("acetonitrile", "oscillators-64", "henon-heiles", "fermi-resonance", "formaldehyde")
_EXACT_LEVELS = 300


@dataclass(frozen=True)
class Parameter:
    """An adjustable number of a model. It is a whole number where `minimum` is an int."""

    label: str
    help: str
    value: float
    minimum: float
    maximum: float


@dataclass(frozen=True)
class Preset:
    """A problem, with what is known of its levels.

    `published` holds the paper's results by rank and `paper` its settings at the lowest rank. Like
    `literature`, they are empty once a parameter is changed. `spectrum` holds the settings of the model that
    its spectrum is computed with; a benchmark states none, and so stays as published. `experiment`
    holds a real molecule's measured fundamentals, which differ from any exact solution by the model's error.
    """

    name: str
    title: str
    description: str
    citations: tuple[str, ...]
    problem: Problem
    parameters: dict[str, Parameter]
    levels: int
    literature: Reference | None
    published: dict[int, Reference]
    paper: dict[str, Any]
    spectrum: dict[str, Any]
    experiment: Reference | None = None

    @cached_property
    def reference(self) -> Reference | None:
        """What judges the solver: the exact levels, else the best computed. Experiment cannot."""
        return self.literature or exact_reference(self.problem, _EXACT_LEVELS)


def load_preset(name: str, **parameters: float) -> Preset:
    """The named preset, with any of its parameters changed."""
    if name not in PRESET_NAMES:
        raise InputError(f"There is no preset {name!r}; choose from {', '.join(PRESET_NAMES)}.")
    data = _read(name)
    defaults = {key: Parameter(**entry) for key, entry in data.get("parameters", {}).items()}
    chosen = defaults | {key: _changed(name, defaults, key, value) for key, value in parameters.items()}
    values = {key: parameter.value for key, parameter in chosen.items()}
    build = _coupled_oscillators if data.get("model") == "coupled-oscillators" else _tabulated
    tables = data if chosen == defaults else {}
    return Preset(
        name=name,
        title=data["title"],
        description=data["description"],
        citations=tuple(data["citations"]),
        problem=Problem(build(data, values), data.get("basis"), name),
        parameters=chosen,
        levels=data["levels"],
        literature=_reference(tables["reference"]) if "reference" in tables else None,
        published={table["rank"]: _reference(table) for table in tables.get("published", [])},
        paper={key: _frozen(value) for key, value in tables.get("paper", {}).items()},
        spectrum=data.get("spectrum", {}),
        experiment=_experiment(tables["experiment"]) if "experiment" in tables else None,
    )


@cache
def _read(name: str) -> dict[str, Any]:
    return tomllib.loads((PRESET_FOLDER / f"{name}.toml").read_text(encoding="utf-8"))


def _frozen(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value


def _changed(preset: str, defaults: dict[str, Parameter], key: str, value: float) -> Parameter:
    if key not in defaults:
        raise InputError(f"{preset} has no parameter {key!r}; it has {', '.join(defaults) or 'none'}.")
    parameter = defaults[key]
    whole = isinstance(parameter.minimum, int)
    in_range = isinstance(value, Real) and parameter.minimum <= value <= parameter.maximum
    if not in_range or (whole and value != int(value)):
        kind = "a whole number" if whole else "a number"
        raise InputError(
            f"{key} of {preset} must be {kind} from {parameter.minimum} to {parameter.maximum}, "
            f"not {value!r}."
        )
    return replace(parameter, value=int(value) if whole else float(value))


def _coupled_oscillators(data: dict[str, Any], values: dict[str, float]) -> ForceField:
    modes = int(values["modes"])
    frequencies = tuple(math.sqrt(mode / 2) for mode in range(1, modes + 1))
    return ForceField(
        frequencies, dict.fromkeys(combinations(range(modes), 2), values["coupling"]), data["unit"]
    )


def _tabulated(data: dict[str, Any], values: dict[str, float]) -> ForceField:
    """Rows are modes from 1, a derivative, and at times the name of a parameter that multiplies it."""
    terms = {}
    for row in data["derivatives"]:
        scale = values[row[-1]] if isinstance(row[-1], str) else 1.0
        *modes, derivative = (cell for cell in row if not isinstance(cell, str))
        monomial = tuple(mode - 1 for mode in modes)
        terms[monomial] = scale * derivative / derivative_factor(monomial)
    frequencies = tuple(values.get(entry, entry) for entry in data["frequencies"])
    return ForceField(
        frequencies,
        terms,
        data["unit"],
        rotation=_rotation(data["rotation"]) if "rotation" in data else None,
        dipoles=_dipoles(data["dipoles"]) if "dipoles" in data else None,
        geometry=Geometry(**data["geometry"]) if "geometry" in data else None,
        species=tuple(data.get("species", ())),
    )


def _rotation(table: dict[str, Any]) -> Rotation:
    zetas = {(axis - 1, first - 1, second - 1): zeta for axis, first, second, zeta in table["zetas"]}
    return Rotation(table["constants"], zetas)


def _dipoles(rows: list[list[Any]]) -> Dipoles:
    """Rows are modes from 1, then the derivatives of x, y and z."""
    terms = {}
    for *modes, x, y, z in rows:
        monomial = tuple(mode - 1 for mode in modes)
        factor = derivative_factor(monomial)
        terms[monomial] = (x / factor, y / factor, z / factor)
    return Dipoles(terms)


def _experiment(table: dict[str, Any]) -> Reference:
    labelled = ((energy, f"ν{mode}") for mode, energy in enumerate(table["fundamentals"], start=1))
    energies, labels = zip(*sorted(labelled), strict=True)
    return Reference(table["name"], energies, labels, relative=True)


def _reference(table: dict[str, Any]) -> Reference:
    zero_point_energy = table.get("zero_point_energy")
    return Reference(
        table["name"],
        tuple(table["energies"]),
        relative=zero_point_energy is not None,
        zero_point_energy=zero_point_energy,
        complete=True,
    )

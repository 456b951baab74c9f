"""Structures and force fields as JSON's own types, and back."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from cpmsbii.messages import InputError
from cpmsbii.molecule.structure import HarmonicField, Structure
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.properties import Dipoles, Geometry, Rotation


def plain(value: Any, *, names: bool = True) -> Any:
    """A record becomes a table of its fields, and a mapping a list of pairs."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Structure | HarmonicField | ForceField | Rotation | Dipoles | Geometry):
        keys = [key for key in value.__dataclass_fields__ if names or key not in ("name", "smiles")]
        return {key: plain(getattr(value, key), names=names) for key in keys}
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, tuple | list):
        return [plain(each, names=names) for each in value]
    if hasattr(value, "tolist"):
        return value.tolist()
    raise InputError(
        f"The calculator {type(value).__name__} cannot be stored. Build the field, and store that instead."
    )


def digest_of(*values: Any) -> str:
    """A molecule's name does not count."""
    return hashlib.sha256(json.dumps(plain(values, names=False)).encode()).hexdigest()[:32]


def structure_from(table: dict[str, Any]) -> Structure:
    return Structure(**{key: _tuples(value) for key, value in table.items()})


def harmonic_field_from(table: dict[str, Any]) -> HarmonicField:
    arrays = _tuples(table["hessian"]), _tuples(table["dipole_derivatives"])
    return HarmonicField(structure_from(table["structure"]), *arrays, table["method"])


def force_field_from(table: dict[str, Any]) -> ForceField:
    rotation, dipoles, geometry = table["rotation"], table["dipoles"], table["geometry"]
    return ForceField(
        table["frequencies"],
        _mapping(table["terms"]),
        table["unit"],
        table["mode_names"],
        rotation and Rotation(rotation["constants"], _mapping(rotation["zetas"])),
        dipoles and Dipoles(**dipoles | {"terms": _mapping(dipoles["terms"])}),
        geometry and Geometry(**geometry),
        table["species"],
    )


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _mapping(pairs: list[Any]) -> dict[Any, Any]:
    return {tuple(key): value for key, value in pairs}

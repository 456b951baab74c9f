"""The many ways of writing an assignment, brought to ours: `ν4 + 2ν11`."""

import re

from cpmsbii.messages import Notice
from cpmsbii.problem.definition import Reference
from cpmsbii.problem.force_field import ForceField

GROUND = "ground"

_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_GROUND = re.compile(r"ground(?: ?state)?|g\.?s\.?|zpv?e|zero[- ]point(?: energy)?|\(\)")
_MODE = r"(?P<mode>\d{1,4}[a-e]?)"
# ν4, 2v11 and nu_4; Gaussian's 11(2); and 11^2.
_SPELLINGS = (
    re.compile(rf"(?P<quanta>\d{{1,2}})? ?\*? ?(?:ν|\\?nu|v|ʋ|𝜈) ?_?\{{?{_MODE}\}}?"),
    re.compile(rf"{_MODE}\((?P<quanta>\d{{1,2}})\)"),
    re.compile(rf"{_MODE}\^(?P<quanta>\d{{1,2}})"),
)


def standard_label(text: str) -> str:
    """Our spelling of an assignment; any other text, such as `CH stretch`, as it stands."""
    compact = text.lower().translate(_SUBSCRIPTS).strip("$ ")
    if _GROUND.fullmatch(compact):
        return GROUND
    for spelling in _SPELLINGS if len(compact) < 200 else ():
        parts = list(spelling.finditer(compact))
        if parts and not spelling.sub("", compact).strip("+ "):
            quanta: dict[str, int] = {}
            for part in parts:
                quanta[part["mode"]] = quanta.get(part["mode"], 0) + int(part["quanta"] or 1)
            return label_of(quanta)
    return "".join(filter(str.isprintable, text))[:200]


def label_of(quanta: dict[str, int]) -> str:
    modes = sorted(
        (mode for mode in quanta if quanta[mode]), key=lambda mode: (int(mode.rstrip("abcde")), mode)
    )
    return " + ".join(f"{quanta[mode] if quanta[mode] > 1 else ''}ν{mode}" for mode in modes) or GROUND


def numbering_notice(reference: Reference, force_field: ForceField) -> Notice | None:
    """A warning where labels cannot follow this force field's numbering, as published ones often do not."""
    frequencies = dict(zip(force_field.mode_names, force_field.frequencies, strict=True))
    frequencies = {name.rstrip("abcde"): value for name, value in frequencies.items()} | frequencies
    origin = 0.0 if reference.relative else sum(force_field.frequencies) / 2
    for energy, label in zip(reference.energies, reference.labels, strict=False):
        parts = re.findall(r"(\d*)ν(\S.*?)(?= ?\+ ?\d*ν|$)", label)
        if reference.complete or not parts or not all(mode in frequencies for _, mode in parts):
            continue
        harmonic = origin + sum(int(quanta or 1) * frequencies[mode] for quanta, mode in parts)
        if abs(energy - harmonic) > 0.25 * harmonic:
            return Notice(
                "numbering",
                f"{reference.name}: {label} is at {energy:g}, but in this force field its harmonic energy "
                f"is {harmonic:g}. If the two number their modes differently, match without the labels.",
            )
    return None

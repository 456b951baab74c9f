"""Whether a reference's labels number the modes as the force field does, and how to make them."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cpmsbii.messages import Notice
from cpmsbii.molecule.symmetry.names import split_species, with_species
from cpmsbii.problem.definition import Reference
from cpmsbii.problem.force_field import ForceField

Renumbering = Mapping[str, str | None]
"""From a mode of the labels to one of the force field, or to None where it has no such mode."""

# Shares of a harmonic energy. Stiff modes lie within 8 % of it, and torsions within about 25 %.
_USUAL_SHIFT, _SUSPECT_SHIFT, _IMPOSSIBLE_SHIFT = 0.08, 0.15, 0.25
_USUAL_RATIO = 0.97  # of a fundamental to its harmonic frequency
_CLOSE_CALL = 1e-5  # settles ties, as between degenerate modes, in favour of the number given
_PART = re.compile(r"(\d*)ν(\S.*?)(?= ?\+ ?\d*ν|$)")
_MOST_NAMED = 12


def quanta_in(label: str) -> dict[str, int]:
    return {mode: int(count or 1) for count, mode in _PART.findall(split_species(label)[0])}


def mode_frequencies(force_field: ForceField) -> dict[str, float]:
    """By every name that a label may use: ν3 stands for ν3a and ν3b."""
    named = dict(zip(force_field.mode_names, force_field.frequencies, strict=True))
    return {_degenerate_set(name): frequency for name, frequency in named.items()} | named


def harmonic_transition(label: str, frequencies: Mapping[str, float]) -> float | None:
    quanta = quanta_in(label)
    if not quanta or not quanta.keys() <= frequencies.keys():
        return None
    return sum(count * frequencies[mode] for mode, count in quanta.items())


def labelled_modes(reference: Reference) -> list[str]:
    modes = {mode for label in reference.labels for mode in quanta_in(label)}
    return sorted(modes, key=_mode_order)


def renumbered(reference: Reference, renumbering: Renumbering) -> Reference:
    """Entries that excite a mode which the force field lacks are left out."""
    entries = [
        (energy, relabelled)
        for energy, label in zip(reference.energies, reference.labels, strict=True)
        if (relabelled := _renumbered_label(label, renumbering)) is not None
    ]
    energies, labels = zip(*entries, strict=True) if entries else ((), ())
    return replace(reference, energies=energies, labels=labels)


def proposed_renumbering(reference: Reference, force_field: ForceField) -> Renumbering | None:
    """The changes under which labels and energies agree, if they do not agree as they are."""
    worst, _ = _worst_entry(reference, force_field)
    if worst < _SUSPECT_SHIFT:
        return None
    changes = {old: new for old, new in _nearest_modes(reference, force_field).items() if old != new}
    if not any(changes.values()):
        return None
    left, _ = _worst_entry(renumbered(reference, changes), force_field)
    return changes if left < (_IMPOSSIBLE_SHIFT if worst > _IMPOSSIBLE_SHIFT else _USUAL_SHIFT) else None


def renumbering_text(renumbering: Renumbering) -> str:
    changes = [f"ν{old} → {f'ν{new}' if new else 'left out'}" for old, new in renumbering.items()]
    return ", ".join(changes[:_MOST_NAMED]) + (", …" if len(changes) > _MOST_NAMED else "")


def numbering_notice(reference: Reference, force_field: ForceField) -> Notice | None:
    """A warning where labels cannot follow this force field's numbering, as published ones often do not."""
    worst, finding = _worst_entry(reference, force_field)
    if proposal := proposed_renumbering(reference, force_field):
        advice = (
            "The two seem to number their modes differently, as Mulliken's order and a program's often do. "
            f"They agree after {renumbering_text(proposal)}."
        )
    elif worst > _IMPOSSIBLE_SHIFT:
        advice = "No renumbering of the modes explains this. Correct the labels, or match without them."
    else:
        return None
    return Notice("numbering", f"{reference.name}: {finding} {advice}")


def _worst_entry(reference: Reference, force_field: ForceField) -> tuple[float, str]:
    """The largest share by which an entry misses its label's harmonic energy, and the same in words."""
    frequencies, origin = mode_frequencies(force_field), _origin(reference, force_field)
    misses = [(0.0, "")]
    for energy, label in zip(
        reference.energies, () if reference.complete else reference.labels, strict=False
    ):
        if transition := harmonic_transition(label, frequencies):
            harmonic = origin + transition
            finding = (
                f"{label} is at {energy:g}, but in this force field its harmonic energy is {harmonic:g}."
            )
            misses.append((abs(energy - harmonic) / transition, finding))
    return max(misses)


def _origin(reference: Reference, force_field: ForceField) -> float:
    return 0.0 if reference.relative else reference.zero_point_energy or sum(force_field.frequencies) / 2


def _nearest_modes(reference: Reference, force_field: ForceField) -> dict[str, str | None]:
    """One to one, by the frequency that the entries imply for each of their modes."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    implied, frequencies = _implied_frequencies(reference, force_field), mode_frequencies(force_field)
    by_component = any(_degenerate_set(mode) != mode for mode in implied)
    names = force_field.mode_names
    targets = list(names if by_component else dict.fromkeys(map(_degenerate_set, names)))
    # Each mode has a column of its own for finding no partner.
    cost = np.full((len(implied), len(targets) + len(implied)), _IMPOSSIBLE_SHIFT**2)
    for row, (mode, frequency) in enumerate(implied.items()):
        for column, target in enumerate(targets):
            miss = math.log(frequency / (_USUAL_RATIO * frequencies[target]))
            cost[row, column] = miss**2 + _CLOSE_CALL * (target != mode)
    _, columns = linear_sum_assignment(cost)
    return {
        mode: targets[column] if column < len(targets) else None
        for mode, column in zip(implied, columns, strict=True)
    }


def _implied_frequencies(reference: Reference, force_field: ForceField) -> dict[str, float]:
    """From a mode's fundamental, else its lowest overtone, else a combination with modes already known."""
    origin, implied = _origin(reference, force_field), dict[str, float]()
    entries = zip(map(quanta_in, reference.labels), reference.energies, strict=True)
    for quanta, energy in sorted(entries, key=lambda entry: (len(entry[0]), sum(entry[0].values()))):
        unknown = quanta.keys() - implied.keys()
        rest = energy - origin - sum(count * implied.get(mode, 0.0) for mode, count in quanta.items())
        if len(unknown) == 1 and rest > 0 and quanta[mode := unknown.pop()]:
            implied[mode] = rest / quanta[mode]
    most = 2 * force_field.modes + _MOST_NAMED  # far more modes than the molecule has are not its own
    return {mode: implied[mode] for mode in sorted(implied, key=_mode_order)[:most]}


def _renumbered_label(label: str, renumbering: Renumbering) -> str | None:
    given, quanta = quanta_in(label), dict[str, int]()
    if not given.keys() & renumbering.keys():
        return label
    for mode, count in given.items():
        if (new := renumbering.get(mode, mode)) is None:
            return None
        quanta[new] = quanta.get(new, 0) + count
    assignment = " + ".join(
        f"{quanta[mode] if quanta[mode] > 1 else ''}ν{mode}" for mode in sorted(quanta, key=_mode_order)
    )
    return with_species(assignment, split_species(label)[1])


def _degenerate_set(name: str) -> str:
    return re.sub(r"(?<=\d)[a-e]$", "", name)


def _mode_order(name: str) -> tuple[int, str]:
    return len(_degenerate_set(name)), name

"""Second-order vibrational perturbation theory: deperturbed, and with its resonances diagonalised."""

import math
import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.problem.effective import EffectiveHamiltonian
from cpmsbii.problem.fermi import DEGENERATE, CubicCouplings, FermiResonance
from cpmsbii.problem.force_field import ForceField, Monomial
from cpmsbii.problem.polyads import Polyads

_UNSPLIT = 1e-5  # relative spread below which the components of a level count as one
_GOOD_SHARE = 0.5  # of the largest weight that a state has in any eigenstate
_QUANTA = re.compile(r"(\d{0,3})ν(.+)")


class Vpt2:
    """E = Σ ω_i (n_i + ½) + Σ_{i≤j} χ_ij (n_i + ½)(n_j + ½), in the force field's unit.

    `constants` is the symmetric χ. It, `fundamentals` and `transitions` leave the resonances out; `mixed` and
    `vpt2_of_labels` put them back. Terms above the fourth order do not enter. `coriolis` adds those terms
    where the force field has them. What involves a mode that is far from a normal mode is NaN.
    For a linear molecule this is G in E = G + B[J(J+1) − l²], as the solver's levels are.
    """

    def __init__(self, force_field: ForceField, coriolis: bool = False) -> None:
        self.coriolis = coriolis and force_field.rotation is not None
        self._hamiltonian = EffectiveHamiltonian(force_field, CubicCouplings.of(force_field), coriolis)
        self._polyads = Polyads(self._hamiltonian)
        self.constants, self.fundamentals = self._hamiltonian.constants, self._hamiltonian.fundamentals

    @cached_property
    def resonances(self) -> tuple[FermiResonance, ...]:
        return self._hamiltonian.cubic.resonances()

    @cached_property
    def zero_point_energy(self) -> float:
        return self._hamiltonian.ground_state()

    def transitions(self, excited: Sequence[int]) -> Floats:
        """From the ground state to the state that has a quantum for each entry: (0, 2, 2) is ν1 + 2ν3.

        Several quanta in degenerate modes give all the components of that level, ascending.
        """
        if not self._splits(excited):
            return np.array([self._hamiltonian.diagonal(excited)])
        level = self._polyads.of(excited, alone=True)
        return level.energies.copy() if level else np.array([math.nan])

    def mixed(self, excited: Sequence[int]) -> tuple[Floats, Floats]:
        """The transitions to the eigenstates of the state's polyad, ascending, and its weight in each.

        Degenerate eigenstates count as one, and those without any of the state are left out.
        """
        if not (polyad := self._polyads.of(excited)):
            return self.transitions(excited)[:1], np.ones(1)
        energies, weights = polyad.energies, polyad.weights_of(self._alike(excited))
        groups = np.append(0, np.cumsum(np.diff(energies) > _UNSPLIT * np.abs(energies[1:])))
        moments, shares = np.bincount(groups, weights * energies), np.bincount(groups, weights)
        held = shares > 1e-12
        return moments[held] / shares[held], shares[held].astype(float)

    def assigned(self, states: Sequence[Sequence[int] | None], near: Sequence[float] | None = None) -> Floats:
        """For each state, the transition to the eigenstate that it leads; see `vpt2_of_labels`."""
        siblings: dict[Monomial, list[int]] = {}
        for position, excited in enumerate(states):
            if excited is not None:
                siblings.setdefault(self._polyads.level(excited), []).append(position)
        values = np.full(len(states), math.nan)
        for positions in siblings.values():
            for rank, at in enumerate(sorted(positions, key=lambda at: 0 if near is None else near[at])):
                led, others = self._candidates(states[at] or ())
                if near is None:
                    values[at] = led[0] if np.ptp(led) <= _UNSPLIT * abs(led[0]) else math.nan
                elif len(positions) == len(led) > 1:
                    values[at] = led[rank]
                else:
                    values[at] = min([*led, *others], key=lambda energy: abs(energy - near[at]))
        return values

    def _candidates(self, excited: Sequence[int]) -> tuple[Floats, Floats]:
        """What the label leads, ascending, and the other eigenstates that hold a good share of it."""
        if not (polyad := self._polyads.of(excited)):
            return self.transitions(excited), np.zeros(0)
        splits = self._splits(excited)
        states = self._polyads.components(excited) if splits else self._alike(excited)
        led, weights = polyad.led_by(states), polyad.weights_of(states)
        others = np.setdiff1d(polyad.energies[weights > _GOOD_SHARE * weights.max()], led)
        return np.sort(led) if splits else led.mean(keepdims=True), others

    def _alike(self, excited: Sequence[int]) -> list[Monomial]:
        """The state, with its partners if symmetry and not chance makes them degenerate.

        They are averaged, since a field without its constants in four different modes splits them a little.
        """
        partners = [] if self._splits(excited) else self._polyads.components(excited)
        energies = [self._hamiltonian.diagonal(state) for state in partners]
        if partners and max(energies) - min(energies) <= DEGENERATE * abs(energies[0]):
            return partners
        return [tuple(sorted(excited))]

    def _splits(self, excited: Sequence[int]) -> bool:
        sets = self._hamiltonian.sets
        return bool((np.bincount(sets)[sets[list(excited)]] > 1).sum() > 1)


def vpt2_of_labels(
    force_field: ForceField,
    labels: Sequence[str],
    coriolis: bool = False,
    near: Sequence[float] | None = None,
) -> list[float | None]:
    """The distance from the ground state of each level, such as "ν1 + 2ν3"; None where there is none.

    Resonances are diagonalised, and a label gets the eigenstate that it leads, one to one within a polyad.
    With `near`, the levels' own distances, it gets the nearest of those that hold a good share of its state.
    A label does not tell the components of a degenerate level apart. With `near` they are paired in order if
    all are there; without it they have None.
    """
    values = Vpt2(force_field, coriolis).assigned(
        [excited_modes(label, force_field.mode_names) for label in labels], near
    )
    return [None if math.isnan(value) else value for value in values.tolist()]


def excited_modes(label: str, names: Sequence[str]) -> list[int] | None:
    excited: list[int] = []
    for part in () if label == "ground" else re.split(r" \+ (?=\d*ν)", label):
        if not (found := _QUANTA.fullmatch(part)) or found[2] not in names:
            return None
        excited += [names.index(found[2])] * int(found[1] or 1)
    return excited

"""How far each band moves from a molecule to its isotopologue."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import orthogonal_procrustes

from cpmsbii.analysis.band_wording import bar_places, marks, plain_places, spread_text
from cpmsbii.analysis.bands import FundamentalBand
from cpmsbii.analysis.caveats import is_qualitative
from cpmsbii.analysis.comparison import Series, are_isotopologues, is_substituted
from cpmsbii.analysis.sticks import StickSpectrum
from cpmsbii.analysis.table import table_csv
from cpmsbii.problem.fermi import degenerate_sets
from cpmsbii.problem.force_field import ForceField

SHIFTS_NOTE = (
    "The shift is the isotopologue's band less the parent's, and the ratio the parent's over the "
    "isotopologue's. Likeness is the share of motion that the two modes have in common: where it is low, the "
    "new masses have mixed them, and the pairing says little. After ± stand both solvers' bars and the part "
    "of the model's uncertainty that the two do not share. That covers the exact shifts of HDO, D₂O and "
    "D₂CS. It is untested on other molecules, and may be too small for a band in resonance. The error of the "
    "electronic-structure method comes on top."
)


@dataclass(frozen=True)
class BandShift:
    """`before` and `after` are the values of the `parent` band and of the isotopologue's `band`."""

    parent: FundamentalBand
    band: FundamentalBand
    before: float
    after: float
    uncertainty: float

    @property
    def shift(self) -> float:
        return self.after - self.before

    @property
    def harmonic_shift(self) -> float:
        return self.band.harmonic - self.parent.harmonic

    @property
    def ratio(self) -> float:
        return self.before / self.after

    @property
    def harmonic_ratio(self) -> float:
        return self.parent.harmonic / self.band.harmonic


@dataclass(frozen=True)
class Substitution:
    """Two runs by their names, the isotopologue's colour, and for each shift how alike its two modes are."""

    parent: str
    name: str
    style: int
    unit: str
    shifts: tuple[BandShift, ...]
    likeness: tuple[float, ...]
    qualitative: bool


def substitutions(
    runs: Sequence[Series], fields: Mapping[str, ForceField], spectra: Mapping[str, StickSpectrum]
) -> tuple[Substitution, ...]:
    """Without the unsubstituted molecule, the first isotopologue stands in as the parent."""
    found, ordered = [], sorted(runs, key=is_substituted)
    for place, run in enumerate(ordered):
        kin = [each for each in ordered[:place] if are_isotopologues(run, each, fields)]
        if parent := next((each for each in kin if _same_model(run, each, fields)), kin[0] if kin else None):
            shared = _same_model(run, parent, fields)
            shifts = band_shifts(spectra[parent.name].bands, spectra[run.name].bands, same_model=shared)
            likeness = tuple(
                _likeness(fields[parent.name], fields[run.name], each.band.mode) for each in shifts
            )
            unit, rough = run.snapshot.unit, is_qualitative(run.notices)
            found.append(Substitution(parent.name, run.name, run.style, unit, shifts, likeness, rough))
    return tuple(each for each in found if each.shifts)


def _same_model(run: Series, other: Series, fields: Mapping[str, ForceField]) -> bool:
    first, second = (
        (model.surface, model.coriolis, set(model.set_aside), fields[name].mode_names)
        for name, model in ((each.name, each.snapshot.model) for each in (run, other))
    )
    return first == second


def _likeness(parent: ForceField, field: ForceField, mode: str) -> float:
    """The share of the new mode's motion that is its namesake's, or a degenerate partner's of that."""
    old, new = parent.geometry, field.geometry
    assert old and new
    turn = orthogonal_procrustes(*(each.positions - np.mean(each.positions, axis=0) for each in (new, old)))[
        0
    ]
    sets, roots = degenerate_sets(parent), np.sqrt(old.masses)[:, None]
    motions = (np.array(old.displacements) * roots).reshape(parent.modes, -1)
    moved = np.array(new.displacements[field.mode_names.index(mode)]) @ turn * roots
    shares = (motions @ moved.ravel()) ** 2 / (motions**2).sum(axis=1)
    # The rest of the motion only moves and turns the whole parent.
    return float(shares[sets == sets[parent.mode_names.index(mode)]].sum() / shares.sum())


def band_shifts(
    parents: Sequence[FundamentalBand], bands: Sequence[FundamentalBand], *, same_model: bool
) -> tuple[BandShift, ...]:
    """Of the bands that were computed for both."""
    by_mode = {band.mode: band for band in bands}
    return tuple(
        BandShift(parent, band, parent.value, band.value, _uncertainty(parent, band, same_model))
        for parent in parents
        if parent.value and (band := by_mode.get(parent.mode)) and band.value
    )


def _uncertainty(parent: FundamentalBand, band: FundamentalBand, same_model: bool) -> float:
    """The smaller of the model's two bars is taken as common to both, unless the two were treated unalike."""
    assert parent.value and band.value
    low, high = sorted(each.model_uncertainty or 0.0 for each in (parent, band))
    if same_model and parent.method == band.method and not (parent.split or band.split):
        # Bars that are equal by chance must not promise an exact shift.
        model = max(math.sqrt(high**2 - low**2), high * abs(1 - band.value / parent.value))
    else:
        model = math.hypot(low, high)
    return math.hypot(parent.solver_uncertainty or 0.0, band.solver_uncertainty or 0.0, model)


def printed_shifts(substitution: Substitution) -> pd.DataFrame:
    """Text cells, each rounded to its error bar."""
    unit, rows = substitution.unit, []
    for each, likeness in zip(substitution.shifts, substitution.likeness, strict=True):
        places = bar_places(each.uncertainty, unit)
        digits = bar_places(each.uncertainty / each.after, "")
        species = dict.fromkeys(filter(None, (each.parent.symmetry, each.band.symmetry)))
        rows.append(
            {
                "Mode": f"ν{each.band.mode}",
                "Symmetry": " → ".join(species),
                "Parent": _place(each.parent, places),
                "Isotopologue": _place(each.band, places),
                "Shift": f"{each.shift:+z.{places}f} ± {spread_text(each.uncertainty, unit)}",
                "Harmonic shift": f"{each.harmonic_shift:+z.{plain_places(unit)}f}",
                "Ratio": f"{each.ratio:.{min(digits, 4)}f}",
                "Harmonic ratio": f"{each.harmonic_ratio:.4f}",
                "Likeness": f"{likeness:.0%}",
            }
        )
    table = pd.DataFrame(rows)
    return table.loc[:, (table != "").any()]


def _place(band: FundamentalBand, places: int) -> str:
    return f"{band.value:.{places}f}{marks(band)}" + " (centre)" * band.split


def shifts_csv(found: Sequence[Substitution], notes: str) -> str:
    rows = [
        {
            "parent": substitution.parent,
            "isotopologue": substitution.name,
            "mode": each.band.mode,
            "parent_value": each.before,
            "value": each.after,
            "shift": each.shift,
            "shift_uncertainty": each.uncertainty,
            "harmonic_shift": each.harmonic_shift,
            "ratio": each.ratio,
            "harmonic_ratio": each.harmonic_ratio,
            "likeness": likeness,
            "split": each.parent.split or each.band.split,
            "unit": substitution.unit,
        }
        for substitution in found
        for each, likeness in zip(substitution.shifts, substitution.likeness, strict=True)
    ]
    return table_csv(pd.DataFrame(rows).assign(notes=notes))

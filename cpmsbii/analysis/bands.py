"""A bands run as a spectroscopist reads it: its lines, and one row for each fundamental."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cpmsbii.engine.results import Fundamental, Line, Spectrum
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.molecule.symmetry import Symmetry
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.vpt2 import vpt2_of_labels

if TYPE_CHECKING:
    import pandas as pd

_DEGENERATE = 1e-4  # as a share of the frequency
_LEAST_WEIGHT = 0.02
_MOST_IN_WEAK_LINES = 0.3  # of a fundamental, in lines too weak to be reported


@dataclass(frozen=True)
class LineShare:
    energy: float
    weight: float
    label: str


@dataclass(frozen=True)
class FundamentalBand:
    """The figures are those of the line that holds most of the fundamental; None if it was not computed.

    `centre` is the mean of its `lines`, by weight.
    """

    mode: str
    harmonic: float
    vpt2: float | None
    symmetry: str | None
    large_amplitude: bool
    energy: float | None = None
    uncertainty: float | None = None
    model_uncertainty: float | None = None
    intensity: float | None = None
    centre: float | None = None
    lines: tuple[LineShare, ...] = ()


def spectrum_lines(snapshot: Snapshot) -> tuple[Line, ...]:
    return snapshot.spectrum.lines if snapshot.spectrum else ()


def fundamental_bands(snapshot: Snapshot, force_field: ForceField) -> tuple[FundamentalBand, ...]:
    """One a mode, in the file's order. Before any line is known they hold the harmonic and VPT2 values."""
    names, frequencies = force_field.mode_names, np.array(force_field.frequencies)
    second_opinions = vpt2_of_labels(force_field, [f"ν{name}" for name in names], snapshot.model.coriolis)
    spectrum = snapshot.spectrum
    computed = {each.mode: each for each in spectrum.fundamentals if each.shares} if spectrum else {}
    bands = []
    for name, harmonic, vpt2, species in zip(
        names, frequencies.tolist(), second_opinions, Symmetry.of(force_field).modes, strict=True
    ):
        known = (name, harmonic, vpt2, species, name in snapshot.model.large_amplitude_modes)
        if not spectrum or name not in computed:
            bands.append(FundamentalBand(*known))
            continue
        degenerate = (np.abs(frequencies / harmonic - 1) < _DEGENERATE).sum() > 1
        shares = _shares(spectrum, computed[name], bool(degenerate))
        tallest, main = max(shares, key=lambda share: share[1].weight)
        # A range may hold a partner and cut off the band itself, whose place the partner must not take.
        unseen = 1 - sum(share.weight for _, share in shares)
        if snapshot.settings.transitions and unseen > max(main.weight, _MOST_IN_WEAK_LINES):
            bands.append(FundamentalBand(*known))
            continue
        lines = tuple(share for _, share in shares if share.weight >= min(_LEAST_WEIGHT, main.weight))
        centre = sum(line.energy * line.weight for line in lines) / sum(line.weight for line in lines)
        bands.append(
            FundamentalBand(
                *known,
                main.energy,
                tallest.uncertainty,
                tallest.model_uncertainty,
                tallest.intensity,
                centre,
                lines,
            )
        )
    return tuple(bands)


def _shares(spectrum: Spectrum, fundamental: Fundamental, degenerate: bool) -> list[tuple[Line, LineShare]]:
    """A degenerate line's components, which their error bars cannot tell apart, count as one."""
    groups: list[list[tuple[Line, float]]] = []
    for share in fundamental.shares:
        line, last = spectrum.line_of(share), groups[-1][-1][0] if groups else None
        if last and degenerate and line.energy - last.energy <= min(line.uncertainty, last.uncertainty):
            groups[-1].append((line, share.weight))
        else:
            groups.append([(line, share.weight)])
    leaders = [max(group, key=lambda each: each[1])[0] for group in groups]
    return [
        (line, LineShare(line.energy, sum(weight for _, weight in group), line.label))
        for line, group in zip(leaders, groups, strict=True)
    ]


def partners_text(band: FundamentalBand) -> str:
    """The other lines that share a fundamental, each with its energy and its share."""
    others = [line for line in band.lines if line.energy != band.energy]
    return "; ".join(f"{line.energy:.5g} ({line.weight:.0%}, {line.label})" for line in others)


def fundamental_table(bands: tuple[FundamentalBand, ...]) -> "pd.DataFrame":
    import pandas as pd  # slow to import, and the command line does without

    rows = [
        {name: value for name, value in vars(band).items() if name != "lines"}
        | {"partners": partners_text(band)}
        for band in bands
    ]
    numbers = ("vpt2", "energy", "uncertainty", "model_uncertainty", "intensity", "centre")
    return pd.DataFrame(rows).astype(dict.fromkeys(numbers, float))

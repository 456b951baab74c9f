"""A bands run as a spectroscopist reads it: its lines, and one row for each fundamental."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.results import Fundamental, Line, Method, Share, Spectrum
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.molecule.symmetry import Symmetry
from cpmsbii.molecule.symmetry.averaging import symmetrised
from cpmsbii.problem.fermi import degenerate_sets
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.vpt2 import vpt2_of_labels

if TYPE_CHECKING:
    import pandas as pd

_LEAST_WEIGHT = 0.02
_MOST_IN_WEAK_LINES = 0.3  # of a fundamental, in lines too weak to be reported
_MOST = 0.6  # of a band, for one line to stand for it. At a half, a seed could swap two lines
_NOTABLE_WEIGHT = 0.25  # of each of two fundamentals, in a line that they are said to share


@dataclass(frozen=True)
class LineShare:
    energy: float
    weight: float
    label: str


@dataclass(frozen=True)
class FundamentalBand:
    """`energy` and `uncertainty` are those of the line that holds most of the fundamental.

    `value` is that energy, or the `centre` of the whole band if it is `split` among lines. It has the
    `model_uncertainty`, and with the solver's the `total_uncertainty`. `intensity` is this band's part of
    the lines behind the value, some of which it may have `shared_with` other modes.
    The figures are None if the band was not computed.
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
    centre_uncertainty: float | None = None
    width: float | None = None
    method: Method | None = None
    split: bool = False
    value: float | None = None
    total_uncertainty: float | None = None
    shared_with: tuple[str, ...] = ()

    @property
    def solver_uncertainty(self) -> float | None:
        """Of the `value`."""
        return self.centre_uncertainty if self.split else self.uncertainty


def spectrum_lines(snapshot: Snapshot) -> tuple[Line, ...]:
    return snapshot.spectrum.lines if snapshot.spectrum else ()


def as_solved(force_field: ForceField, snapshot: Snapshot) -> ForceField:
    return symmetrised(force_field).force_field if snapshot.model.point_group else force_field


def fundamental_bands(snapshot: Snapshot, force_field: ForceField) -> tuple[FundamentalBand, ...]:
    """One a mode, in the file's order. Before any line is known they hold the harmonic and VPT2 values."""
    force_field, spectrum = as_solved(force_field, snapshot), snapshot.spectrum
    names, sets = force_field.mode_names, degenerate_sets(force_field)
    second_opinions = vpt2_of_labels(force_field, [f"ν{name}" for name in names], snapshot.model.coriolis)
    bands = [
        FundamentalBand(name, harmonic, vpt2, species, name in snapshot.model.large_amplitude_modes)
        for name, harmonic, vpt2, species in zip(
            names, force_field.frequencies, second_opinions, Symmetry.of(force_field).modes, strict=True
        )
    ]
    if not spectrum:
        return tuple(bands)
    # Each band's weights in the lines that its value stands for.
    weights = np.zeros((len(bands), len(spectrum.lines)))
    for mode, fundamental in enumerate(spectrum.fundamentals):
        groups = _groups(spectrum, fundamental, degenerate=(sets == sets[mode]).sum() > 1)
        main = max(groups, key=_weight, default=[])
        # A range may hold a partner and cut off the band itself, whose place the partner must not take.
        unseen = 1 - _weight(fundamental.shares)
        if main and not (snapshot.settings.transitions and unseen > max(_weight(main), _MOST_IN_WEAK_LINES)):
            groups = [group for group in groups if _weight(group) >= min(_LEAST_WEIGHT, _weight(main))]
            bands[mode] = _computed(bands[mode], spectrum, fundamental, groups)
            for share in chain(*groups) if bands[mode].split else main:
                weights[mode, share.level - 1] = share.weight
    return _alike_if_degenerate(_with_intensities(bands, spectrum, weights, sets))


def _alike_if_degenerate(bands: tuple[FundamentalBand, ...]) -> tuple[FundamentalBand, ...]:
    """The solver gives partners one centre, while its noise still splits their lines."""
    first = {band.centre: band for band in reversed(bands)}
    shown = ("value", "split", "model_uncertainty", "total_uncertainty")
    return tuple(
        replace(band, **{name: getattr(first[band.centre], name) for name in shown}) for band in bands
    )


def _computed(
    band: FundamentalBand, spectrum: Spectrum, fundamental: Fundamental, groups: list[list[Share]]
) -> FundamentalBand:
    leaders = [spectrum.line_of(max(group, key=lambda share: share.weight)) for group in groups]
    weights = list(map(_weight, groups))
    main, split = leaders[int(np.argmax(weights))], max(weights) < _MOST
    if fundamental.centre is None:  # stored before the solver gave centres
        figures = [(line.energy, line.uncertainty) for line in leaders]
        centre, bar = np.average(figures, axis=0, weights=weights).tolist()
        fundamental = replace(
            fundamental, centre=centre, centre_uncertainty=bar, model_uncertainty=main.model_uncertainty
        )
    elif fundamental.model_uncertainty:
        # A line that is this vague may not hold the band after all, whereas the centre stands.
        split |= main.uncertainty > math.hypot(
            fundamental.centre_uncertainty or 0.0, fundamental.model_uncertainty
        )
    solver = fundamental.centre_uncertainty if split else main.uncertainty
    model = fundamental.model_uncertainty if split else main.model_uncertainty
    return replace(
        band,
        energy=main.energy,
        uncertainty=main.uncertainty,
        model_uncertainty=model,
        centre=fundamental.centre,
        lines=tuple(
            LineShare(line.energy, weight, line.label) for line, weight in zip(leaders, weights, strict=True)
        ),
        centre_uncertainty=fundamental.centre_uncertainty,
        width=fundamental.width,
        method=fundamental.method,
        split=split,
        value=fundamental.centre if split else main.energy,
        total_uncertainty=math.hypot(solver or 0.0, model or 0.0),
    )


def _with_intensities(
    bands: list[FundamentalBand], spectrum: Spectrum, weights: Floats, sets: Integers
) -> tuple[FundamentalBand, ...]:
    """A line is divided among the bands that stand for it, so that its intensity counts once."""
    parts = weights / np.maximum(weights.sum(axis=0), 1e-300)
    intensities = parts @ [np.nan if line.intensity is None else line.intensity for line in spectrum.lines]
    notable = (weights > 0) & (
        weights >= np.minimum(_NOTABLE_WEIGHT, weights.max(axis=1, keepdims=True, initial=0))
    )
    shared = (notable @ notable.T) & (sets[:, None] != sets)
    return tuple(
        replace(
            band,
            intensity=None if band.value is None or np.isnan(intensity) else intensity,
            shared_with=tuple(bands[other].mode for other in np.flatnonzero(others)),
        )
        for band, intensity, others in zip(bands, intensities.tolist(), shared, strict=True)
    )


def _groups(spectrum: Spectrum, fundamental: Fundamental, degenerate: bool) -> list[list[Share]]:
    """A degenerate line's components, which their error bars cannot tell apart, count as one."""
    groups: list[list[Share]] = []
    for share in fundamental.shares:
        line, last = spectrum.line_of(share), spectrum.line_of(groups[-1][-1]) if groups else None
        if last and degenerate and line.energy - last.energy <= min(line.uncertainty, last.uncertainty):
            groups[-1].append(share)
        else:
            groups.append([share])
    return groups


def _weight(shares: Iterable[Share]) -> float:
    return sum(share.weight for share in shares)


def partners(band: FundamentalBand) -> list[LineShare]:
    """The lines that the band's value does not name, the strongest first."""
    others = (line for line in band.lines if band.split or line.energy != band.energy)
    return sorted(others, key=lambda line: -line.weight)


def partners_text(band: FundamentalBand) -> str:
    return "; ".join(f"{line.energy:.5g} ({line.weight:.0%}, {line.label})" for line in partners(band))


def fundamental_table(bands: tuple[FundamentalBand, ...]) -> "pd.DataFrame":
    import pandas as pd  # slow to import, and the command line does without

    rows = [
        {name: value for name, value in vars(band).items() if name != "lines"}
        | {"shared_with": " ".join(band.shared_with), "partners": partners_text(band)}
        for band in bands
    ]
    numbers = [each.name for each in fields(FundamentalBand) if each.type == float | None]
    return pd.DataFrame(rows).astype(dict.fromkeys(numbers, float))

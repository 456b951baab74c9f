"""A spectrum as it is drawn: sticks at their harmonic places, and at those computed so far."""

import re
from dataclasses import dataclass

import numpy as np

from cpmsbii.analysis.bands import FundamentalBand, SpectrumLine, fundamental_bands, spectrum_lines
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import Configuration, ModelRecord, Snapshot
from cpmsbii.model.large_amplitude import large_amplitude_modes
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.properties import KM_PER_MOL


@dataclass(frozen=True)
class Stick:
    """A harmonic stick has no `line`."""

    energy: float
    height: float
    label: str
    configurations: tuple[Configuration, ...]
    line: SpectrumLine | None = None


@dataclass(frozen=True)
class StickSpectrum:
    """Heights are in km/mol `with_intensities`, and otherwise a line's weight of fundamentals.

    `outside_range` names the modes that have no line only because a range of bands was asked for.
    """

    unit: str
    with_intensities: bool
    bands: tuple[FundamentalBand, ...]
    harmonic: tuple[Stick, ...]
    computed: tuple[Stick, ...]
    outside_range: frozenset[str] = frozenset()

    @property
    def sticks(self) -> tuple[Stick, ...]:
        """The best that is known."""
        return self.computed or self.harmonic


def harmonic_intensities(force_field: ForceField) -> list[float] | None:
    if not force_field.dipoles:
        return None
    slopes = np.array(
        [force_field.dipoles.terms.get((mode,), (0, 0, 0)) for mode in range(force_field.modes)]
    )
    return (KM_PER_MOL * np.array(force_field.frequencies) * (slopes**2).sum(axis=1) / 2).tolist()


def before_any_line(force_field: ForceField, settings: Settings) -> Snapshot:
    floppy = tuple(force_field.mode_names[mode] for mode in large_amplitude_modes(force_field))
    model = ModelRecord(coriolis=settings.coriolis, large_amplitude_modes=floppy)
    return Snapshot("running", "", 0.0, 0.0, None, force_field.unit, settings, (), (0.0, 0.0), model=model)


def stick_spectrum(snapshot: Snapshot, force_field: ForceField) -> StickSpectrum:
    intensities, names = harmonic_intensities(force_field), force_field.mode_names
    heights = dict(zip(names, intensities or [1.0] * len(names), strict=True))
    harmonic = tuple(
        Stick(frequency, heights[name], f"ν{name}", (Configuration(f"ν{name}", 1.0),))
        for frequency, name in sorted(zip(force_field.frequencies, names, strict=True))
    )
    borrowed = [0.0] * len(snapshot.levels)
    for fundamental in snapshot.fundamentals if snapshot.levels else ():
        for share in fundamental.shares:
            borrowed[share.level] += share.weight * heights[fundamental.mode]
    computed = tuple(
        Stick(line.energy, height if line.intensity is None else line.intensity, line.label, parts, line)
        for line, height, parts in zip(
            spectrum_lines(snapshot),
            borrowed[1:],
            (level.configurations for level in snapshot.levels[1:]),
            strict=True,
        )
    )
    bands = fundamental_bands(snapshot, force_field)
    outside = _outside_range(snapshot, bands)
    return StickSpectrum(force_field.unit, intensities is not None, bands, harmonic, computed, outside)


def _outside_range(snapshot: Snapshot, bands: tuple[FundamentalBand, ...]) -> frozenset[str]:
    """The solver names each fundamental that it failed on. It left out any other on purpose."""
    if not (snapshot.settings.transitions and snapshot.levels):
        return frozenset()
    failures = " ".join(notice.message for notice in snapshot.warnings if notice.code == "missing-bands")
    return frozenset(
        band.mode
        for band in bands
        if band.energy is None and not re.search(rf"[:,] ν{re.escape(band.mode)}[,.] ", failures)
    )

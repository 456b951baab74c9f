"""A spectrum as it is drawn: sticks at their harmonic places, and at those computed so far."""

from dataclasses import dataclass

from cpmsbii.analysis.bands import FundamentalBand, as_solved, fundamental_bands, spectrum_lines
from cpmsbii.engine.results import Configuration, Line
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import ModelRecord, Snapshot
from cpmsbii.model.intensities import harmonic_intensities
from cpmsbii.model.partition import floppy_modes
from cpmsbii.problem.force_field import ForceField


@dataclass(frozen=True)
class StickSpectrum:
    """Heights are in km/mol `with_intensities`, and otherwise a line's weight of fundamentals.

    `outside_range` names the modes that have no line only because a range of bands was asked for.
    """

    unit: str
    with_intensities: bool
    bands: tuple[FundamentalBand, ...]
    harmonic: tuple[Line, ...]
    computed: tuple[Line, ...]
    outside_range: frozenset[str] = frozenset()

    @property
    def sticks(self) -> tuple[Line, ...]:
        """The best that is known."""
        return self.computed or self.harmonic

    def split_bands_of(self, line: Line) -> list[FundamentalBand]:
        """Those that are given by their centre, and have a share in this line."""
        split = (band for band in self.bands if band.split)
        return [band for band in split if any(each.energy == line.energy for each in band.lines)]


def before_any_line(force_field: ForceField, settings: Settings) -> Snapshot:
    floppy = tuple(force_field.mode_names[mode] for mode in floppy_modes(force_field, settings))
    model = ModelRecord(coriolis=settings.coriolis, large_amplitude_modes=floppy)
    return Snapshot("running", "", 0.0, 0.0, None, force_field.unit, settings, (), (0.0, 0.0), model=model)


def stick_spectrum(snapshot: Snapshot, force_field: ForceField) -> StickSpectrum:
    intensities, spectrum = harmonic_intensities(as_solved(force_field, snapshot)), snapshot.spectrum
    harmonic = [
        Line(
            frequency,
            0.0,
            f"ν{name}",
            (Configuration(f"ν{name}", 1.0),),
            1.0,
            intensities[mode] if intensities else None,
        )
        for mode, (frequency, name) in enumerate(
            zip(force_field.frequencies, force_field.mode_names, strict=True)
        )
    ]
    bands = fundamental_bands(snapshot, force_field)
    # A range also hides a band of which it holds only a minor line.
    hidden = (
        {each.mode for each in spectrum.fundamentals if each.shares or each.outside_range} if spectrum else ()
    )
    return StickSpectrum(
        force_field.unit,
        intensities is not None,
        bands,
        tuple(sorted(harmonic, key=lambda line: (line.energy, line.label))),
        spectrum_lines(snapshot),
        frozenset(band.mode for band in bands if band.energy is None and band.mode in hidden),
    )

"""A solver's spectrum made whole: second order for the bands that it lacks, and the model's bar on each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cpmsbii.engine.band_shape import REACH, centres_and_widths
from cpmsbii.engine.operator.configurations import configuration_label, labelled_configuration
from cpmsbii.engine.requests import SpectrumRequest
from cpmsbii.engine.results import Configuration, Fundamental, Line, Share, Spectrum
from cpmsbii.model.intensities import harmonic_intensities
from cpmsbii.model.model_bars import ModelBars
from cpmsbii.model.partition import Partition
from cpmsbii.molecule.symmetry import Symmetry


@dataclass(frozen=True)
class SecondOrderBands:
    partition: Partition
    symmetry: Symmetry
    bars: ModelBars
    request: SpectrumRequest

    def centre_and_width(self, excited: Sequence[int]) -> tuple[float, float]:
        energies, weights = self.partition.theory.mixed(excited)
        reach = REACH * float(np.mean(self.partition.part.frequencies))
        centres, widths = centres_and_widths(energies, weights[None], reach)
        return float(centres[0]), float(widths[0])

    def added_to(self, spectrum: Spectrum) -> Spectrum:
        """The fundamentals that were set aside or failed, and the named states that excite the former."""
        names, solved = self.partition.whole.mode_names, {each.mode: each for each in spectrum.fundamentals}
        low, high = self.request.transitions or (0.0, np.inf)
        lines, fundamentals = list(spectrum.lines), []
        for mode, name in enumerate(names):
            band = solved.get(name, Fundamental(name, ()))
            if not (band.shares or band.outside_range):
                line, width = self._line([mode])
                band = Fundamental(name, (), outside_range=True)
                if low <= line.energy <= high:
                    lines.append(line)
                    shares, bar = (Share(len(lines), 1.0),), line.model_uncertainty
                    band = Fundamental(name, shares, False, line.energy, 0.0, width, bar, "second-order")
            fundamentals.append(band)
        for quanta in {tuple(labelled_configuration(label, names)) for label in self.request.states}:
            if sum(quanta) > 1 and any(quanta[mode] for mode in self.partition.aside):
                lines.append(self._line(np.repeat(np.arange(len(names)), quanta).tolist())[0])
        return _ascending(Spectrum(spectrum.ground, tuple(lines), tuple(fundamentals)))

    def _line(self, excited: list[int]) -> tuple[Line, float]:
        whole = self.partition.whole
        quanta = np.bincount(excited, minlength=whole.modes)
        harmonic, (energy, width) = float(quanta @ whole.frequencies), self.centre_and_width(excited)
        bar = min(self.bars.of_state(excited), harmonic)
        if quanta[self.partition.hopeless].any() or not energy > 0:
            energy, width, bar = harmonic, 0.0, harmonic
        label, intensities, single = (
            configuration_label(quanta, whole.mode_names),
            harmonic_intensities(whole),
            len(excited) == 1,
        )
        line = Line(
            energy,
            0.0,
            label,
            (Configuration(label, 1.0),),
            weight=float(single),
            intensity=intensities[excited[0]] * single if intensities else None,
            model_uncertainty=bar,
            symmetry=self.symmetry.of_levels(quanta[None], np.ones((1, 1)))[0],
            large_amplitude=bool(quanta[self.partition.floppy].any()),
            method="second-order",
        )
        return line, width


def _ascending(spectrum: Spectrum) -> Spectrum:
    order = np.argsort([line.energy for line in spectrum.lines], kind="stable")
    numbers = (np.argsort(order) + 1).tolist()
    fundamentals = tuple(
        replace(each, shares=tuple(Share(numbers[share.level - 1], share.weight) for share in each.shares))
        for each in spectrum.fundamentals
    )
    return Spectrum(spectrum.ground, tuple(spectrum.lines[at] for at in order), fundamentals)

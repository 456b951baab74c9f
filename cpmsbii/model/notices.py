"""What a model tells a user of its large-amplitude modes, and of bands that are only rough."""

import math
from collections.abc import Iterable

from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.engine.requests import SpectrumRequest
from cpmsbii.engine.results import Spectrum
from cpmsbii.engine.schemes.registry import request_of
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import ModelRecord
from cpmsbii.messages import Notice
from cpmsbii.model.partition import Partition

_WIDE_SOLVER_BAR, WIDE_BAR = 10.0, 25.0  # cm⁻¹, on a band's centre: the solver's part, and the whole


def of_large_amplitudes(partition: Partition, asked: Settings) -> tuple[Notice, ...]:
    solved = [mode for mode in partition.floppy if mode not in partition.aside]
    found = [_set_aside_notice(partition, asked)] if partition.aside else []
    return tuple(found + ([_large_amplitude_notice(partition, solved)] if solved else []))


def _set_aside_notice(partition: Partition, asked: Settings) -> Notice:
    them = "them" if len(partition.aside) > 1 else "it"
    why = "as asked" if isinstance(asked.set_aside, tuple) else "as large-amplitude motion"
    own = (
        f"Bands that excite {them} come from second order alone, and show no tunnelling."
        if isinstance(request_of(asked), SpectrumRequest)
        else f"Levels that excite {them} are left out, and the others are numbered without them."
    )
    modes = _with_frequencies(partition, partition.aside)
    return Notice(
        "set-aside", f"Set aside {why}: {modes}. The other modes feel {them} in second order. {own}"
    )


def _large_amplitude_notice(partition: Partition, modes: list[int]) -> Notice:
    several = len(modes) > 1
    return Notice(
        "large-amplitude",
        f"{_with_frequencies(partition, modes)} {'are' if several else 'is a'} large-amplitude "
        f"motion{'s' * several}, such as a torsion, an inversion or an intermolecular mode, which no "
        f"expansion about one minimum describes. Levels that excite {'them' if several else 'it'} are "
        "marked: they can be off by 100 cm⁻¹ or more, far beyond their error bars, and show no tunnelling. "
        f"The other levels suffer less. Freezing {'these modes' if several else 'this mode'} is one remedy, "
        "and a spectrum sets such modes aside by default.",
    )


def of_bands(spectrum: Spectrum, record: ModelRecord, unit: str) -> tuple[Notice, ...]:
    solved = [each for each in spectrum.fundamentals if each.shares and each.mode not in record.set_aside]
    found = []
    if failed := _listed(each.mode for each in solved if each.method == "second-order"):
        message = f"The solver could not pin down {failed}. Second order stands in, with resonances treated."
        found.append(Notice("second-order", message))
    bars = {
        each.mode: (each.centre_uncertainty or 0.0, each.model_uncertainty or 0.0)
        for each in solved
        if unit == WAVENUMBERS and each.mode not in record.large_amplitude_modes
    }
    if wide := _listed(mode for mode, (solver, _) in bars.items() if solver > _WIDE_SOLVER_BAR):
        message = f"The solver's bar is over {_WIDE_SOLVER_BAR:g} {unit} for {wide}. Raise the quality."
        found.append(Notice("rough-bands", message))
    elif wide := _listed(mode for mode, parts in bars.items() if math.hypot(*parts) > WIDE_BAR):
        message = f"The model leaves the centre of {wide} uncertain by over {WIDE_BAR:g} {unit}, at any rank."
        found.append(Notice("rough-bands", message))
    return tuple(found)


def _listed(names: Iterable[str]) -> str:
    return ", ".join(f"ν{name}" for name in names)


def _with_frequencies(partition: Partition, modes: list[int]) -> str:
    whole = partition.whole
    return ", ".join(f"ν{whole.mode_names[mode]} ({whole.frequencies[mode]:.0f})" for mode in modes)

"""What the solver tells a user when the levels cannot simply be trusted."""

from collections.abc import Sequence

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.energy_units import energy_text
from cpmsbii.engine.errors.basis import NOTABLE_ERROR, lacking_modes
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.messages import Notice

_MODES_NAMED = 6


class Collapse(Exception):
    """The run has too few sound levels to give: only the lowest `sound`, in this `basis`."""

    def __init__(self, notice: Notice, modes: Sequence[int], sound: int, basis: tuple[int, ...]) -> None:
        super().__init__(notice.message)
        self.notice, self.modes, self.sound, self.basis = notice, list(modes), sound, basis


def modes_text(modes: Sequence[int], mean_field: MeanField) -> str:
    names = mean_field.operator.mode_names
    listed = ", ".join(
        f"ν{names[mode]} ({mean_field.basis[mode]} functions)" for mode in modes[:_MODES_NAMED]
    )
    return listed + (f" and {len(modes) - _MODES_NAMED} more" if len(modes) > _MODES_NAMED else "")


def along(modes: Sequence[int], mean_field: MeanField) -> str:
    return f" along {modes_text(modes, mean_field)}" if modes else ""


def collapse(mean_field: MeanField, modes: Sequence[int]) -> Collapse:
    message = (
        "The calculation collapsed into a hole: within this basis the potential falls away"
        f"{along(modes, mean_field)}, so it has no trustworthy levels."
    )
    return Collapse(Notice("hole", message), modes, 0, mean_field.basis)


def no_bands_notice(mean_field: MeanField, modes: Sequence[int]) -> Notice:
    return Notice(
        "wide-bars",
        f"No band settles: the states spread too far{along(modes, mean_field)} to be pinned down.",
    )


def wide_bars_notice(count: int, widest: float, unit: str) -> Notice:
    return Notice(
        "wide-bars",
        f"Not converged: {count} of the levels have wide error bars, of up to "
        f"{energy_text(float(f'{widest:.2g}'), unit)}. Raise the rank or the quality.",
    )


def basis_notices(mean_field: MeanField, errors: Floats, uncertainties: Floats | float) -> tuple[Notice, ...]:
    """`errors` (levels, modes) are estimates of what each mode's cut-off costs each level."""
    notable = np.maximum(uncertainties, NOTABLE_ERROR * mean_field.operator.mean_frequency)
    to_blame = lacking_modes(errors, notable)
    if not to_blame.any():
        return ()
    errors = errors[errors.sum(axis=1) > notable]
    modes = [int(mode) for mode in np.argsort(-errors.max(axis=0)) if to_blame[mode]]
    size = energy_text(float(f"{errors.sum(axis=1).max():.1g}"), mean_field.operator.unit)
    return (
        Notice(
            "basis",
            f"The basis is too small for {modes_text(modes, mean_field)}: {len(errors)} of the levels may be "
            f"too high, by up to roughly {size}, which the error bars leave out. Add functions there, or ask "
            "for fewer levels.",
        ),
    )


def unreachable_notices(mean_field: MeanField, excitation: float) -> tuple[Notice, ...]:
    """Warn if the range holds overtones beyond a mode's last basis function."""
    # The upper half of a ladder is distorted by the cut-off.
    spacings = np.array([np.diff(ladder[: len(ladder) // 2 + 1]).mean() for ladder in mean_field.ladders])
    short: Integers = np.flatnonzero(spacings * mean_field.basis < excitation)
    if not len(short):
        return ()
    return (
        Notice(
            "missing-levels",
            f"This energy range holds overtones that the basis cannot give, of "
            f"{modes_text(short.tolist(), mean_field)}. The list is incomplete; add functions there.",
        ),
    )


def crowded_notice(states: int) -> Notice:
    return Notice(
        "missing-levels",
        f"More states crowd or mix into the top of the range than its {states} start vectors can follow, so "
        "levels there may be missing. Raise S, or ask for fewer levels.",
    )


def window_notices(
    window: tuple[float, float], energies: Floats, uncertainties: Floats
) -> tuple[Notice, ...]:
    low, high = window
    outside = (energies < low) | (energies > high)
    found = []
    if outside.all():
        nearest = energies[np.abs(energies - (low + high) / 2).argmin()]
        place = f"{nearest - energies[0]:.6g} from the ground state ({nearest:.7g} in absolute energy)"
        found.append(Notice("empty-window", f"No level lies in the window; the nearest is at {place}."))
    borderline = np.flatnonzero(
        outside & (energies + uncertainties >= low) & (energies - uncertainties <= high)
    )
    if len(borderline):
        numbers = ", ".join(map(str, borderline))
        found.append(
            Notice("window-edge", f"Not listed, but within their error bars of the window: levels {numbers}.")
        )
    return tuple(found)


def below_window_notices(window: tuple[float, float], energies: Sequence[float]) -> tuple[Notice, ...]:
    """For a run that was given both a window and a number of levels."""
    if not (below := sum(energy < window[0] for energy in energies)):
        return ()
    message = (
        f"The lowest {len(energies)} levels are listed, as asked, though {below} of them lie below the "
        "window, where the shifts are. Leave out the number of levels to list the window alone."
    )
    return (Notice("below-window", message),)


def lost_levels_notice(count: int) -> Notice:
    return Notice(
        "missing-levels",
        f"The filtered vectors cannot give about {count} of the levels that this range should hold, so "
        "the list has gaps, and the levels above a gap are numbered too low. Raise S1 or the top of the "
        "window, or use the adaptive scheme.",
    )

"""A Gaussian log's dipole moment: from its table of derivatives, or its archive and transition moments."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.formats.constants import Constants
from cpmsbii.formats.lines import Text
from cpmsbii.formats.programs.properties import assembly, gaussian_moments
from cpmsbii.formats.programs.properties.assembly import or_left_out
from cpmsbii.formats.programs.properties.gaussian_dipole_table import (
    DipoleTable,
    of_order,
    tabulated_derivatives,
)
from cpmsbii.formats.programs.properties.gaussian_sections import PrintedMode
from cpmsbii.messages import InputError
from cpmsbii.molecule.alignment import reversed_where
from cpmsbii.molecule.normal_modes import NormalModes

_TABLE = "the table of the dipole's derivatives"
_SECOND = "the dipole's second derivatives"
_SAME_SHARE = 0.02
_DARK = 1e-5
"""A smaller derivative, in e·bohr, is noise."""


def add_with_archive(
    constants: Constants,
    text: Text,
    start: int,
    harmonic: Sequence[PrintedMode],
    modes: NormalModes,
    families: Integers,
    cartesian: Floats,
) -> NormalModes:
    """Returns the modes, with each family in the direction that the log's dipoles show."""
    with or_left_out(constants, _TABLE):
        if table := tabulated_derivatives(text, start, constants.modes):
            first = of_order(table, 1, len(constants.modes))
            turned = _leaning_to(first, modes, families, cartesian)
            if not _agree(first, turned.along_modes(cartesian)):
                raise InputError("Its first derivatives are not those of the archive entry.")
            _add_table(constants, text, start, harmonic, table, turned)
            return turned
    moments: gaussian_moments.Moments = {}
    with or_left_out(constants, _SECOND):
        moments = gaussian_moments.printed_transition_moments(text, start, constants.modes)
    with or_left_out(constants, "the dipoles"):
        printed = gaussian_moments.fundamentals(moments, len(constants.modes))
        modes = _leaning_to(printed, modes, families, cartesian)
        derivatives = [first := modes.along_modes(cartesian)]
        _check_intensities(modes.frequencies, first, harmonic)
        with or_left_out(constants, _SECOND):
            if moments and len(first) < 3 * len(modes.masses) - 6:
                raise InputError("They need the cubic constants of every mode, and some were inactive.")
            if moments:
                derivatives.append(
                    gaussian_moments.second_derivatives(text, start, constants, first, moments)
                )
        constants.properties.dipoles = assembly.dipoles_of(
            assembly.dipole_estimates(*derivatives), modes, cartesian
        )
    return modes


def add_without_archive(
    constants: Constants, text: Text, start: int, harmonic: Sequence[PrintedMode]
) -> None:
    """The table is in the modes of the force constants, so it needs no Hessian."""
    with or_left_out(constants, _TABLE):
        if table := tabulated_derivatives(text, start, constants.modes):
            if not _has_intensities(harmonic):
                raise InputError("The log has no harmonic intensities to check it by.")
            _add_table(constants, text, start, harmonic, table, None)


def _add_table(
    constants: Constants,
    text: Text,
    start: int,
    harmonic: Sequence[PrintedMode],
    table: DipoleTable,
    modes: NormalModes | None,
) -> None:
    first, second = (of_order(table, order, len(constants.modes)) for order in (1, 2))
    _check_intensities(np.array([mode.frequency for mode in constants.modes]), first, harmonic)
    recovered = second
    with suppress(InputError):
        moments = gaussian_moments.printed_transition_moments(text, start, constants.modes)
        recovered = gaussian_moments.second_derivatives(text, start, constants, first, moments)
    if not _agree(second, recovered):
        raise InputError("Its second derivatives do not give the log's transition moments.")
    constants.properties.dipoles = assembly.dipoles_of(table, modes)


def _agree(printed: Floats, found: Floats) -> bool:
    return bool(np.abs(printed - found).max() <= _SAME_SHARE * np.abs(found).max() + _DARK)


def _has_intensities(harmonic: Sequence[PrintedMode]) -> bool:
    return bool(harmonic) and all(mode.intensity is not None for mode in harmonic)


def _check_intensities(frequencies: Floats, first: Floats, harmonic: Sequence[PrintedMode]) -> None:
    if _has_intensities(harmonic):
        printed = np.array([(mode.frequency, mode.intensity) for mode in harmonic])
        assembly.check_intensities(frequencies, first, *printed.T)


def _leaning_to(printed: Floats, modes: NormalModes, families: Integers, cartesian: Floats) -> NormalModes:
    """ζ stays the same when a whole family of modes is reversed, but the `printed` μ_k do not."""
    first = modes.along_modes(cartesian)
    sizes = np.linalg.norm(first, axis=1)
    votes = np.bincount(families, weights=np.sign((first * printed).sum(axis=1)) * sizes**2)
    bright = set(families[sizes > _DARK])
    if len(bright) > 1 and not all(votes[family] for family in bright):
        raise InputError("The log does not tell the relative signs of its modes.")
    return reversed_where(modes, votes[families] < 0)

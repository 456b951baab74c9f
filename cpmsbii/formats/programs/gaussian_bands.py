"""A Gaussian log's fundamentals: their VPT2 values, and the modes that the job did not treat in full."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from cpmsbii.formats.constants import Constants, ListedMode
from cpmsbii.formats.lines import Place, Text
from cpmsbii.messages import Notice
from cpmsbii.problem.definition import Reference

_STATE = r"[ \t]*(?:[HL][ \t]+)?(\d{1,4})[a-e]?\(1(?:, ?[-+]?\d)?\)[ \t]+"
_FUNDAMENTAL = re.compile(rf"{_STATE}active\s+(-?\d+\.\d+)\s+(-?\d+\.\d+)", re.IGNORECASE)
_GROUND_STATE = re.compile(r"\s*Ground State\s+-?\d+\.\d+\s+(\d+\.\d+)")
_EQUILIBRIUM = re.compile(r"(?:Equilibrium Geometry[^\n]{0,200}[ \t]| Be= *)(\d{1,4}\.\d+)")
_NOT_ACTIVE = "(passive|inactive|frozen)"
_STATUS = re.compile(rf"^{_STATE}{_NOT_ACTIVE}\b[ \t]*(-?\d+\.\d+)?", re.IGNORECASE | re.MULTILINE)
_LISTED = re.compile(
    rf"(?<!of )\b{_NOT_ACTIVE} modes?(?: are| is)? *:((?:[\s,]+\d{{1,4}}[a-e]?\b)+)", re.IGNORECASE
)
_PASSIVE = re.compile(r"\bpassive\b", re.IGNORECASE)


class PrintedBand(NamedTuple):
    mode: str
    harmonic: float
    anharmonic: float
    place: Place


def vpt2_results(text: Text, start: int) -> tuple[float | None, list[PrintedBand]]:
    """The ground state's energy, and the fundamentals of the active modes."""
    offset = text.content.find("Vibrational Energies at Anharmonic Level", start)
    ground_state = None
    bands: list[PrintedBand] = []
    for place, line in islice(text.lines(offset), 2000) if offset >= 0 else ():
        if line.strip().startswith("Overtones"):
            return ground_state, bands
        if match := _GROUND_STATE.match(line):
            ground_state = place.number(match[1])
        elif match := _FUNDAMENTAL.match(line):
            bands.append(PrintedBand(match[1], place.number(match[2]), place.number(match[3]), place))
    return None, []


def linear_rotational_constant(constants: Constants, text: Text, start: int) -> float | None:
    if rotation := constants.properties.rotation:
        return max(rotation.constants)
    printed = _EQUILIBRIUM.search(text.content, start)
    return float(printed[1]) if printed else None


def add_reference(
    constants: Constants, ground_state: float | None, bands: Sequence[PrintedBand], bend_excess: float | None
) -> None:
    """`bend_excess` is what Gaussian's degenerate fundamentals hold beyond ours, if that is known."""
    free = list(constants.modes)
    entries, bends = [], []
    for band in bands:
        if band.anharmonic > 0 and (mode := _mode_of(band.mode, band.harmonic, free)):
            free.remove(mode)
            excess = bend_excess if mode.name[-1].isalpha() else 0.0
            if excess != 0:
                bends.append(f"ν{mode.name}")
            if excess is not None:
                entries.append((round(band.anharmonic - excess, 3), f"ν{mode.name}"))
    if bends:
        constants.notices.append(_bend_notice(bends, bend_excess))
    if entries:
        energies, labels = zip(*sorted(entries), strict=True)
        constants.reference = Reference(
            "Gaussian VPT2", energies, labels, relative=True, zero_point_energy=ground_state
        )


def _bend_notice(labels: Sequence[str], excess: float | None) -> Notice:
    done = (
        "The log gives no B, so the reference Gaussian VPT2 leaves out {}."
        if excess is None
        else f"In the reference Gaussian VPT2, B = {excess:.3f} cm⁻¹ was therefore taken off {{}}."
    )
    return Notice(
        "bend-convention",
        "Our levels and our VPT2 values of a linear molecule are the terms G in E = G + B[J(J+1) − l²], "
        "where l is the bends' angular momentum. Gaussian prints G + B·l². " + done.format(", ".join(labels)),
    )


def _mode_of(number: str, harmonic: float, modes: Sequence[ListedMode]) -> ListedMode | None:
    """A band belongs to a mode with its harmonic frequency, should the numberings differ."""
    fitting = [mode for mode in modes if abs(mode.frequency - harmonic) < 0.01]
    return min(fitting, key=lambda mode: mode.name.rstrip("abcde") != number, default=None)


def status_notices(constants: Constants, text: Text, begin: int) -> Iterator[Notice]:
    """Of a job on selected modes, whose analysis has its title at `begin`."""
    free = list(constants.modes)
    passive, absent = [], []
    for row in (rows := list(_STATUS.finditer(text.content, begin))):
        numbered = next((mode for mode in free if mode.name.rstrip("abcde") == row[1]), None)
        if mode := (_mode_of(row[1], float(row[3]), free) if row[3] else None) or numbered:
            free.remove(mode)
            passive.append(mode.name)
        else:
            absent.append(row[1])
    if passive:
        yield _passive_notice(passive, f"as {rows[0][2].lower()} ({text.place(rows[0].start())})")
    if absent:
        yield Notice(
            "inactive",
            f"Mode {', '.join(dict.fromkeys(absent))} was not active in Gaussian's job, and has no force "
            "constants. It stays at q = 0, and the zero-point energy leaves it out.",
        )
    if not rows:
        yield from _passive_without_bands(constants, text, begin)


def _passive_without_bands(constants: Constants, text: Text, begin: int) -> Iterator[Notice]:
    if listed := _LISTED.search(text.content, begin):
        where = f"{text.place(listed.start())}, in the numbering of that list"
        yield _passive_notice(re.findall(r"\w+", listed[2]), f"as {listed[1].lower()} ({where})")
    elif word := _PASSIVE.search(text.content, begin):
        modes = enumerate(constants.modes)
        if bare := [mode.name for position, mode in modes if not constants.has_term((position,) * 4)]:
            yield _passive_notice(bare, f"as passive, it seems ({text.place(word.start())})")


def _passive_notice(names: Sequence[str], how: str) -> Notice:
    return Notice(
        "passive",
        f"Gaussian treated mode {', '.join(names)} {how}. It takes no steps along such modes, so their own "
        "anharmonic constants are missing and count as zero. Levels that excite them can be wrong by "
        "hundreds of cm⁻¹. Freeze them, or run the job with every mode active.",
    )

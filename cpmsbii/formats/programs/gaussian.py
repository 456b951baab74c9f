"""Gaussian 09 and 16 logs of `Freq=Anharmonic` jobs."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from cpmsbii.arrays import Floats
from cpmsbii.formats.choices import Choices
from cpmsbii.formats.constants import Constants
from cpmsbii.formats.lines import Place, Text, quote
from cpmsbii.formats.programs import gaussian_bands
from cpmsbii.formats.programs.linear_molecules import NEARLY_STRAIGHT, are_paired, distance_from_axis
from cpmsbii.formats.programs.properties.gaussian_log import add_properties
from cpmsbii.formats.programs.properties.gaussian_sections import ECKART, printed_positions
from cpmsbii.formats.programs.vpt2_notices import vpt2_notices
from cpmsbii.messages import InputError, Notice

_ANALYSIS = "Second-order Perturbative Anharmonic Analysis"
_TITLES = {
    2: "QUADRATIC FORCE CONSTANTS IN NORMAL MODES",
    3: "CUBIC FORCE CONSTANTS IN NORMAL MODES",
    4: "QUARTIC FORCE CONSTANTS IN NORMAL MODES",
}
_BANNER = re.compile(rf"^[ \t]*(Entering Gaussian System|Gaussian\(R\)|{_ANALYSIS})", re.MULTILINE)
_BOXED_TITLE = re.compile(r"FORCE CONSTANTS IN NORMAL MODES[ \t]+:")
_LABEL = re.compile(r"(\d{1,4})([a-e]?)", re.ASCII)
_CLOSING = re.compile(
    r"\s*(?:Num\. of \w+ derivatives larger than[^:]*:\s*(\d{1,9})|(\d{1,9}) +\w+ derivatives)"
)
# A wide value in the next column can run into FI, which always has five decimals.
_RUN_TOGETHER = re.compile(r"(-?\d+\.\d{5})(?:[-*]|\d+\.)")
_JOB_MARK = re.compile(f"{_ANALYSIS}|{_TITLES[2]}")
_JOB_END = re.compile(r"(?:Normal|Error) termination.*\n")
_GEOMETRY_TITLES = ("Input orientation:", "Standard orientation:", ECKART)


class _Row(NamedTuple):
    labels: list[str]
    value: float
    place: Place


def recognises(text: Text) -> bool:
    return bool(_BANNER.search(text.head) or _BOXED_TITLE.search(text.content))


def job_starts(text: Text) -> list[int]:
    """Each anharmonic analysis is a job. Early versions print no title above its tables."""
    starts: list[int] = []
    previous = None
    for mark in _JOB_MARK.finditer(text.content):
        if previous is None:
            starts.append(0)
        elif (previous[0], mark[0]) != (_ANALYSIS, _TITLES[2]):
            ending = _JOB_END.search(text.content, previous.end(), mark.start())
            starts.append(ending.end() if ending else mark.start())
        previous = mark
    return starts


def read(text: Text, choices: Choices) -> Constants:
    constants = Constants(choices.stated(text.name, unit="cm-1", convention="derivative"))
    log = text.content
    start = log.rfind(_TITLES[2])
    if start < 0 or log.rfind(_ANALYSIS) > start:
        raise _no_force_field(text)
    quadratic, cubic, quartic = (list(_table(text, start, order)) for order in (2, 3, 4))
    ground_state, bands = gaussian_bands.vpt2_results(text, start)

    diagonal = [row for row in quadratic if row.labels[0] == row.labels[1]]
    printed = {row.labels[0].rstrip("abcde") for row in diagonal}
    # The table leaves out frequencies below about 30 cm⁻¹, but the list of bands has them.
    soft = list(_as_rows([band for band in bands if band.mode not in printed and abs(band.harmonic) < 35]))
    for row in sorted(diagonal + soft, key=lambda row: (int(row.labels[0].rstrip("abcde")), row.labels[0])):
        constants.add_mode(row.labels[0], row.labels[0], row.value, row.place)
    if not constants.modes:
        raise text.place(start).error("the table of quadratic constants holds no frequencies.")
    for row in cubic + quartic:
        constants.add_term(*row)

    # Only what this analysis printed counts, not an earlier job in the same log.
    begin = max(log.rfind(_ANALYSIS, 0, start), log.rfind(_TITLES[4], 0, start), 0)
    positions = printed_positions(text, start, *_GEOMETRY_TITLES)
    is_straight = positions is not None and distance_from_axis(positions) < NEARLY_STRAIGHT
    constants.notices += _quality_notices(text, begin, start)
    constants.notices += gaussian_bands.status_notices(constants, text, begin)
    constants.notices += _lost_bends(constants, positions if is_straight else None)
    if len(diagonal) < len(quadratic):
        message = "The quadratic table couples different modes, as normal modes should not. That is left out."
        constants.notices.append(Notice("off-diagonal", message))
    add_properties(constants, text, start)
    constants.notices += vpt2_notices("Gaussian", constants)
    rotation = constants.properties.rotation
    is_linear = rotation.linear if rotation else is_straight
    bend_excess = gaussian_bands.linear_rotational_constant(constants, text, start) if is_linear else 0.0
    gaussian_bands.add_reference(constants, ground_state, bands, bend_excess)
    return constants


def _as_rows(bands: list[gaussian_bands.PrintedBand]) -> Iterator[_Row]:
    """A degenerate mode is listed once for each component, and the tables call these a, b."""
    components = Counter(band.mode for band in bands)
    for mode, band in {band.mode: band for band in bands}.items():
        for letter in "abcde"[: components[mode]] if components[mode] > 1 else [""]:
            yield _Row([mode + letter], band.harmonic, band.place)


def _lost_bends(constants: Constants, positions: Floats | None) -> Iterator[Notice]:
    """`positions` are given where the atoms lie on a line."""
    modes = constants.modes
    names = {mode.name for mode in modes}
    halves = [mode for mode in modes if mode.name[-1] == "a" and f"{mode.name[:-1]}b" not in names]
    if positions is not None and len(modes) < (expected := 3 * len(positions) - 5):
        single = [
            mode for mode in modes if sum(are_paired(each.frequency, mode.frequency) for each in modes) == 1
        ]
        lone = min(halves or single or modes, key=lambda mode: mode.frequency)
        yield Notice(
            "linear",
            f"The molecule is linear, or nearly so. A linear one has {expected} modes, but the log has "
            f"{len(modes)}: the second component of a bend is missing, most likely that of mode {lone.name} "
            f"({lone.frequency:.1f} cm⁻¹). Its levels and its zero-point energy are missing too. Run "
            "Gaussian on an exactly linear geometry, with every mode active.",
        )
        return
    for mode in halves[:1]:
        yield Notice(
            "linear",
            f"Mode {mode.name} ({mode.frequency:.1f} cm⁻¹) is half of a degenerate pair, but the log has no "
            f"mode {mode.name[:-1]}b. Its levels and its zero-point energy are missing.",
        )


def _no_force_field(text: Text) -> InputError:
    ending = text.content[-3000:]
    if "Error termination" in ending:
        return text.last_place().error("the Gaussian job ended in an error before it printed a force field.")
    if "Normal termination" not in ending.rstrip().rpartition("\n")[2]:
        return text.last_place().error(
            "the log is cut off before the anharmonic force constants. Let the job finish; copy all of it."
        )
    return InputError(
        f"{text.name} holds no anharmonic force field: the job was harmonic only, or had no frequencies. "
        "Run Gaussian with Freq=Anharmonic."
    )


def _table(text: Text, start: int, order: int) -> Iterator[_Row]:
    name = _TITLES[order].split()[0].lower()
    offset = text.content.find(_TITLES[order], start)
    if offset < 0:
        raise text.last_place().error(f"the log is cut off: it has no table of {name} force constants.")
    count, last = 0, text.last_place()
    for place, line in text.lines(offset):
        words = line.split()
        if closing := _CLOSING.match(line):
            if count != (stated := int(closing[1] or closing[2])):
                raise place.error(f"the {name} table should have {stated} rows, but it has {count}.")
            return
        if count == 0 and (line.lstrip().startswith(":") or words[0] == "I"):
            continue
        if place == last:
            break
        count += 1
        yield _row(words, order, place)
    raise text.last_place().error(f"the log is cut off inside the table of {name} force constants.")


def _row(words: list[str], order: int, place: Place) -> _Row:
    labels = words[:order]
    if len(words) <= order or not all(map(_LABEL.fullmatch, labels)):
        if any("**" in word for word in labels):
            place.number("**")
        raise place.error(f"expected {order} modes and a force constant, not {quote(' '.join(words))}.")
    joined = _RUN_TOGETHER.match(words[order])
    return _Row(labels, place.number(joined[1] if joined else words[order]), place)


def _quality_notices(text: Text, begin: int, start: int) -> Iterator[Notice]:
    log = text.content
    if (gradient := log.find("GRADIENT IN NORMAL MODES", begin, start)) >= 0:
        yield Notice(
            "gradient",
            f"The geometry is not stationary: Gaussian found a gradient ({text.place(gradient)}). It is "
            "left out, so the levels are unreliable. Optimise the geometry tightly and run the job again.",
        )
    if doubts := list(re.compile("Unreliable (?:CUBIC|QUARTIC) force constant").finditer(log, begin, start)):
        yield Notice(
            "noisy",
            f"The force field is noisy: Gaussian marks {len(doubts)} of its constants as unreliable (from "
            f"{text.place(doubts[0].start())}). A tighter optimisation and a finer grid usually help.",
        )

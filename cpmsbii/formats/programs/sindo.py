"""SINDO's `.mop` file: frequencies that scale the coordinates, then the whole potential as monomials."""

import re
from itertools import islice

from cpmsbii.formats.choices import Choices
from cpmsbii.formats.constants import Constants, check_mode_count
from cpmsbii.formats.lines import Text

_OPENING = re.compile(
    r"^[ \t]*SCALING\s+FREQUENCIES\s+N_FRQS[ \t]*=[ \t]*(\S*)", re.MULTILINE | re.IGNORECASE
)


def recognises(text: Text) -> bool:
    return bool(_OPENING.search(text.head))


def job_starts(text: Text) -> list[int]:
    return [opening.start() for opening in _OPENING.finditer(text.content)]


def read(text: Text, choices: Choices) -> Constants:
    constants = Constants(choices.stated(text.name, unit="hartree", convention="monomial"))
    opening = next(_OPENING.finditer(text.content))
    lines = text.lines(opening.start(1))
    heading, _ = next(lines)
    count = heading.whole(opening[1], "a number of modes")
    check_mode_count(count, heading)
    for mode, (place, line) in enumerate(islice(lines, count), start=1):
        constants.add_mode(str(mode), str(mode), place.number(line.strip()), place)
    place, title = next(lines, (text.last_place(), ""))
    if not count or not title.strip().upper().startswith("DALTON_FOR_MIDAS"):
        raise place.error(f"expected DALTON_FOR_MIDAS after {count} frequencies. The file may be cut off.")
    for place, line in lines:
        value, *indices = line.split()
        if value.startswith(("#", "!")):
            continue
        if not indices:
            raise place.error("expected a value and its modes. The file may be cut off.")
        keys = [str(place.whole(index, "a mode's number")) for index in indices]
        constants.add_term(keys, place.number(value), place)
    if not _may_be_cut_off(constants):
        constants.leave_out_inactive_modes()
    constants.remove_harmonic_part()
    return constants


def _may_be_cut_off(constants: Constants) -> bool:
    """SINDO writes each mode's own terms in turn, then the couplings, and does not mark the end."""
    bare = constants.modes_without_terms()
    only_the_last = bare == list(range(len(constants.modes) - len(bare), len(constants.modes)))
    return only_the_last and not constants.has_couplings()

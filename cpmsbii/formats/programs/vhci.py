"""The input files of VHCI and LOVCI."""

import re
from collections.abc import Callable, Iterator

from cpmsbii.formats.choices import Choices
from cpmsbii.formats.constants import Constants, check_mode_count, check_term_count
from cpmsbii.formats.lines import Place, Text
from cpmsbii.formats.notices import FREQUENCY_CEILING
from cpmsbii.formats.unit_remarks import Remark, remarked_unit
from cpmsbii.messages import Notice

_MODES = re.compile(r"^[ \t]*Modes:[ \t]*\d+[ \t]*\n\s*[01][ \t]+\S+[ \t]+\d", re.MULTILINE | re.IGNORECASE)
_REMARK = re.compile(r"^\s*Comment:|[#!]|^\s*(?=Units?:)", re.IGNORECASE)
_KEY = re.compile(r"\s*[A-Za-z]\w*:")


def recognises(text: Text) -> bool:
    return _find(text.head, "Force_constants") is not None or bool(_MODES.search(text.head))


def job_starts(text: Text) -> list[int]:
    return [section.start() for section in _MODES.finditer(text.content)]


def read(text: Text, choices: Choices) -> Constants:
    constants = Constants(choices)
    modes = list(_section(text, "Modes", check_mode_count))
    if not modes:
        raise text.last_place().error("the file lists no modes.")
    keys = [place.whole(words[0], "a mode's number") for place, words in modes]
    first = min(*keys, 1)
    for key, (place, words) in sorted(zip(keys, modes, strict=True)):
        if len(words) not in (3, 4):
            raise place.error("expected a mode's number, its frequency and its highest quantum number.")
        if keys.count(key) > 1:
            raise place.error(f"mode {key} is listed twice.")
        constants.add_mode(str(key), str(key - first + 1), place.number(words[1]), place)

    highest = max(mode.frequency for mode in constants.modes)
    unit, constants.notices = remarked_unit(_remarks(text), choices.unit, highest, FREQUENCY_CEILING)
    constants.choices = Choices(unit or "cm-1", choices.convention)

    for place, words in _section(text, "Force_constants", check_term_count):
        order = place.whole(words[0], "the order of a term")
        if len(words) != order + 2:
            raise place.error(f"a term of order {order} needs {order} modes and a value.")
        indices = [str(place.whole(word, "a mode's number")) for word in words[1:-1]]
        constants.add_term(indices, place.number(words[-1]), place)

    _add_spectators(text, constants)
    if re.search(r"^[ \t]*Basis:[ \t]*Product", text.head, re.MULTILINE | re.IGNORECASE):
        quanta = [place.whole(words[2], "a quantum number") for place, words in modes]
        if len(quanta) == len(constants.modes):
            sizes = ",".join(str(highest + 1) for highest in quanta)
            message = (
                f"The file's small basis is not taken over. To repeat LOVCI's own run, use the basis {sizes}."
            )
            constants.notices.append(Notice("file-basis", message))
    return constants


def _remarks(text: Text) -> Iterator[Remark]:
    for place, line in Text(text.name, text.head, text.first_line).lines():
        if remark := _REMARK.search(line):
            yield place, line[remark.end() :]


def _add_spectators(text: Text, constants: Constants) -> None:
    if _find(text.content, "Spectator_modes") is None:
        return
    names = []
    for place, words in _section(text, "Spectator_modes", check_mode_count):
        if len(words) < 2:
            raise place.error("expected a spectator mode's number and its frequency.")
        names.append(str(int(constants.modes[-1].name) + 1))
        constants.add_mode(f"spectator {names[-1]}", names[-1], place.number(words[1]), place)
    if names:
        message = f"The spectator modes are included, harmonic and uncoupled, as mode {', '.join(names)}."
        constants.notices.append(Notice("spectators", message))


def _find(content: str, key: str) -> int | None:
    match = re.search(rf"^[ \t]*{key}:", content, re.MULTILINE | re.IGNORECASE)
    return match.start() if match else None


def _section(text: Text, key: str, check: Callable[[int, Place], None]) -> Iterator[tuple[Place, list[str]]]:
    if (offset := _find(text.content, key)) is None:
        raise text.last_place().error(f"the file has no “{key}:” section. It may be cut off.")
    lines = (
        (place, kept) for place, line in text.lines(offset) if (kept := re.split("[#!]", line)[0].strip())
    )
    heading, line = next(lines)
    announced = heading.whole(line.partition(":")[2].strip(), "a number of rows")
    check(announced, heading)
    count = 0
    for place, line in lines:
        if _KEY.match(line):
            if line.lower().startswith(f"{key.lower()}:"):
                raise place.error(f"a second “{key}:” section begins here.")
            break
        count += 1
        yield place, line.split()
    if count != announced:
        advice = "The file may be cut off." if count < announced else "Correct the number."
        raise heading.error(f"“{key}:” announces {announced} rows, but {count} follow. {advice}")

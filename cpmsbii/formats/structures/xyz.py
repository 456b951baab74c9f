"""XYZ files: a count, a comment, and a row for each atom. Pasted rows may lack the first two."""

import io
import re
from itertools import islice

import numpy as np

from cpmsbii.formats.lines import Place, Text, as_whole, quote
from cpmsbii.messages import InputError
from cpmsbii.molecule.elements import number_of_symbol, symbol_of_number
from cpmsbii.molecule.isotopes import common_mass
from cpmsbii.molecule.normal_modes import BOHR_PER_ANGSTROM
from cpmsbii.molecule.structure import Structure
from cpmsbii.molecule.structure_checks import check_atom_count, checked_structure

_VALUE = r"[ \t,;]+[-+]?[\d.][-+\d.,eEdD]{0,40}"
_ROW = rf"[ \t]*[A-Za-z]{{1,2}}\d{{0,3}}(?:{_VALUE}){{3}}"
_NUMBERED_ROW = r"[ \t]*\d{1,3}(?:[ \t]+[-+]?\d*\.\d+){3}"
_COUNT = r"^[ \t]*\d{1,9}[ \t,;]*$"
_PASTED = rf"(?:-?\d[ ,]+\d *\n)?(?:{_ROW}[ \t]*(?:\n|\Z)){{2}}"
_OPENING = re.compile(rf"{_COUNT}\n(?:.*\n)?\s*(?:{_ROW}|{_NUMBERED_ROW})|{_PASTED}", re.MULTILINE)
_STATED = r"(?<![a-z_])(?:{})[ \t]*[=: ][ \t]*\"?([-+]?\d{{1,9}}(?:\.\d+)?)"
_BARE_CHARGE_AND_SPIN = re.compile(r"\s*([-+]?\d)[ \t,]+([1-9])\s*")

_Line = tuple[Place, str]


def recognises(text: Text) -> bool:
    return text.name.lower().endswith(".xyz") or bool(_OPENING.match(text.head.lstrip()))


def read(text: Text, title: str, charge: int | None) -> Structure:
    """Of several geometries the last, where an optimisation ends."""
    comment, rows, frames = _last_frame(text)
    if frames > 1:
        title += f" (last of {frames} geometries)"
    if "Properties=" in comment:
        rows = _from_extended(comment, rows)
    elements, masses, positions = zip(*(_atom(*row) for row in rows), strict=True)
    in_bohr = re.search(r"\bbohrs?\b(?![/^]|\*\*)", re.sub(r"/ *\w+", "", comment), re.IGNORECASE)
    own_charge, unpaired = _charge_and_spin(comment, text.name)
    if charge is None:
        charge = own_charge or 0
    elif own_charge not in (None, charge):
        unpaired = None
    scale = 1.0 if in_bohr else BOHR_PER_ANGSTROM
    return checked_structure(title, elements, scale * np.array(positions), masses, charge, unpaired)


def _last_frame(text: Text) -> tuple[str, list[_Line], int]:
    place, first = next(text.lines())
    if not re.match(_COUNT, first):
        has_comment = not re.match(f"{_ROW}|{_NUMBERED_ROW}", first)
        check_atom_count(text.name, len(re.findall(r"\S.*", text.content)) - has_comment)
        return first * has_comment, list(text.lines())[has_comment:], 1
    count = int(first.strip(" \t,;"))
    check_atom_count(text.name, count)
    starts = [found.start() for found in re.finditer(rf"^[ \t]*{count}[ \t,;]*\n.*", text.content, re.M)]
    lines = list(islice(text.lines(starts[-1] if starts else 0), count + 3))
    place, comment = lines.pop(0)[0], ""
    # The comment's line is often deleted when it is blank.
    if (
        lines
        and lines[0][0].line == place.line + 1
        and not (len(lines) == count and re.match(_ROW, lines[0][1]))
    ):
        comment = lines.pop(0)[1]
    if len(lines) < count or any(re.match(f"{_ROW}|{_COUNT}", line) for _, line in lines[count : count + 1]):
        found = f"only {len(lines)}" if len(lines) < count else "more"
        raise place.error(f"the count is {count} atoms, but {found} follow. Correct the count or the rows.")
    return comment, lines[:count], len(starts)


def _from_extended(comment: str, rows: list[_Line]) -> list[_Line]:
    """The comment of an extended XYZ file says what the columns are, which ASE understands."""
    from ase.io.extxyz import read_xyz

    stream = io.StringIO("\n".join([str(len(rows)), comment, *(line for _, line in rows), ""]))
    try:
        atoms = next(read_xyz(stream, 0))
    except Exception:  # ASE raises whatever its parsing runs into.
        raise rows[0][0].error(
            "the rows do not fit the “Properties” above them. Give each an element, then x, y and z."
        ) from None
    return [
        (place, " ".join(map(str, [atom.symbol, *atom.position])))
        for (place, _), atom in zip(rows, atoms, strict=True)
    ]


def _atom(place: Place, line: str) -> tuple[str, float, list[float]]:
    words = re.findall(r"[^\s;]+", line)
    if len(words) < 4 or words[0].endswith(","):
        words = re.findall(r"[^\s,]+", line)
    if len(words) < 4:
        raise place.error(f"expected an element, then x, y and z, not {quote(line.strip())}.")
    # GAMESS and Molden put the atomic number between the symbol and the position.
    symbol = _symbol(place, words[0])
    if len(words) == 5 and as_whole(words[1]) == number_of_symbol(symbol):
        del words[1]
    position = [place.number(word.replace(",", ".")) for word in words[1:4]]
    return "H" if symbol in ("D", "T") else symbol, common_mass(symbol), position


def _symbol(place: Place, word: str) -> str:
    """From an atomic number, or a label such as C1 or CL."""
    number = as_whole(word)
    symbol = word.rstrip("0123456789").capitalize() if number is None else symbol_of_number(number)
    if symbol not in ("D", "T") and not number_of_symbol(symbol):
        raise place.error(f"{quote(word)} is not an element. Write a symbol such as Cl, or remove the row.")
    return symbol


def _charge_and_spin(comment: str, name: str) -> tuple[int | None, int | None]:
    """As in “charge=1 multiplicity=2”, or Gaussian's bare “1 2”."""
    if bare := _BARE_CHARGE_AND_SPIN.fullmatch(comment):
        return int(bare[1]), int(bare[2]) - 1

    def stated(keys: str) -> int | None:
        found = re.search(_STATED.format(keys), comment, re.IGNORECASE)
        if found and not float(found[1]).is_integer():
            raise InputError(f"{name}: {quote(found[0])} needs a whole number. Correct the comment's line.")
        return int(float(found[1])) if found else None

    multiplicity = stated("(?:spin_)?multiplicity|mult")
    unpaired = stated("uhf|unpaired") if multiplicity is None else multiplicity - 1
    return stated("(?:total_)?charge|chrg"), unpaired

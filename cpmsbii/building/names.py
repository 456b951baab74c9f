"""The built-in list of common molecules."""

import difflib
import re
import unicodedata
from importlib.resources import files

from cpmsbii.formats.source import plain

_LINES = files("cpmsbii.building").joinpath("molecules.txt").read_text(encoding="utf-8").splitlines()
_ROWS = [line.split("; ") for line in _LINES if not line.startswith("#")]

NAMES = {name: smiles for smiles, name, *_ in _ROWS}
"""Each molecule's usual name, with its SMILES string."""


def _key(text: str) -> str:
    """Subscripts become digits. A hyphen before a word is spelling, but one at the end is a charge."""
    text = plain(unicodedata.normalize("NFKC", text)).casefold().replace("sulph", "sulf")
    return re.sub(r"[\s_]|-(?=[a-z]{3})", "", text)


_KNOWN = {_key(each): names[0] for _, *names in _ROWS for each in names}


def listed_name(text: str) -> str | None:
    """The usual name of what this name or formula means, in any letter case."""
    return _KNOWN.get(_key(text))


def similar_names(text: str) -> list[str]:
    """Formulas are left out, since those that look alike are unrelated."""
    words = [key for key in _KNOWN if re.search("[a-z]{2}[aeiuy]|[aeiuy][a-z]{2}", key)]
    close = difflib.get_close_matches(_key(text), words, n=2, cutoff=0.75)
    return list(dict.fromkeys(_KNOWN[key] for key in close))

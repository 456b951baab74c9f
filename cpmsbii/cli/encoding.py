"""Readable text on a console or pipe whose code page lacks ν, ⁻ and the like."""

import codecs
import io
import re
import sys
import unicodedata

_HANDLER = "cpmsbii-spelled"
_SUPERSCRIPTS = "⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
# The reader of reference levels takes v3 for ν3, so printed labels can be read back.
_SPELLINGS = {
    **dict.fromkeys("−–—", "-"),
    **dict.fromkeys("“”", '"'),
    **dict.fromkeys("‘’", "'"),
    **{"ν": "v", "±": "+/-", "×": "x", "·": "*", "→": "->", "≤": "<=", "≥": ">=", "≈": "~", "√": "sqrt"},
}


def spell_out_missing_characters() -> None:
    codecs.register_error(_HANDLER, _respell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _respell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text, end = error.object, error.end
    # cp1252 has ¹ but not ⁻, and an exponent should not be half raised.
    while end < len(text) and {text[end - 1], text[end]} <= set(_SUPERSCRIPTS):
        end += 1
    missing = re.sub(f"(?<![{_SUPERSCRIPTS}])(?=[{_SUPERSCRIPTS[2:]}])", "^", text[error.start : end])
    return "".join(map(_in_ascii, unicodedata.normalize("NFKD", missing))), end


def _in_ascii(character: str) -> str:
    if character.isascii():
        return character
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    name = unicodedata.name(character, "")
    if name.startswith("GREEK"):
        letter = name.split()[-1].replace("LAMDA", "LAMBDA")
        return letter.capitalize() if character.isupper() else letter.lower()
    return "" if unicodedata.combining(character) else "?"

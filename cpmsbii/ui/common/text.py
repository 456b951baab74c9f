"""Users' text, made safe for the Streamlit elements that render Markdown."""

import re

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Links, emoji codes and arrows are recognised after escapes are undone, so these are split invisibly.
_RECOGNISED_LATE = re.compile(r"(?<=[:@])(?=\S)|(?<=www)(?=\.)|(?<=[-<>~])(?=[->=])", re.IGNORECASE)
_WORD_JOINER = "\u2060"


def plain(text: str) -> str:
    """Markdown that displays `text` letter for letter."""
    escaped = _PUNCTUATION.sub(r"\\\g<0>", _RECOGNISED_LATE.sub(_WORD_JOINER, text))
    return "  \n".join(line.strip() for line in escaped.splitlines())


def distinct_titles(titles: list[str]) -> list[str]:
    """The browser tells options apart by their titles, so namesakes get invisible endings."""
    return [title + _WORD_JOINER * titles[:at].count(title) for at, title in enumerate(titles)]

"""A force field as rows that a person edits, and the changes that they made.

A row goes by its modes' names, so a change stays valid when other modes are frozen. As in our own table, one
mode is a frequency, and more are a derivative.
"""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from cpmsbii.formats.lines import LARGEST_VALUE, quote
from cpmsbii.messages import InputError
from cpmsbii.problem.force_field import MAX_ORDER, ForceField, derivative_factor

_MOST_WORDS = 20
"""In a mode's name, which has at most 40 characters."""

Rows = dict[tuple[str, ...], float]


def constant_rows(force_field: ForceField) -> Rows:
    """Frequencies, then derivatives by order. Linear terms have no row, and stay as they are."""
    names = force_field.mode_names
    rows: Rows = {(name,): frequency for name, frequency in zip(names, force_field.frequencies, strict=True)}
    for monomial in sorted(force_field.terms, key=len):
        if len(monomial) > 1:
            derivative = force_field.terms[monomial] * derivative_factor(monomial)
            rows[tuple(names[mode] for mode in monomial)] = derivative
    return rows


def changes(force_field: ForceField, shown: Rows, typed: Iterable[tuple[str, float]]) -> Rows:
    """How the typed rows, each its modes as text and a value, differ from those shown. Deleted means zero."""
    positions = {name: mode for mode, name in enumerate(force_field.mode_names)}
    rows: Rows = {}
    for text, value in typed:
        if not text.strip() and math.isnan(value):
            continue
        key = _key(text, positions)
        if not abs(value) <= LARGEST_VALUE:
            raise InputError(f"The row {quote(text)} needs a value of at most {LARGEST_VALUE:g}.")
        if key in rows:
            raise InputError(f"The modes {quote(text)} have two rows. Keep one of them.")
        rows[key] = value
    deleted = dict.fromkeys(shown.keys() - rows.keys(), 0.0)
    for name, *others in deleted:
        if not others:
            raise InputError(f"Mode {name} has lost its frequency. To leave a mode out, freeze it.")
    return deleted | {key: value for key, value in rows.items() if value != shown.get(key)}


def with_changes(force_field: ForceField, changed: Mapping[tuple[str, ...], float]) -> ForceField:
    """Changes that name a frozen mode are passed over. The modes stay, and so do their properties."""
    if not changed:
        return force_field
    positions = {name: mode for mode, name in enumerate(force_field.mode_names)}
    frequencies, terms = list(force_field.frequencies), dict(force_field.terms)
    for names, value in changed.items():
        if all(name in positions for name in names):
            monomial = tuple(sorted(positions[name] for name in names))
            if len(monomial) == 1:
                frequencies[monomial[0]] = value
            else:
                terms[monomial] = value / derivative_factor(monomial)
    return replace(force_field, frequencies=tuple(frequencies), terms=terms)


def _key(text: str, positions: Mapping[str, int]) -> tuple[str, ...]:
    names = [name for part in re.split(r"\s{2,}", text) for name in _names(part.split(), positions)]
    if not 1 <= len(names) <= MAX_ORDER:
        raise InputError(f"Each row needs 1 to {MAX_ORDER} modes, such as “1 1 2”; one has {len(names)}.")
    for name in names:
        if name not in positions:
            raise InputError(f"The row {quote(text)} names mode {quote(name)}, which is unknown or frozen.")
    return tuple(sorted(names, key=positions.__getitem__))


def _names(words: list[str], known: Mapping[str, int]) -> Iterator[str]:
    """Words that together are a mode's name stay together, the longest such name first."""
    start = 0
    while start < len(words):
        for end in range(min(len(words), start + _MOST_WORDS), start, -1):
            joined = " ".join(words[start:end])
            if name := next((name for name in (joined, joined.strip(",;")) if name in known), None):
                yield name
                break
        else:
            yield from filter(None, re.split("[,;]", words[start]))
        start = end

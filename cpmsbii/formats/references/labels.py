"""The many ways of writing an assignment, brought to ours: `ν4 + 2ν11`."""

import re

GROUND = "ground"

_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_GROUND = re.compile(r"ground(?: ?state)?|g\.?s\.?|zpv?e|zero[- ]point(?: energy)?|\(\)")
_MODE = r"(?P<mode>\d{1,4}[a-e]?)"
_NU = r"(?:ν|\\?nu|v|ʋ|𝜈|υ|ṽ)[~\u0303\u0304]?"
_TERM = rf"(?:\d{{1,2}} ?[*×x]? ?)?{_NU}(?:_?\{{?\d{{1,4}}[a-e]?\}}?|\(\d{{1,3}}\))"
_AMONG_WORDS = re.compile(rf"(?<![\w.]){_TERM}(?: ?\+ ?{_TERM})*+(?![^\Wᵃ-ᵉ])", re.IGNORECASE)
# ν4, 2v11 and nu_4; Gaussian's 11(2); and 11^2.
_SPELLINGS = (
    re.compile(rf"(?P<quanta>\d{{1,2}})? ?[*×x]? ?{_NU} ?_?\{{?{_MODE}\}}?"),
    re.compile(rf"(?P<quanta>\d{{1,2}})? ?{_NU}\({_MODE}\)"),
    re.compile(rf"{_MODE}\((?P<quanta>\d{{1,2}})\)"),
    re.compile(rf"{_MODE}\^(?P<quanta>\d{{1,2}})"),
)


def standard_label(text: str) -> str:
    """Our spelling of an assignment; any other text, such as `CH stretch`, as it stands."""
    compact = text.lower().translate(_SUBSCRIPTS).strip("$ ")
    if _GROUND.fullmatch(compact):
        return GROUND
    for spelling in _SPELLINGS if len(compact) < 200 else ():
        parts = list(spelling.finditer(compact))
        if parts and not spelling.sub("", compact).strip("+ "):
            quanta: dict[str, int] = {}
            for part in parts:
                quanta[part["mode"]] = quanta.get(part["mode"], 0) + int(part["quanta"] or 1)
            return label_of(quanta)
    return "".join(filter(str.isprintable, text))[:200]


def is_assignment(label: str) -> bool:
    """Of a label in our spelling."""
    return label == GROUND or re.fullmatch(r"\d*ν\d\w*( \+ \d*ν\d\w*)*", label) is not None


def assignments_in(text: str) -> list[re.Match[str]]:
    """Those that are written with ν among other words."""
    return list(_AMONG_WORDS.finditer(text[:200].translate(_SUBSCRIPTS)))


def label_of(quanta: dict[str, int]) -> str:
    modes = sorted(
        (mode for mode in quanta if quanta[mode]), key=lambda mode: (int(mode.rstrip("abcde")), mode)
    )
    return " + ".join(f"{quanta[mode] if quanta[mode] > 1 else ''}ν{mode}" for mode in modes) or GROUND

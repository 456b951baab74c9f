"""Any text in commands that LaTeX has without a package, whatever the document's font encoding."""

import re
import unicodedata

from anyascii import anyascii

from cpmsbii.analysis.wording import LARGE_AMPLITUDE_MARK


def _commands(pairs: str) -> dict[str, str]:
    return {pair[0]: "\\" + pair[1:] for pair in pairs.split()}


_MATH = (
    _commands(
        "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ϑvartheta ιiota κkappa λlambda "
        "μmu νnu ξxi πpi ρrho σsigma ςvarsigma τtau υupsilon φvarphi ϕphi χchi ψpsi ωomega ΓGamma ΔDelta "
        "∆Delta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega ℏhbar ℓell ∞infty ∂partial ∇nabla "
        "±pm ∓mp ×times ÷div ·cdot ⋅cdot ∙bullet •bullet ∘circ ∗ast ⋆star ⊕oplus ⊗otimes †dagger ‡ddagger "
        "≡equiv ≈approx ∼sim ≃simeq ≅cong ∝propto ≤leq ≥geq ≪ll ≫gg ∈in ⊂subset ⊃supset ∪cup ∩cap ⊥perp "
        "∥parallel ‖| ∠angle √surd ∑sum ∏prod ∫int ⟨langle ⟩rangle ⋯cdots →rightarrow ←leftarrow ↑uparrow "
        "↓downarrow ↔leftrightarrow ⇒Rightarrow ⇐Leftarrow ⇔Leftrightarrow ⇌rightleftharpoons ¬neg "
        f"§mathsection ¶mathparagraph {LARGE_AMPLITUDE_MARK}diamond"
    )
    | {sign: sign for sign in "<>|"}
    | {"−": "-", "°": r"^\circ", "′": "'", "″": "''", "‴": "'''"}
)
_TEXT = (
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {sign: f"{{{sign}}}" for sign in "[]*"}  # after \\ these would be read as its options
    | {
        sign: f"{command}{{}}"
        for sign, command in _commands(
            r"\textbackslash ~textasciitilde ^textasciicircum `` –textendash —textemdash …dots "
            "‘textquoteleft ’textquoteright “textquotedblleft ”textquotedblright ¡textexclamdown "
            "¿textquestiondown ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi £pounds ©copyright"
        ).items()
    }
    | {'"': r"\texttt{\char34}"}
)
_LATIN_TWINS = str.maketrans("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo")
# Each combining mark's accent in text and in mathematics.
_ABOVE = {
    "\u0300": ("`", "grave"),
    "\u0301": ("'", "acute"),
    "\u0302": ("^", "hat"),
    "\u0303": ("~", "tilde"),
    "\u0304": ("=", "bar"),
    "\u0305": ("=", "bar"),
    "\u0306": ("u", "breve"),
    "\u0307": (".", "dot"),
    "\u0308": ('"', "ddot"),
    "\u030a": ("r", "mathring"),
    "\u030b": ("H", "ddot"),
    "\u030c": ("v", "check"),
}
_BELOW = {"\u0323": "d", "\u0326": "c", "\u0327": "c", "\u0331": "b"}
_STRUCK = "\u0338"
_MARKS = "".join([*_ABOVE, *_BELOW, _STRUCK])

_SCRIPTS = {
    letter: (sign, plain)
    for letter in map(chr, [*range(0xAA, 0x2E4), *range(0x1D2C, 0x1DC0), *range(0x2070, 0x20A0)])
    for tag, sign in (("<super>", "^"), ("<sub>", "_"))
    if unicodedata.decomposition(letter).startswith(tag)
    and ((plain := unicodedata.normalize("NFKC", letter)).isascii() or plain in _MATH)
}
_RAISED, _LOWERED = ("".join(each for each in _SCRIPTS if _SCRIPTS[each][0] == sign) for sign in "^_")
_PIECE = re.compile(
    rf"ν(?P<mode>\d+[a-e]?)\b(?![{_MARKS}])|(?P<script>[{_RAISED}]+|[{_LOWERED}]+)"
    rf"|(?P<primed>\b[AE]\d?'{{1,2}})(?![\w'])|(?P<joined>[-',](?=[-',]))"
    rf"|(?P<base>[^{_MARKS}])(?P<marks>[{_MARKS}]*)|.",
    re.ASCII,
)


def printable_text(text: str) -> str:
    """With a stand-in for what has no command: a transliteration, a name, or else the character's code."""
    composed = unicodedata.normalize("NFC", " ".join(text.split()))
    return "".join(map(_printable, composed)).translate(_LATIN_TWINS)


def _printable(letter: str) -> str:
    if " " <= letter <= "~" or any(letter in table for table in (_MATH, _TEXT, _SCRIPTS, _MARKS)):
        return letter
    if ord(letter) in _LATIN_TWINS:
        return letter
    parts = unicodedata.normalize("NFKD", letter)
    # Other scripts are transliterated whole, since й is not an accented и.
    if parts != letter and (parts[0].isascii() or parts[0] in _MATH or _STRUCK in parts or len(parts) == 1):
        is_fraction = unicodedata.decomposition(letter).startswith("<fraction>")
        return " " * is_fraction + "".join(map(_printable, parts))
    if stand_in := "".join(filter(str.isprintable, anyascii(letter))):
        return stand_in
    is_silent = unicodedata.category(letter) in ("Cc", "Cf", "Mn", "Me")
    return "" if is_silent else f"[U+{ord(letter):04X}]"


def latex_text(text: str) -> str:
    """LaTeX, in ASCII, that prints `text` and obeys nothing in it."""
    return _PIECE.sub(_spelled, printable_text(text))


def _spelled(piece: re.Match[str]) -> str:
    if mode := piece["mode"]:
        return f"$\\nu_{{{mode}}}$"
    if script := piece["script"]:
        plains = (_SCRIPTS[letter][1] for letter in script)
        body = "".join(_MATH.get(each, rf"\mathrm{{{each}}}" if each.isalpha() else each) for each in plains)
        return f"${_SCRIPTS[script[0]][0]}{{{body}}}$"
    if species := piece["primed"]:
        return species.replace("'", "$'", 1) + "$"
    if joined := piece["joined"]:  # TeX would set the two as one sign
        return joined + "{}"
    return _with_marks(piece["base"], piece["marks"]) if piece["base"] else ""


def _with_marks(base: str, marks: str) -> str:
    """TeX sets one accent above a letter and one below."""
    above = next((_ABOVE[mark] for mark in marks if mark in _ABOVE), None)
    struck = r"\not" * (_STRUCK in marks)
    if symbol := _MATH.get(base):
        return f"${struck}\\{above[1]}{{{symbol}}}$" if above else f"${struck}{symbol}$"
    spelled = _TEXT.get(base, base)
    if struck:
        return rf"$\not\mathrel{{\mbox{{{spelled}}}}}$"
    if above and base.isalnum():
        letter = f"\\{base}" if base in "ij" else spelled.removesuffix("{}")
        spelled = f"\\{above[0]}{{{letter}}}"
    below = next((_BELOW[mark] for mark in marks if mark in _BELOW), None)
    return f"\\{below}{{{spelled}}}" if below and base.isalnum() else spelled

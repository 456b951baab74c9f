"""How a run was computed, in a paragraph for a paper."""

import re
from collections.abc import Collection, Sequence
from itertools import groupby
from statistics import fmean

from cpmsbii.analysis.bands import fundamental_bands
from cpmsbii.analysis.caveats import outdated_bars, shortfall_sentence
from cpmsbii.analysis.errors import error_bars, transition_bars
from cpmsbii.analysis.wording import MODEL_UNCERTAINTY, amount, basis_text, modes_text
from cpmsbii.engine.schemes.paper.defaults import FIRST_INVERSES
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import Snapshot, Step
from cpmsbii.messages import PROVENANCE, Notice
from cpmsbii.problem.definition import Problem

CITATION = (
    "S. D. Kallullathil and T. Carrington Jr., “Computing vibrational energy levels by solving linear "
    "equations using a tensor method with an imposed rank”"
)
_FROZEN = re.compile(r"Frozen at q = 0: mode (.*)\. The zero-point")


def method_paragraph(problem: Problem, snapshot: Snapshot, version: str, notices: Sequence[Notice]) -> str:
    """`notices` are those from reading the force field, which alone record its origin and changes."""
    offers = offers_of(snapshot.settings.scheme)
    first, last = snapshot.levels[0].index, snapshot.levels[-1].index
    levels = f"Vibrational levels {first} to {last}" if first else f"The lowest {last + 1} vibrational levels"
    if snapshot.spectrum:
        levels = "The ground state and the lines of the vibrational spectrum"
    method = "by" if offers.published_settings else "by a variant of"
    sentences = [
        f"{levels} of {problem.name} were computed with cpmsbii {version}, {method} multiple-shift block "
        "inverse iteration on tensors in canonical polyadic (CP) format [1].",
        *_origin(notices),
        _hamiltonian(problem, snapshot),
        *(notice.message for notice in notices if notice.code == "edited"),
        _frozen_modes(notices),
        *_second_order(snapshot),
        _basis(snapshot),
        _settings(snapshot),
        _range(snapshot.settings),
        *(_band_uncertainties(problem, snapshot) if snapshot.spectrum else _level_uncertainties(snapshot)),
        outdated_bars(snapshot),
        _shortcoming(snapshot),
    ]
    return f"{' '.join(filter(None, sentences))}\n\n[1] {CITATION}.\n"


def _origin(notices: Sequence[Notice]) -> list[str]:
    """In the order in which the force field was made. A paper has no use for the advice to make a better."""
    return [
        re.split(r"(?<=\.) (?=[A-Z])", notice.message)[0] if notice.code == "qualitative" else notice.message
        for notice in dict.fromkeys(notices)
        if notice.code in PROVENANCE
    ]


def _hamiltonian(problem: Problem, snapshot: Snapshot) -> str:
    force_field = problem.force_field
    modes = _counted(force_field.modes, "mode")
    polynomial = f"the force field, a polynomial of degree {force_field.order} in {modes}"
    coriolis = "included" if snapshot.model.coriolis else "left out"
    potential = {
        "given": f"The potential was {polynomial}, as given.",
        "completed": f"The potential was a completed surface: {polynomial}, with higher terms that keep it "
        "from falling away and leave its derivatives up to fourth order unchanged.",
        "curvilinear": f"The potential was {polynomial}, re-expanded to fourth order in curvilinear normal "
        "coordinates (Morse functions of the bond lengths, and angles), with the kinetic energy to second "
        "order in them.",
    }[snapshot.model.surface]
    if group := snapshot.model.point_group:
        potential += f" Its constants were first averaged over the point group {group}."
    return f"{potential} Coriolis terms were {coriolis}."


def _second_order(snapshot: Snapshot) -> list[str]:
    sentences, aside = [], snapshot.model.set_aside
    if aside:
        own = "also gave the bands that excite" if snapshot.spectrum else "gave no levels that excite"
        them = "them" if len(aside) > 1 else "it"
        sentences.append(
            f"{_modes_were(aside)} set aside, and acted on the others through second-order perturbation "
            f"theory (VPT2), which {own} {them}."
        )
    sentences += [notice.message for notice in snapshot.warnings if notice.code == "too-soft"]
    fallen = [each.mode for each in snapshot.fundamentals if each.method == "second-order"]
    if fallen := [mode for mode in fallen if mode not in aside]:
        sentences.append(
            f"{_modes_were(fallen)} taken from VPT2 with its resonances diagonalised, since the solver "
            "did not converge there."
        )
    return sentences


def _modes_were(modes: Sequence[str]) -> str:
    return f"Modes {modes_text(modes)} were" if len(modes) > 1 else f"Mode {modes_text(modes)} was"


def _frozen_modes(notices: Sequence[Notice]) -> str:
    found = (_FROZEN.match(notice.message) for notice in notices if notice.code == "frozen")
    if not (names := ", ".join(match[1] for match in found if match)):
        return "No mode was frozen."
    subject = f"Modes {names} were" if ", " in names else f"Mode {names} was"
    return f"{subject} frozen at q = 0, and left out of the zero-point energy."


def _basis(snapshot: Snapshot) -> str:
    mode = "solved mode" if snapshot.model.set_aside else "mode"
    spread = f"for each {mode}" if len(set(snapshot.basis)) == 1 else f"for the {mode}s in turn"
    return f"The basis held {basis_text(snapshot.basis)} harmonic-oscillator functions {spread}."


def _settings(snapshot: Snapshot) -> str:
    """From the history, which holds what was done; the settings hold what was last asked for."""
    settings, images = snapshot.settings, snapshot.model.mirror_images
    blocks = [list(steps)[-1] for _, steps in groupby(snapshot.history, key=lambda step: step.block)]
    describe = _rising_blocks if offers_of(settings.scheme).rising_ranks else _filtered_blocks
    parts = [
        *describe(blocks, settings),
        f"{images} mirror images of each term" if images > 1 else "",
        f"{_counted(settings.sweeps, 'sweep')} of alternating least squares per solve",
    ]
    return f"The {settings.scheme} scheme used {', '.join(filter(None, parts))}, and seed {settings.seed}."


def _rising_blocks(blocks: list[Step], settings: Settings) -> list[str]:
    rank = "a rank rising to" if blocks[0].rank < blocks[-1].rank else "rank"
    return [
        f"{rank} R = {blocks[-1].rank}",
        f"B = {_counted(len(blocks), 'block')}",
        f"S = {len(blocks[-1].shifts)} shifts",
        f"P = {_counted(settings.inverses, 'linear solve')} per vector and block"
        if settings.inverses
        else "",
    ]


def _filtered_blocks(blocks: list[Step], settings: Settings) -> list[str]:
    first, last = blocks[0], blocks[-1]
    whole = last.vectors >= sum(len(block.shifts) for block in blocks)
    later = f"S = {len(last.shifts)} and up to P = {settings.inverses} in each later one"
    return [
        f"rank R = {last.rank}",
        f"B = {_counted(len(blocks), 'block')}" + ("" if whole else " (the last unfinished)"),
        f"S = {len(first.shifts)} shifts and P = {FIRST_INVERSES} solves per vector in the first block",
        later if len(blocks) > 1 else "",
    ]


def _range(settings: Settings) -> str:
    aims = []
    if window := settings.transitions or settings.window:
        scale = "above the ground state" if settings.transitions else "in absolute energy"
        aims.append(f"a window from {window[0]:.7g} to {window[1]:.7g} {scale}")
    if settings.tolerance:
        aims.append(f"a tolerance of {settings.tolerance:g} on the error bars")
    return f"It was given {' and '.join(aims)}." if aims else ""


def _level_uncertainties(snapshot: Snapshot) -> list[str]:
    sentences, unit = [], snapshot.unit
    if bars := error_bars(snapshot).values():
        sentences.append(
            "The energies include a residual correction, and their estimated error within this basis is "
            f"{_sizes(bars, unit)}."
        )
    if bars := transition_bars(snapshot).values():
        sentences.append(f"That of the transitions is {_sizes(bars, unit)}.")
    if spreads := [level.model_uncertainty for level in snapshot.levels if level.model_uncertainty]:
        sentences.append(_model_uncertainty(snapshot, spreads))
    return sentences


def _band_uncertainties(problem: Problem, snapshot: Snapshot) -> list[str]:
    sentences, unit = [], snapshot.unit
    bands = [band for band in fundamental_bands(snapshot, problem.force_field) if band.value is not None]
    if split := [band.mode for band in bands if band.split]:
        sentences.append(f"No line holds most of {modes_text(split)}, for which the band's centre is given.")
    if bars := [band.solver_uncertainty or 0.0 for band in bands if band.method != "second-order"]:
        sentences.append(
            "The solved fundamentals include a residual correction, and the solver's estimated error within "
            f"this basis is {_sizes(bars, unit)}."
        )
    if spreads := [band.model_uncertainty for band in bands if band.model_uncertainty]:
        totals = _sizes([band.total_uncertainty or 0.0 for band in bands], unit)
        sentences += [
            _model_uncertainty(snapshot, spreads),
            f"The quoted uncertainty adds the two in quadrature, and is {totals}.",
        ]
    return [*sentences, "The error of the electronic-structure method is not included."]


def _model_uncertainty(snapshot: Snapshot, spreads: list[float]) -> str:
    # A run that shows none of these may have been stored when the estimate was another.
    known = (
        snapshot.settings.surface
        or snapshot.model.set_aside
        or any(each.centre for each in snapshot.fundamentals)
    )
    how = " It is estimated from each state's anharmonicity and its distance from VPT2." * bool(known)
    return f"The model uncertainty, {MODEL_UNCERTAINTY}, is {_sizes(spreads, snapshot.unit)}.{how}"


def _sizes(sizes: Collection[float], unit: str) -> str:
    return f"{amount(fmean(sizes), unit)} on average and at most {amount(max(sizes), unit)}"


def _shortcoming(snapshot: Snapshot) -> str:
    if snapshot.status != "finished":
        return "The run did not finish, so these levels are partial results."
    return shortfall_sentence(snapshot)


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"

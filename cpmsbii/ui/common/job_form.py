"""The sidebar that Explore and Tune share. An empty field is chosen automatically."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from cpmsbii.analysis.wording import SETTING_NAMES, basis_text
from cpmsbii.engine.requests import LevelsRequest
from cpmsbii.engine.schemes.registry import offers_of, schemes_for
from cpmsbii.engine.settings import LIMITS, MAX_SHIFTS, Settings
from cpmsbii.messages import InputError
from cpmsbii.runs.store.job import Job
from cpmsbii.runs.store.records import Context
from cpmsbii.ui.common.model_fields import (
    USUAL,
    blank_model,
    model_settings,
    model_values,
    set_aside_fields,
    surface_field,
)
from cpmsbii.ui.common.molecule_choice import Choice
from cpmsbii.ui.common.problem_choice import (
    check_parameters,
    choose_problem_of,
    current_choice,
    parameter_inputs,
    problem_selector,
)
from cpmsbii.ui.common.server_state import Draft, draft_of
from cpmsbii.ui.common.tolerance_fields import TOLERANCE_FIELDS, tolerance_fields, tolerance_settings
from cpmsbii.ui.common.typed_numbers import count, number_field, whole_numbers

_TUNED = ("rank", "inverses", "blocks", "shifts", "later_shifts")
_WINDOWS = {"transitions": ("from", "to"), "window": ("low", "high")}
"""The fields of each setting that gives a window: from the ground state, and absolute."""
_ENDS = tuple(end for ends in _WINDOWS.values() for end in ends)
_BLANK: dict[str, Any] = dict.fromkeys((*_TUNED, "levels", *_ENDS, "sweeps", *TOLERANCE_FIELDS)) | {
    "basis": "",
    "seed": "",
    "coriolis": True,
    **blank_model(),
}
_CHOSEN = ("scheme", "quality")
_SURFACES = {USUAL: "auto", "curvilinear": "curvilinear", "yes": "completed", "no": "as given"}
_LABELS = SETTING_NAMES | {
    "later_shifts": "Later shifts S₂",
    "from": "Window from",
    "to": "Window to",
    "low": "Absolute window from",
    "high": "Absolute window to",
}
_HELP = {
    "rank": "Product terms in each vector (in the last block, in the adaptive scheme). "
    "More are more accurate, and slower.",
    "inverses": "Linear solves for each vector in a block. Each one sharpens the filter around its shift.",
    "blocks": "Rounds of solves at all shifts. Each raises the rank (adaptive), or adds vectors (paper). "
    "With a tolerance, the most that are allowed.",
    "shifts": "Energies to aim at, one for each vector; in the paper scheme S₁, those of the first block. "
    "There must be at least as many as levels.",
    "later_shifts": "Shifts in each later block, placed at and between the levels found so far.",
    "levels": "How many of the lowest levels to report.",
    "from": "In place of a number of levels: the lowest transition energy wanted, as in a spectrum.",
    "to": "The highest transition energy wanted.",
    "low": "A window as the paper gives it, in absolute energies: zero-point energy included.",
    "high": "The high end of the window, as an absolute energy.",
    "sweeps": "N_ALS, the sweeps over all modes in each linear solve. One is almost always enough.",
}


def job_form(
    on_new_problem: Callable[[], None] = lambda: None, *, tolerance: bool = True
) -> tuple[Choice, Draft | InputError]:
    """A page that chooses the ranks itself offers no `tolerance`."""
    for name, value in (_BLANK | {"scheme": "adaptive", "quality": "standard"}).items():
        st.session_state.setdefault(f"form_{name}", value)
    choice, tolerance = current_choice(), tolerance and offers_of(_get("scheme")).error_bars
    draft: Draft | InputError
    try:
        draft = draft_of(_job(choice, tolerance_settings("form_") if tolerance else {}))
    except InputError as error:
        draft = error

    def new_problem() -> None:
        reset_form()
        on_new_problem()

    with st.sidebar, st.container(gap="xsmall"):
        problem_selector(new_problem)
        parameter_inputs(choice, on_new_problem)
        _scheme_controls(choice)
        if tolerance:
            tolerance_fields("form_")
        _fields(choice, draft if isinstance(draft, Draft) else None)
    return choice, draft


def reset_form() -> None:
    _put(**_BLANK)


def load_into_form(job: Job, context: Context) -> None:
    choose_problem_of(job, context)
    _put_settings(job.settings)
    _put(coriolis=job.settings.coriolis or job.problem.force_field.rotation is None)
    basis = job.problem.basis
    _put(basis=basis_text(basis) if basis and basis != current_choice().problem.basis else "")


def form_model(choice: Choice) -> dict[str, Any]:
    """The settings of the model as the sidebar stands, or would on a first visit."""
    force_field = choice.problem.force_field
    coriolis = st.session_state.get("form_coriolis", True) and force_field.rotation is not None
    return model_settings("form_", force_field, Settings()) | {"coriolis": coriolis}


def _job(choice: Choice, accuracy: dict[str, float | None]) -> Job:
    check_parameters(choice)
    given: dict[str, Any] = {name: _get(name) for name in _CHOSEN} | accuracy | form_model(choice)
    given |= {name: _count(name) for name in LIMITS}
    for setting, ends in _WINDOWS.items():
        low, high = map(_get, ends)
        if (low is None) != (high is None):
            raise InputError("Give both ends of the window, or neither.")
        given[setting] = None if low is None else (low, high)
    given["seed"] = whole_numbers("The seed", _get("seed") or "0", most=1)[0]
    basis = whole_numbers("The basis", _get("basis"), most=1000) if _get("basis").strip() else None
    first = _count("shifts")
    later = _count("later_shifts") if offers_of(given["scheme"]).later_shifts else None
    if later and not first:
        first = (draft_of(choice.job(basis, **given)).settings.shifts or (later,))[0]
    return choice.job(basis, **given, shifts=tuple(filter(None, (first, later))) or None)


def _count(name: str) -> int | None:
    return count(_LABELS[name], _get(name), LIMITS.get(name, MAX_SHIFTS))


def _scheme_controls(choice: Choice) -> None:
    common: dict[str, Any] = {"required": True, "width": "stretch", "persist_state": "session"}
    st.segmented_control(
        "Scheme",
        schemes_for(LevelsRequest),
        key="form_scheme",
        on_change=_new_scheme,
        help="Adaptive (recommended) is faster, and gives error bars. Paper is the published algorithm.",
        **common,
    )
    st.segmented_control(
        "Quality",
        ["quick", "standard", "precise"],
        key="form_quality",
        on_change=lambda: _put(**dict.fromkeys((*_TUNED, *TOLERANCE_FIELDS))),
        disabled=offers_of(_get("scheme")).published_settings and bool(choice.preset and choice.preset.paper),
        help="Chooses R, P, B and S for you. Standard suits most uses. A number that you type overrules it.",
        **common,
    )
    surface_field(
        "form_",
        choice.problem.force_field,
        _SURFACES,
        "A polynomial force field often has a hole: far out, it falls without limit. **Auto** solves it as "
        "given, unless a hole spoils the levels. **Completed** has the same derivatives up to fourth order, "
        "and no hole. So has **curvilinear**, which needs a geometry and comes closest to the whole "
        "potential. It sets large-amplitude modes aside; see Advanced.",
    )
    if choice.problem.force_field.rotation:
        st.toggle(
            "Coriolis terms",
            key="form_coriolis",
            help="The coupling of the modes through the molecule's rotation. Measured levels include it, and "
            "it moves a light molecule's by tens of cm⁻¹.",
            persist_state="session",
        )
    with st.container(horizontal=True, gap="xsmall"):
        if choice.preset and choice.preset.paper:
            st.button(
                "Paper's values",
                on_click=_put_paper_values,
                args=(choice.job(scheme="paper").settings,),
                help="The paper scheme, with the parameters of the paper's table at its lowest rank.",
                width="stretch",
            )
        st.button("Reset", on_click=_recommended, help="Back to the recommended settings.", width="stretch")


def _fields(choice: Choice, draft: Draft | None) -> None:
    automatic = _values(draft.settings) | _automatic_window(draft) if draft else {}
    if draft and draft.settings.tolerance:
        automatic |= {"rank": None, "blocks": None}
    rows = [("rank", "inverses"), ("blocks", "levels"), ("shifts", "later_shifts"), ("from", "to")]
    for row in rows:
        for column, name in zip(st.columns(2, gap="xsmall"), row, strict=True):
            if name != "later_shifts" or offers_of(_get("scheme")).later_shifts:
                with column:
                    _number(name, automatic.get(name))
    absolute = _get("low") is not None or _get("high") is not None
    if absolute and _get("levels") is not None:
        st.caption("The shifts go in the absolute window below, and Levels says how many are listed.")
    else:
        st.caption("An absolute window is set below." if absolute else "Measured from the ground state.")
    with st.expander("Advanced", expanded=absolute or _get("set_aside") == "chosen"):
        set_aside_fields("form_", choice.problem.force_field, Settings())
        for name in _WINDOWS["window"]:
            _number(name, automatic.get(name))
        _number("sweeps", automatic.get("sweeps"))
        st.text_input(
            "Basis",
            key="form_basis",
            placeholder=f"auto: {basis_text(draft.basis)}" if draft else "auto",
            help="Harmonic-oscillator functions: one number for all modes, or one for each.",
            persist_state="session",
        )
        st.text_input(
            "Seed",
            key="form_seed",
            placeholder="0",
            help="The same seed and settings give the same levels.",
            persist_state="session",
        )


def _automatic_window(draft: Draft) -> dict[str, float]:
    """Without a window, the range worked on begins at the ground state."""
    low, high = draft.window
    return {"low": low, "high": high} | ({} if draft.settings.window else {"from": 0.0, "to": high - low})


def _number(name: str, automatic: float | None) -> None:
    number_field(
        _LABELS[name],
        f"form_{name}",
        placeholder="auto" if automatic is None else f"auto: {float(f'{automatic:.4g}'):g}",
        help=_HELP[name],
        on_change=_levels_or_window,
        args=(name,),
        persist_state="session",
    )


def _values(settings: Settings) -> dict[str, Any]:
    low, high = settings.window or (None, None)
    lowest, highest = settings.transitions or (None, None)
    first, later, *_ = (*(settings.shifts or ()), None, None)
    own = {name: getattr(settings, name) for name in (*_CHOSEN, *LIMITS, *TOLERANCE_FIELDS)}
    return own | {
        "low": low,
        "high": high,
        "from": lowest,
        "to": highest,
        "shifts": first,
        "later_shifts": later,
        "seed": str(settings.seed or ""),
    }


def _put_settings(settings: Settings) -> None:
    _put(**_values(settings), **model_values(settings, Settings()))


def _put_paper_values(settings: Settings) -> None:
    reset_form()
    _put_settings(settings)


def _new_scheme() -> None:
    _put(**dict.fromkeys(_TUNED))
    _levels_or_window("levels")


def _levels_or_window(given: str) -> None:
    """What was typed last sets the range. Only the paper's absolute window goes with a number of levels."""
    ranges = [("levels",), *_WINDOWS.values()]
    if offers_of(_get("scheme")).levels_in_window:
        ranges = [("levels", *_WINDOWS["window"]), _WINDOWS["transitions"]]
    if _get(given) is not None and any(given in fields for fields in ranges):
        _put(**{name: None for fields in ranges if given not in fields for name in fields})


def _recommended() -> None:
    _put(**_BLANK, scheme="adaptive", quality="standard")


def _get(name: str) -> Any:
    return st.session_state[f"form_{name}"]


def _put(**values: Any) -> None:
    for name, value in values.items():
        st.session_state[f"form_{name}"] = value

"""The adaptive scheme's arrays in a checkpoint. The names in quotes are the format, and never change."""

from typing import Any

from cpmsbii.engine.schemes.adaptive.state import AdaptiveState
from cpmsbii.engine.steps.tensor import CPVector


def saved_arrays(state: AdaptiveState) -> dict[str, Any]:
    return {
        "basis": state.basis,
        "basis_may_grow": state.basis_may_grow,
        "safe_basis": state.safe_basis,
        "active": state.active,
        "quanta": state.quanta,
        "most_states": state.most_states,
        "ground": state.ground,
        "cap": state.cap,
        "ranks": state.ranks,
        "shifts": state.shifts,
        "importance": state.importance,
        "solved": state.solved,
        "strained": state.strained,
        "rung": state.block,
        "passes": state.blocks_run,
        "repeats": state.repeats,
        "scale": state.scale,
        "doubt": state.doubt,
        "last_variational": state.last_variational,
        "last_correction": state.last_correction,
        "last_energies": state.last_energies,
        "coefficients": state.coefficients,
    }


def saved_state(vectors: list[CPVector], arrays: dict[str, Any]) -> AdaptiveState:
    return AdaptiveState(
        vectors=vectors,
        basis=arrays["basis"],
        basis_may_grow=bool(arrays["basis_may_grow"]),
        safe_basis=arrays["safe_basis"],
        active=arrays["active"],
        quanta=arrays["quanta"],
        most_states=int(arrays["most_states"]),
        ground=float(arrays["ground"]),
        cap=float(arrays["cap"]),
        ranks=arrays["ranks"],
        shifts=arrays["shifts"],
        importance=arrays["importance"],
        solved=arrays["solved"],
        strained=arrays["strained"],
        block=int(arrays["rung"]),
        blocks_run=int(arrays["passes"]),
        repeats=int(arrays["repeats"]),
        scale=float(arrays["scale"]),
        doubt=float(arrays["doubt"]),
        last_variational=arrays["last_variational"],
        last_correction=arrays["last_correction"],
        last_energies=arrays["last_energies"],
        coefficients=arrays["coefficients"],
    )

"""The adaptive scheme's arrays in a checkpoint. The names in quotes are the format, and never change."""

from typing import Any

import numpy as np

from cpmsbii.engine.errors.calibration import Calibration
from cpmsbii.engine.schemes.adaptive.state import AdaptiveState
from cpmsbii.engine.tensors.tensor import CPVector

# Before, the doubt held the scatter too, and the ground state had the same rank as the others.
_ADDED_IN_VERSION_3: dict[str, Any] = {
    "scatter": 0.0,
    "background": np.inf,
    "given_ranks": np.zeros(0, int),
    "last_sizes": np.zeros(0),
    "strays": np.zeros(0),
    "usual_shift_error": np.inf,
}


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
        "sources": state.sources,
        "importance": state.importance,
        "solved": state.solved,
        "strained": state.strained,
        "rung": state.block,
        "passes": state.blocks_run,
        "repeats": state.repeats,
        "scale": state.calibration.scale,
        "doubt": state.calibration.doubt,
        "scatter": state.calibration.scatter,
        "background": state.background,
        "given_ranks": state.given_ranks,
        "last_sizes": state.last_sizes,
        "strays": state.strays,
        "usual_shift_error": state.usual_shift_error,
        "last_variational": state.last_variational,
        "last_correction": state.last_correction,
        "last_energies": state.last_energies,
        "coefficients": state.coefficients,
    }


def saved_state(vectors: list[CPVector], arrays: dict[str, Any]) -> AdaptiveState:
    arrays = _ADDED_IN_VERSION_3 | arrays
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
        sources=arrays.get("sources", np.eye(len(vectors))),  # older files aimed no vector
        importance=arrays["importance"],
        solved=arrays["solved"],
        strained=arrays["strained"],
        block=int(arrays["rung"]),
        blocks_run=int(arrays["passes"]),
        repeats=int(arrays["repeats"]),
        calibration=Calibration(float(arrays["scale"]), float(arrays["doubt"]), float(arrays["scatter"])),
        background=float(arrays["background"]),
        given_ranks=arrays["given_ranks"],
        last_sizes=arrays["last_sizes"],
        strays=arrays["strays"],
        usual_shift_error=float(arrays["usual_shift_error"]),
        last_variational=arrays["last_variational"],
        last_correction=arrays["last_correction"],
        last_energies=arrays["last_energies"],
        coefficients=arrays["coefficients"],
    )

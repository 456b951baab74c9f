"""A basis, with what is known of it."""

from dataclasses import dataclass

from cpmsbii.engine.operator.hamiltonian import Hamiltonian, in_modal_basis
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.operator.squared import Squared, squared_in_modal_basis
from cpmsbii.engine.plan import LevelsPlan
from cpmsbii.engine.schemes.adaptive.start_states import Survey
from cpmsbii.engine.system import Hole


@dataclass
class ModalBasis:
    """All of it follows from the state. The survey is of the current start states, or not yet made."""

    mean_field: MeanField
    hamiltonian: Hamiltonian
    squared: Squared
    hole: Hole | None
    survey: Survey | None = None

    @classmethod
    def of(cls, plan: LevelsPlan, mean_field: MeanField, hole: Hole | None) -> "ModalBasis":
        hamiltonian = in_modal_basis(mean_field)
        return cls(
            mean_field, hamiltonian, squared_in_modal_basis(mean_field, hamiltonian, plan.sketch), hole
        )

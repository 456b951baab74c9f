"""A force field in curvilinear coordinates, as a system for the engine. It is bounded below."""

from dataclasses import dataclass, replace

from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.engine.settings import Settings
from cpmsbii.messages import InputError, Notice
from cpmsbii.model.completion import obstacle
from cpmsbii.model.curvilinear.coordinates import Curvilinear
from cpmsbii.model.curvilinear.dipoles import curved_dipoles
from cpmsbii.model.curvilinear.hamiltonian import curvilinear_hamiltonian
from cpmsbii.model.operators import dipole_moments
from cpmsbii.model.partition import Partition
from cpmsbii.model.system import ForceFieldSystem
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.force_field import ForceField

_LEAST_BASIS = 14  # with 10, an OH stretch lies 0.7 cm⁻¹ too high
_UNSUITED = Notice(
    "geometry",
    "The geometry does not explain the cubic constants, so curvilinear coordinates gain nothing here. Check "
    "that its modes have the force field's signs and order, or solve the completed surface.",
)


def curvilinear_obstacle(force_field: ForceField) -> str | None:
    """Why this force field cannot be solved in curvilinear coordinates, as a clause; None if it can."""
    orders = force_field.terms_by_order()
    if force_field.geometry is None:
        return "it has no geometry"
    if 4 not in orders:
        return "it has no quartic constants"
    if min(orders) < 3:
        return "it has linear or bilinear terms, so these are not the normal coordinates of a minimum"
    return obstacle(force_field)


@dataclass(frozen=True, eq=False, kw_only=True)
class CurvilinearSystem(ForceFieldSystem):
    @classmethod
    def of(cls, problem: Problem, partition: Partition, asked: Settings) -> "CurvilinearSystem":
        if reason := curvilinear_obstacle(problem.force_field):
            raise InputError(f"This force field cannot be solved in curvilinear coordinates: {reason}.")
        part = partition.part
        coordinates = Curvilinear.of(part)
        message = (
            "The force field was solved in curvilinear coordinates, along which bonds stretch and bend. "
            "That keeps its derivatives up to fourth order, and supplies most of the higher ones. "
            "Constants that the file lacks are taken as zero along these coordinates, where they are small."
        )
        if part.order > 4:
            message += " The file's own terms above fourth order are replaced."
        warnings = (Notice("curvilinear", message),) + (() if coordinates.suits(part) else (_UNSUITED,))
        operator = curvilinear_hamiltonian(part, coordinates, asked.coriolis)
        fields = cls.common_fields(problem, partition, asked, "curvilinear", operator, warnings)
        if part.dipoles and part.unit == WAVENUMBERS:
            fields["moments"] = dipole_moments(
                replace(part, dipoles=curved_dipoles(part.dipoles, coordinates))
            )
        return cls(**fields, least_basis=_LEAST_BASIS)

    @property
    def improves_on_vpt2(self) -> bool:
        return _UNSUITED not in self.warnings and not self.large_amplitude

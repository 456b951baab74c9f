"""Water's quartic field, and the exact levels of the whole potential that it came from."""

from functools import cache

from cpmsbii.formats import SourceFile, read_force_field, reference_reading
from cpmsbii.locations import EXACT_FOLDER
from cpmsbii.problem.definition import Problem


@cache
def water() -> Problem:
    return read_force_field([SourceFile.from_path(EXACT_FOLDER / "h2o.csv")]).problem


@cache
def exact_levels(molecule: str) -> dict[str, float]:
    """By label, above the ground state."""
    file = SourceFile.from_path(EXACT_FOLDER / f"{molecule}_levels.csv")
    reference = reference_reading(file, relative=True, column="exact").with_warnings_issued()
    return dict(zip(reference.labels, reference.energies, strict=True))

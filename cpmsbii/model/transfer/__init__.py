"""One force field's anharmonicity under another harmonic field, or other masses."""

from cpmsbii.model.transfer.variants import hybrid, isotopologue
from cpmsbii.molecule.vibrations import harmonic_part

__all__ = ["harmonic_part", "hybrid", "isotopologue"]

"""The symmetry species of modes and levels."""

from cpmsbii.molecule.symmetry.labelling import Symmetry

__all__ = ["Symmetry"]

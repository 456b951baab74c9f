"""The symmetry species of modes and levels."""

from cpmsbii.problem.symmetry.labelling import Symmetry

__all__ = ["Symmetry"]

"""What the readers of plain frequency jobs share: the charge, and the checks of a Hessian."""

from collections.abc import Sequence

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.formats.programs.properties.assembly import are_placeholders
from cpmsbii.messages import InputError
from cpmsbii.molecule.structure import HarmonicField, Structure
from cpmsbii.molecule.vibrations import normal_modes_of

_ASYMMETRY = 0.05
"""As a share of the largest element. Numerical Hessians reach a hundredth."""


def own_charge(name: str, own: int, chosen: int | None) -> int:
    if chosen not in (None, own):
        raise InputError(f"{name} is a job with the charge {own}, not {chosen}. Leave the charge out.")
    return own


def method_name(words: Sequence[str]) -> str:
    """From Gaussian's method and basis. R marks the usual closed shell."""
    # An external program goes by its path, which nobody wants to publish.
    method = "an external program" if "external" in "".join(words).lower() else "/".join(words)
    method = method[1:] if method.startswith("R") and not method.startswith(("RO", "Rev")) else method
    return f"{''.join(filter(str.isprintable, method))[:60] or 'an unnamed method'} (Gaussian)"


def harmonic_field(
    structure: Structure, hessian: Floats, dipoles: Floats | None, method: str
) -> HarmonicField:
    if not hessian.any() or np.abs(hessian - hessian.T).max() > _ASYMMETRY * np.abs(hessian).max():
        raise InputError(f"{structure.name}: the Hessian is empty or not symmetric. Let the job finish.")
    rows = [] if dipoles is None or are_placeholders(dipoles, structure.elements) else dipoles.tolist()
    symmetric = tuple(map(tuple, ((hessian + hessian.T) / 2).tolist()))
    field = HarmonicField(structure, symmetric, tuple((x, y, z) for x, y, z in rows), method)
    normal_modes_of(field)  # refuses a saddle point
    return field

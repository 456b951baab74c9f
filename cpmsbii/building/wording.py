"""The notices that say how a field was made."""

from collections.abc import Sequence

from cpmsbii.building.differences import Differenced
from cpmsbii.building.engines.interface import Engine
from cpmsbii.messages import Notice

HYBRID_ERROR = 18
"""In cm⁻¹: the mean difference of GFN2's hybrids from whole fields of other methods stays below it."""

HARMONIC_ORIGIN = "The harmonic field was computed with"

QUALITATIVE = Notice(
    "qualitative",
    "This spectrum is qualitative: its harmonic frequencies are GFN2-xTB's, which puts X–H stretches 100 to "
    "350 cm⁻¹ too low. For positions to compare with experiment, add a better harmonic field.",
)


def built_notice(engine: Engine, found: Differenced, flat: Sequence[float]) -> Notice:
    text = (
        f"The anharmonic force field was computed with {engine.credit}, by central differences of "
        f"{found.gradients:,} gradients with steps of {engine.step:g} bohr along the normal modes. "
        "It has no constants in four different modes."
    )
    if found.noise:
        median, largest = (float(f"{each:.2g}") for each in found.noise)
        text += f" Repeated estimates of a constant differ by {median:g} cm⁻¹ in the median"
        text += f" and {largest:g} at most."
    return Notice("built", text + flat_remark(flat))


def flat_remark(flat: Sequence[float]) -> str:
    listed = " and ".join(f"{each:.1f}i" for each in flat)
    return f" A nearly free motion came out at {listed} cm⁻¹, which was taken as real." if flat else ""


def conformer_notice(engine: Engine, taken: int, energies: Sequence[float]) -> Notice:
    which = "the lowest" if taken == 1 else f"number {taken}"
    listed = ", ".join(f"{energy:.0f}" for energy in energies)
    return Notice(
        "conformer",
        f"This is {which} of {len(energies)} conformers found, which {engine.name} puts at {listed} cm⁻¹. "
        "A sample may hold several.",
    )


def hybrid_notice(harmonic: str, anharmonicity: Engine | None, by_gfn2: bool) -> Notice:
    """`anharmonicity` is None for a field that was given."""
    error = (
        f"In tests, such fundamentals lay within {HYBRID_ERROR} cm⁻¹ in the mean of those from the better "
        "method's whole field; that method's own error comes on top."
        if by_gfn2
        else "The errors of both methods come on top of the stated uncertainties."
    )
    origin = f"is that of {anharmonicity.name}" if anharmonicity else "is the given force field's"
    return Notice(
        "hybrid",
        f"This is a hybrid: the geometry and the harmonic field are from {harmonic or 'a frequency job'}, "
        f"and the anharmonic part {origin}, carried over in internal coordinates. {error}",
    )

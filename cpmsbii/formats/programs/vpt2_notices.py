"""What a force field that was made for perturbation theory lacks."""

from collections.abc import Iterator

from cpmsbii.formats.constants import Constants
from cpmsbii.messages import Notice


def vpt2_notices(program: str, constants: Constants) -> Iterator[Notice]:
    state = (
        "The Coriolis constants were read. The app and every spectrum include the Coriolis terms by default; "
        "a run of levels from the command line or Python does so only when asked."
        if constants.properties.rotation
        else "No Coriolis constants were read, so the Hamiltonian has no Coriolis terms."
    )
    yield Notice(
        "coriolis",
        f"{state} {program}'s own VPT2 values include these terms. Without them, expect the fundamentals to "
        "differ: by up to 14 cm⁻¹ from this alone in water and formaldehyde, and by less in heavier "
        "molecules.",
    )
    quartic = constants.values_of_order(4)
    if len(constants.modes) >= 4 and not any(quartic[key] for key in quartic if len(set(key)) == 4):
        yield Notice(
            "semi-quartic",
            f"{program} gave no quartic constants in four different modes; they are taken as zero, unless "
            "the surface is completed.",
        )

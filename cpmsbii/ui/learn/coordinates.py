"""Water in straight and in curved coordinates, beside VPT2 and the exact levels."""

import numpy as np

from cpmsbii.lessons.coordinates import BENDS, LEVELS, bending, level_errors
from cpmsbii.plots.lessons import bending_film, model_error_film
from cpmsbii.ui.common.stage.scene import Panel, Readout, Scene, Slider
from cpmsbii.ui.learn.lesson import Lesson, computed


def _scene() -> Scene:
    bend, level = range(2)
    straight, curved, rows = bending(False), bending(True), [*LEVELS.values(), "mean"]
    errors = {name: np.append(each, np.abs(each).mean()) for name, each in level_errors().items()}
    extra = [f"{line.bond - arc.bond:.3f} Å" for line, arc in zip(straight, curved, strict=True)]
    meaning = "Sym and asym are the two stretches, and 2 means two quanta. The mean ignores signs."
    return Scene(
        [
            Panel.of("bending", bending_film(straight, curved), (bend,)),
            Panel.of("model_errors", model_error_film(errors, rows), (level,)),
        ],
        [
            Slider.over(
                "Bend, in q or Q", BENDS, 3, "The ground state turns back at ±1, and two quanta at ±2.2."
            ),
            Slider("Level", rows, len(rows) - 1, meaning),
        ],
        [
            Readout("Extra length", extra, (bend,)),
            *(
                Readout(f"{name}: error", [f"{error:.1f} cm⁻¹" for error in each], (level,))
                for name, each in errors.items()
            ),
        ],
    )


COORDINATES = Lesson(
    "Coordinates",
    "Atoms move on arcs",
    "A normal mode q moves atoms on straight lines, so a bend also stretches the bonds. A curvilinear mode Q "
    "follows the arc. Here water's quartic field is solved four ways, against its whole potential's exact "
    "levels.",
    r"""\begin{aligned}
    &\text{straight:} & x &= x_0 + L\, q \\[0.8em]
    &\text{curved:} & Q &= q + \tfrac12\, C q^2 + \tfrac16\, D q^3
    \end{aligned}""",
    "Bend the molecule: how much longer is the bond on the straight path? Then go through the levels. "
    "Which models beat VPT2, and where?",
    "About 0.05 Å at q = ±3, growing as q². To undo that false stretch, and to follow a bond's Morse "
    "curve, a polynomial in q needs terms beyond the fourth order. So the field as given is worst, above all "
    "for two stretching quanta, and even completed it loses to VPT2 in the mean. In Q the same constants "
    "come over ten times closer. That is about as good as VPT2 for the fundamentals, and better for two "
    "stretching quanta.",
    computed(
        _scene,
        "As given and completed are in q; VPT2 has its resonances treated. The potential is PJT2: Polyansky, "
        "Jensen and Tennyson, J. Chem. Phys. 105, 6490 (1996).",
    ),
)

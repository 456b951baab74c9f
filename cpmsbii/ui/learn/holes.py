"""Holes in a polynomial, and the completed surface."""

from cpmsbii.lessons.holes import SIZES, reach, surface_levels
from cpmsbii.plots.lessons import hole_cut_film, hole_level_film
from cpmsbii.ui.common.stage.scene import Panel, Readout, Scene, Slider
from cpmsbii.ui.learn.lesson import Lesson, computed


def _scene() -> Scene:
    given, completed = surface_levels(False), surface_levels(True)
    meaning = "Harmonic-oscillator functions. More of them reach further from the minimum."
    lowest = [
        Readout(f"Lowest level, {name}", [f"{energy:.1f} cm⁻¹" for energy in surface.levels[:, 0]])
        for name, surface in (("as given", given), ("completed", completed))
    ]
    return Scene(
        [
            Panel.of("hole_cut", hole_cut_film(given, completed)),
            Panel.of("hole_levels", hole_level_film(given, completed)),
        ],
        [Slider.over("Functions n for each mode", SIZES, 10, meaning)],
        [Readout("The basis reaches to", [f"q = ±{reach(size):.1f}" for size in SIZES]), *lowest],
    )


HOLES = Lesson(
    "Holes",
    "Holes, and the completed surface",
    "A force field is a Taylor series, true only near the minimum. Far out it often falls without limit: a "
    "hole. The completed surface has the same derivatives up to fourth order, but is a sum of squares, so it "
    "cannot fall below its minimum.",
    r"""\begin{aligned}
    V_\text{given} &= V_2 + V_3 + V_4 \\[0.8em]
    V_\text{completed} &= \tfrac12 \sum_i z_i(q)^2 \\
    &= V_\text{given} + O(q^5)
    \end{aligned}""",
    "A larger basis should only help. Raise n: when do the levels as given seem converged, and when do they "
    "go wrong? Do the completed levels equal the plateau?",
    "From n = 9 to 16 they agree to 0.01 cm⁻¹. At 17 the basis reaches the hole and a false level drops in; "
    "at 18 it is the lowest of all. The polynomial has no ground state, only a plateau, and a floppier "
    "molecule has not even that. The completed levels stay. They lie up to 7 cm⁻¹ from the plateau, since "
    "the force field does not fix the added terms. Neither is the whole potential: the model uncertainty "
    "estimates the distance to that, and the next lesson measures it.",
    computed(_scene, "A stretch and a bend, by dense diagonalisation. The cut moves both modes alike."),
)

"""The filter 1/(E − σ)ᴾ."""

from cpmsbii.lessons.filtering import RANK, filtered
from cpmsbii.plots.lessons import filter_film
from cpmsbii.ui.common.stage.scene import Panel, Readout, Scene, Slider
from cpmsbii.ui.learn.lesson import Lesson, computed

_SHIFTS = range(1025, 4001, 35)
_INVERSES = range(1, 11)


def _scene() -> Scene:
    results = [filtered(float(shift), inverses) for shift in _SHIFTS for inverses in _INVERSES]
    strongest = [f"{result.energies[result.after.argmax()]:.0f} cm⁻¹" for result in results]
    return Scene(
        [Panel.of("filter", filter_film(results), (0, 1))],
        [
            Slider.over("Shift σ (cm⁻¹)", _SHIFTS, 1900, "The energy that the filter is aimed at."),
            Slider.over("Solves P", _INVERSES, 1, "How often (H − σ)⁻¹ is applied."),
        ],
        [
            Readout("Strongest level", strongest, (0, 1)),
            Readout("Its share", [f"{result.after.max():.2%}" for result in results], (0, 1)),
        ],
    )


FILTER = Lesson(
    "Filter",
    "A solve is a filter",
    "Solving (H − σ) x = g divides the part of g in each level by E − σ. After P solves, the levels near "
    "the shift σ outweigh all others. The start vector here holds a little of every level.",
    r"""\begin{aligned}
    g &= \sum_k c_k\, \psi_k \\[0.8em]
    (H - \sigma)^{-P} g &= \sum_k \frac{c_k}{(E_k - \sigma)^P}\, \psi_k
    \end{aligned}""",
    "At σ = 1900, how many solves make one level 99% of the vector? Then move σ to 2565, between two "
    "close levels. Do more solves still help?",
    "Two solves suffice at 1900, since the nearest level is nearly seven times closer than the next. At "
    "2565 two levels are about equally near, so they grow alike and even ten solves leave a mixture. That "
    "does no harm: a few such mixtures span both levels, and the small eigenproblem at the end separates "
    "them. This is why the method uses blocks of shifts and few solves.",
    computed(_scene, f"The bars come from the engine's own solves, at rank {RANK}, on a two-mode molecule."),
)

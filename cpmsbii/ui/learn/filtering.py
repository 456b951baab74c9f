"""The filter 1/(E − σ)ᴾ."""

from streamlit.delta_generator import DeltaGenerator

from cpmsbii.lessons.filtering import RANK, filtered
from cpmsbii.plots.lessons import filter_figure
from cpmsbii.ui.common.charts import show_figure
from cpmsbii.ui.learn.lesson import Lesson, readouts, slider


def _show(controls: DeltaGenerator, figure: DeltaGenerator) -> None:
    meaning = "The energy that the filter is aimed at."
    shift = slider(controls, "Shift σ (cm⁻¹)", "shift", 1000, 4000, 1900, 5, help=meaning)
    inverses = slider(controls, "Solves P", "inverses", 1, 10, 1, help="How often (H − σ)⁻¹ is applied.")
    result = filtered(float(shift), inverses)
    strongest = result.after.argmax()
    readouts(
        controls,
        {
            "Strongest level": f"{result.energies[strongest]:.0f} cm⁻¹",
            "Its share": f"{result.after[strongest]:.2%}",
        },
    )
    with figure:
        show_figure(filter_figure(result), "filter")
        figure.caption(
            f"The bars come from the engine's own ALS solves, at rank {RANK}, on a two-mode molecule."
        )


FILTER = Lesson(
    "Filter",
    "The filter 1/(E − σ)ᴾ",
    "Solving (H − σ) x = g divides the part of g in each level by E − σ. After P solves, the levels near "
    "the shift σ outweigh all others. The start vector here holds a little of every level.",
    "At σ = 1900, how many solves make one level 99 % of the vector? Then move σ to 2565, between two "
    "close levels. Do more solves still help?",
    "Two solves suffice at 1900, since the nearest level is nearly seven times closer than the next. At "
    "2565 two levels are about equally near, so they grow alike and even ten solves leave a mixture. That "
    "does no harm: a few such mixtures span both levels, and the small eigenproblem at the end separates "
    "them. This is why the method uses blocks of shifts and few solves.",
    _show,
)

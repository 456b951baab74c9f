"""Why shifts should follow the density of levels."""

from streamlit.delta_generator import DeltaGenerator

from cpmsbii.lessons.placement import FOUND_WITHIN, LEVELS, search
from cpmsbii.plots.lessons import placement_figure
from cpmsbii.ui.common.charts import show_figure
from cpmsbii.ui.learn.lesson import Lesson, readouts, slider


def _show(controls: DeltaGenerator, figure: DeltaGenerator) -> None:
    count = slider(controls, "Shifts S", "count", 6, 48, LEVELS, help="Each shift gives one filtered vector.")
    even, following = search(count, False), search(count, True)
    readouts(
        controls,
        {
            "Even shifts find": f"{sum(even.found)} of {LEVELS}",
            "Following shifts find": f"{sum(following.found)} of {LEVELS}",
        },
    )
    with figure:
        show_figure(placement_figure(even, following), "shift_placement")
        figure.caption(
            f"One block on a three-mode molecule. A level is found if a Ritz value of its own lies within "
            f"{FOUND_WITHIN:g} cm⁻¹. Each shift starts from the nearest product state, and only mean-field "
            "estimates guide the shifts."
        )


SHIFTS = Lesson(
    "Shifts",
    "How a level gets lost",
    "Each shift gives one vector, and k close levels need k vectors between them. Levels crowd together as "
    "the energy rises, so evenly spaced shifts are wasted in the gaps and run short in the clusters.",
    f"How many shifts does each placement need to find all {LEVELS} levels? Where are the last ones lost? "
    "Could you tell from the Ritz values alone?",
    f"Shifts that follow the levels need {LEVELS}, one for each. Even shifts need 25, still lose one at "
    "some larger S, and fail where the spectrum is densest. The Ritz values do not show it: those that are "
    "found are accurate, but every level above a lost one takes the wrong place in the list. So the paper "
    "moves its later shifts onto the Ritz values, the adaptive scheme gives each start state a shift of "
    "its own, and a run warns of missing levels.",
    _show,
)

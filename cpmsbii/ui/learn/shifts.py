"""Why shifts should follow the density of levels."""

from cpmsbii.lessons.placement import FOUND_WITHIN, LEVELS, search
from cpmsbii.plots.lessons import placement_film
from cpmsbii.ui.common.stage.scene import Panel, Readout, Scene, Slider
from cpmsbii.ui.learn.lesson import Lesson, computed

_COUNTS = range(6, 37)


def _scene() -> Scene:
    searches = [(search(count, False), search(count, True)) for count in _COUNTS]
    return Scene(
        [Panel.of("shift_placement", placement_film(searches))],
        [Slider.over("Shifts S", _COUNTS, LEVELS, "Each shift gives one filtered vector.")],
        [
            Readout(f"{name} shifts find", [f"{sum(pair[side].found)} of {LEVELS}" for pair in searches])
            for side, name in enumerate(("Even", "Following"))
        ],
    )


SHIFTS = Lesson(
    "Shifts",
    "How a level gets lost",
    "Each shift gives one vector, and k close levels need k vectors between them. Levels crowd together as "
    "the energy rises, so evenly spaced shifts are wasted in the gaps and run short in the clusters.",
    r"""\begin{aligned}
    &\text{even:} & \sigma_s &= E_\text{low} + (s - 1)\, \Delta \\[0.8em]
    &\text{following:} & \sigma_s &\approx E_s
    \end{aligned}""",
    f"How many shifts does each placement need to find all {LEVELS} levels? Where are the last ones lost? "
    "Could you tell from the Ritz values alone?",
    f"Shifts that follow the levels need {LEVELS}, one for each. Even shifts need 25, still lose one at "
    "some larger S, and fail where the spectrum is densest. The Ritz values do not show it: those that are "
    "found are accurate, but every level above a lost one takes the wrong place in the list. So the paper "
    "moves its later shifts onto the Ritz values, the adaptive scheme gives each start state a shift of "
    "its own, and a run warns of missing levels.",
    computed(
        _scene,
        f"One block on a three-mode molecule. A level is found if a Ritz value of its own lies within "
        f"{FOUND_WITHIN:g} cm⁻¹. Each shift starts from the nearest product state, and only mean-field "
        "estimates guide the shifts.",
    ),
)

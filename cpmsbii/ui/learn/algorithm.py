"""The paper's Algorithm 1, step by step."""

from cpmsbii.analysis.wording import amount
from cpmsbii.engine.schemes.paper.defaults import FIRST_INVERSES
from cpmsbii.lessons.algorithm import LATER_INVERSES, LEVELS, RANK, walk
from cpmsbii.plots.lessons import algorithm_film
from cpmsbii.ui.common.stage.scene import Panel, Readout, Scene, Slider
from cpmsbii.ui.learn.lesson import Lesson, computed


def _scene() -> Scene:
    steps = walk()
    first, second = (amount(steps.errors(block).max(), "cm⁻¹") for block in (0, 1))
    told = {
        "Place the shifts": "Nothing is known of the levels yet, so the shifts are spread evenly.",
        "Take start vectors": "Each shift gets a harmonic state. Its row shows what that is made of: mostly "
        "one true level, with some of the others.",
        "Filter": f"{FIRST_INVERSES} solves pull each vector towards the levels nearest to its shift. Where "
        "the shift is far from its own level, a mixture is left.",
        "Project": "The small eigenproblem among the vectors unmixes them. Its eigenvalues, the Ritz values, "
        f"miss the lowest {LEVELS} levels by up to {first}.",
        "Move the shifts": "The second block puts its shifts on the Ritz values. The first block's vectors "
        "are kept.",
        "Take new start vectors": "Harmonic states again, as mixed as before.",
        "Filter again": f"Each shift now sits almost on a level, so {LATER_INVERSES} solves leave little "
        "else in its vector.",
        "Project again": f"With the vectors of both blocks, the largest error is {second}.",
    }
    marks = [f"{number} of {len(told)}: {name}" for number, name in enumerate(told, start=1)]
    panel = Panel.of("algorithm", algorithm_film(steps))
    return Scene([panel], [Slider("Step", marks)], [Readout("", list(told.values()))], replay=True)


ALGORITHM = Lesson(
    "Algorithm",
    "The method, step by step",
    f"The paper's Algorithm 1 finds the lowest {LEVELS} levels of a two-mode molecule. It aims at energies "
    "called shifts, draws out the levels near each, and lets the result say where to aim next. Press play, "
    "or step through it.",
    r"""\begin{aligned}
    &\text{filter:} & x_s &= (H - \sigma_s)^{-P}\, g_s \\[0.8em]
    &\text{project:} & X^{\mathsf T} H X\, c &= E\; X^{\mathsf T} X\, c \\[0.8em]
    &\text{move:} & \sigma_s &\leftarrow E_s
    \end{aligned}""",
    "Which vectors are still mixtures after the first filter, and why? Are the Ritz values as poor as those "
    "vectors? What does moving the shifts buy?",
    "Each mixture has its shift nearer to another level than its own. The Ritz values are "
    "far better, since the vectors need only span the levels between them. Ritz values never lie below the "
    "exact levels. With the shifts moved onto them, every vector is over 99% one level, and the largest "
    "error falls more than tenfold.",
    computed(
        _scene,
        f"The engine's own shifts, solves at rank {RANK} and projection. A disc's area is the vector's share "
        "in an exact level, from dense diagonalisation.",
    ),
)

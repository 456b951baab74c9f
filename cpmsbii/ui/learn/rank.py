"""Why a wavefunction cannot be stored in full, and what rank buys."""

from streamlit.delta_generator import DeltaGenerator

from cpmsbii.analysis.wording import amount
from cpmsbii.lessons.rank import HIGHEST_RANK, LEVELS, expansion, storage
from cpmsbii.plots.lessons import rank_error_figure, rebuilding_figure
from cpmsbii.ui.common.charts import show_figure
from cpmsbii.ui.learn.lesson import Lesson, readouts, slider

_FUNCTIONS = 10


def _bytes(size: float) -> str:
    for power, unit in enumerate(("bytes", "kB", "MB", "GB", "TB", "PB", "EB")):
        if size < 1000 ** (power + 1):
            return f"{size / 1000**power:.3g} {unit}"
    mantissa, exponent = f"{size:.0e}".split("e+")
    return f"{mantissa}×10{exponent.translate(str.maketrans('0123456789', '⁰¹²³⁴⁵⁶⁷⁸⁹'))} bytes"


def _show(controls: DeltaGenerator, figure: DeltaGenerator) -> None:
    rank = slider(
        controls, "Rank R", "rank", 1, HIGHEST_RANK, 2, help="The number of products that are kept."
    )
    meaning = "A level of the Hénon–Heiles preset, counted from the ground state."
    level = slider(controls, "Level", "level", 0, LEVELS - 1, 10, help=meaning)
    meaning = f"Only for the two sizes below, with n = {_FUNCTIONS} functions for each mode."
    modes = slider(controls, "Modes D", "modes", 2, 64, 12, help=meaning)
    full, compressed = storage(modes, _FUNCTIONS, rank)
    readouts(controls, {"In full, nᴰ numbers": _bytes(full), "At rank R, R·n·D": _bytes(compressed)})
    terms = expansion(level)
    with figure:
        show_figure(rebuilding_figure(terms, rank), "rebuilt_wavefunction")
        error = amount(terms.energy_errors[rank - 1])
        figure.markdown(
            f"Rank {rank} misses {amount(1 - terms.shares[rank - 1])} of the norm, and its energy is off by "
            f"{error} in {terms.exact_energy:.3f}."
        )
        show_figure(rank_error_figure(terms, rank), "error_by_rank")
        figure.caption(
            "Against dense diagonalisation. The curve levels off at the accuracy of the run itself."
        )


RANK = Lesson(
    "Rank",
    "What rank buys",
    "With n functions for each of D modes a wavefunction is nᴰ numbers, which soon fit in no computer. The "
    "CP format keeps a sum of R products instead, ψ = Σᵣ f₁ᵣ(q₁) f₂ᵣ(q₂) ⋯, which is R·n·D numbers. Watch "
    "a two-mode wavefunction come back term by term.",
    "Which rank brings the energy error of level 10 below 0.0001? And that of level 0? At how many modes "
    "does one full vector outgrow a laptop's 16 GB?",
    "Level 10 needs rank 4, and the ground state rank 2: higher levels spread further into the coupled "
    "region, so they need more terms. In both the error falls steeply with each term. A full vector passes "
    "16 GB at 10 modes, fewer than a six-atom molecule has; in CP format it stays at a few kB.",
    _show,
)

"""Why a wavefunction cannot be stored in full, and what rank buys."""

from cpmsbii.analysis.wording import amount
from cpmsbii.lessons.rank import HIGHEST_RANK, LEVELS, expansion, storage
from cpmsbii.plots.lessons import rank_error_film, rebuilding_film
from cpmsbii.ui.common.stage.scene import Panel, Readout, Scene, Slider
from cpmsbii.ui.learn.lesson import Lesson, computed

_RANKS = range(1, HIGHEST_RANK + 1)
_MODES = range(2, 65)
_FUNCTIONS = 10


def _bytes(size: float) -> str:
    for power, unit in enumerate(("bytes", "kB", "MB", "GB", "TB", "PB", "EB")):
        if size < 1000 ** (power + 1):
            return f"{size / 1000**power:.3g} {unit}"
    mantissa, exponent = f"{size:.0e}".split("e+")
    return f"{mantissa}×10{exponent.translate(str.maketrans('0123456789', '⁰¹²³⁴⁵⁶⁷⁸⁹'))} bytes"


def _scene() -> Scene:
    rank, level, modes = range(3)
    expansions = [expansion(number) for number in range(LEVELS)]
    errors = [amount(terms.energy_errors[kept - 1]) for terms in expansions for kept in _RANKS]
    missed = [amount(1 - terms.shares[kept - 1]) for terms in expansions for kept in _RANKS]
    sizes = [storage(count, _FUNCTIONS, kept) for count in _MODES for kept in _RANKS]
    return Scene(
        [
            Panel.of("rebuilt_wavefunction", rebuilding_film(expansions), (level, rank)),
            Panel.of("error_by_rank", rank_error_film(expansions), (level, rank)),
        ],
        [
            Slider.over("Rank R", _RANKS, 2, "The number of products that are kept."),
            Slider.over("Level", range(LEVELS), 10, "Of the Hénon–Heiles preset, from the ground state."),
            Slider.over("Modes D", _MODES, 12, f"Only for the two sizes, with n = {_FUNCTIONS}."),
        ],
        [
            Readout("Energy error", errors, (level, rank)),
            Readout("Norm missed", missed, (level, rank)),
            Readout("In full, nᴰ numbers", [_bytes(full) for full, _ in sizes], (modes, rank)),
            Readout("At rank R, R·n·D", [_bytes(compressed) for _, compressed in sizes], (modes, rank)),
        ],
        stacked=True,
    )


RANK = Lesson(
    "Rank",
    "What rank buys",
    "With n functions for each of D modes a wavefunction is nᴰ numbers, which soon fit in no computer. The "
    "CP format keeps a sum of R products instead, which is R·n·D numbers. Watch "
    "a two-mode wavefunction come back term by term.",
    r"\psi(q_1, \dots, q_D) = \sum_{r=1}^{R}\; \prod_{k=1}^{D} f_{kr}(q_k)",
    "Which rank brings the energy error of level 10 below 0.0001? And that of level 0? At how many modes "
    "does one full vector outgrow a laptop's 16 GB?",
    "Level 10 needs rank 4, and the ground state rank 2: higher levels spread further into the coupled "
    "region, so they need more terms. In both the error falls steeply with each term. A full vector passes "
    "16 GB at 10 modes, fewer than a six-atom molecule has; in CP format it stays at a few kB.",
    computed(
        _scene, "Against dense diagonalisation. The curve levels off at the accuracy of the run itself."
    ),
)

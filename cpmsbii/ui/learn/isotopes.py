"""The isotope effect: one potential of water under five sets of masses."""

from cpmsbii.lessons.isotopes import BANDS, ISOTOPES, exact_ratios, shifts
from cpmsbii.plots.isotope_lesson import moved_bands_film, ratio_film
from cpmsbii.ui.common.stage.scene import Panel, Readout, Scene, Slider
from cpmsbii.ui.learn.lesson import Lesson, computed


def _scene() -> Scene:
    both, names = (0, 1), list(ISOTOPES)
    moved, exact = {name: shifts(name) for name in names}, {name: exact_ratios(name) for name in names}
    bands = [band for each in moved.values() for band in each]
    checks = [f"{each[band]:.4f}" if each else "—" for each in exact.values() for band in range(len(BANDS))]
    return Scene(
        [
            Panel.of("moved_bands", moved_bands_film(moved), both),
            Panel.of("isotope_ratios", ratio_film(moved, exact, BANDS)),
        ],
        [
            Slider("Molecule", names, names.index("D₂O"), "D has twice the mass of H, and T three times."),
            Slider("Band", BANDS, 1, "In H₂O the lower stretch is the symmetric one."),
        ],
        [
            Readout("Shift", [f"{band.shift:z.1f} cm⁻¹" for band in bands], both),
            Readout("Harmonic ratio", [f"{band.harmonic_ratio:.4f}" for band in bands], both),
            Readout("Anharmonic ratio", [f"{band.ratio:.4f}" for band in bands], both),
            Readout("Exact ratio", checks, both),
        ],
    )


ISOTOPE_EFFECT = Lesson(
    "Isotopes",
    "Heavier atoms, the same potential",
    "The electrons do not feel a nucleus's mass, so all of water's isotopologues share one potential. Here "
    "H₂O's force field is given other masses and solved again, with no new electronic structure. The "
    "formulas are those of a lone bond.",
    r"""\begin{aligned}
    \omega &= \sqrt{k / \mu}, \quad \mu = \frac{m_\mathrm{O}\, m_\mathrm{H}}{m_\mathrm{O} + m_\mathrm{H}}
    \\[0.8em]
    \nu &= \omega - 2\, \omega x, \quad \omega x \propto 1 / \mu
    \end{aligned}""",
    "D is twice as heavy as H. Do the bands of D₂O fall by √2? Is the real ratio above or below the "
    "harmonic one? What happens to the two stretches in HDO, and what does ¹⁸O do?",
    "By less: the oxygen moves too, so the harmonic ratios are 1.36 to 1.39. The real ones are lower still, "
    "1.35 to 1.37, since the light H swings wider and loses more to anharmonicity. In HDO the bonds "
    "are out of tune and vibrate alone: O–H lies midway between H₂O's stretches, and O–D near the middle of "
    "D₂O's. ¹⁸O hardly changes μ, and moves no band by more than 15 cm⁻¹.",
    computed(
        _scene,
        "Solved in curvilinear coordinates. The exact ratios, for HDO and D₂O, are those of the whole PJT2 "
        "potential: Polyansky, Jensen and Tennyson, J. Chem. Phys. 105, 6490 (1996).",
    ),
)

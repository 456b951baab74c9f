"""A Fermi resonance as an avoided crossing."""

from cpmsbii.lessons.resonance import BEND, STRETCHES, crossing
from cpmsbii.plots.lessons import crossing_film
from cpmsbii.ui.common.stage.scene import Panel, Readout, Scene, Slider
from cpmsbii.ui.learn.lesson import Lesson, computed

_COUPLINGS = range(0, 161, 20)


def _scene() -> Scene:
    stretch, coupling = range(2)
    crossings = [crossing(float(constant)) for constant in _COUPLINGS]
    dyads = [dyad for each in crossings for dyad in each.exact]
    gaps = [dyad.energies[1] - dyad.energies[0] for dyad in dyads]
    shares = [
        f"{dyad.stretch_shares[0]:.0%}" if gap > 0.01 else "—" for dyad, gap in zip(dyads, gaps, strict=True)
    ]
    return Scene(
        [Panel.of("avoided_crossing", crossing_film(crossings), (coupling, stretch))],
        [
            Slider.over("Stretch ω₁ (cm⁻¹)", STRETCHES, 1260, f"The bend stays at {BEND:g} cm⁻¹."),
            Slider.over("Cubic constant φ₁₂₂ (cm⁻¹)", _COUPLINGS, 100, "The potential's one coupling."),
        ],
        [
            Readout("Gap", [f"{gap:.1f} cm⁻¹" for gap in gaps], (coupling, stretch)),
            Readout("Stretch in the lower level", shares, (coupling, stretch)),
        ],
    )


RESONANCE = Lesson(
    "Resonance",
    "A Fermi resonance is an avoided crossing",
    "When a stretch ν1 comes near a bend's overtone 2ν2, a cubic term mixes the two. Perturbation theory "
    "divides by their distance and fails there; a variational method does not notice.",
    r"""\begin{aligned}
    V &= \tfrac12\, \varphi_{122}\, q_1 q_2^2 \\[0.8em]
    \text{gap} &= \sqrt{(\omega_1 - 2\omega_2)^2 + (\varphi_{122} / 2)^2} \\
    &\quad + O(\varphi_{122}^2)
    \end{aligned}""",
    "Move ω₁ through the resonance. Where is the gap smallest, and how does it depend on φ₁₂₂? What "
    "becomes of the lower level's character?",
    f"The gap is smallest near ω₁ = 2ω₂ = {2 * BEND:g}, where it is about φ₁₂₂ / 2: twice the matrix element "
    "⟨ν1|V|2ν2⟩ = φ₁₂₂ / 4. There each level is half stretch and half overtone, so neither label is right. "
    "The lower level enters as the stretch and leaves as the overtone. Only with φ₁₂₂ = 0 do the lines "
    "cross.",
    computed(
        _scene,
        "The dots are by dense diagonalisation; each pair of diamonds is a run of the adaptive scheme.",
    ),
)

"""A Fermi resonance as an avoided crossing."""

from streamlit.delta_generator import DeltaGenerator

from cpmsbii.lessons.resonance import BEND, STRETCHES, dyad, scan
from cpmsbii.plots.lessons import crossing_figure
from cpmsbii.ui.common.charts import show_figure
from cpmsbii.ui.learn.lesson import Lesson, readouts, slider


def _show(controls: DeltaGenerator, figure: DeltaGenerator) -> None:
    ends = int(STRETCHES[0]), int(STRETCHES[-1])
    meaning = f"The bend stays at {BEND:g} cm⁻¹."
    stretch = slider(controls, "Stretch ω₁ (cm⁻¹)", "stretch", *ends, 1260, 5, help=meaning)
    meaning = "The potential has the one coupling term φ₁₂₂ q₁q₂² / 2."
    coupling = slider(controls, "Cubic constant φ₁₂₂ (cm⁻¹)", "coupling", 0, 160, 100, 10, help=meaning)
    current = dyad(float(stretch), float(coupling))
    lower, upper = current.energies
    share = f"{current.stretch_shares[0]:.0%}" if upper - lower > 0.01 else None
    readouts(controls, {"Gap": f"{upper - lower:.1f} cm⁻¹", "Stretch in the lower level": share})
    with figure:
        show_figure(crossing_figure(scan(float(coupling)), current), "avoided_crossing")
        figure.caption("Every pair of dots is a run of the adaptive scheme.")


RESONANCE = Lesson(
    "Resonance",
    "A Fermi resonance is an avoided crossing",
    "When a stretch ν1 comes near a bend's overtone 2ν2, a cubic term mixes the two. Perturbation theory "
    "divides by their distance and fails there; a variational method does not notice.",
    "Move ω₁ through the resonance. Where is the gap smallest, and how does it depend on φ₁₂₂? What "
    "becomes of the lower level's character?",
    f"The gap is smallest near ω₁ = 2ω₂ = {2 * BEND:g}, where it is about φ₁₂₂ / 2: twice the matrix element "
    "⟨ν1|V|2ν2⟩ = φ₁₂₂ / 4. There each level is half stretch and half overtone, so neither label is right. "
    "The lower level enters as the stretch and leaves as the overtone. Only with φ₁₂₂ = 0 do the lines "
    "cross.",
    _show,
)

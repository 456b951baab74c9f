"""What counts as near, faint and negligible, wherever states are weighed against one another."""

NEAR = 0.25
"""In mean frequencies. States this near are in resonance; more distant ones only perturb one another."""
FAINT = 1e-3
"""A weight in a state, or an intensity beside the strongest, below which it is neither shown nor followed."""
NEGLIGIBLE = 2e-5
"""A weight, a coefficient, or an energy in mean frequencies, that is as good as none."""

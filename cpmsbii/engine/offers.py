"""What a scheme offers. Code outside a scheme's folder asks this, and never for its name."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Offers:
    error_bars: bool
    rising_ranks: bool  # each block has a higher rank and the same shifts, moved; so a run can be refined
    later_shifts: bool  # S2, beside S1
    levels_in_window: bool  # both may be given
    published_settings: bool  # on the paper's presets, its tables replace the quality

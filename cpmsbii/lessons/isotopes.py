"""Water's fundamentals under other masses, all from the one force field of H₂O."""

from collections import deque
from dataclasses import replace
from functools import cache

from cpmsbii.analysis.bands import FundamentalBand, fundamental_bands
from cpmsbii.analysis.isotope_shifts import BandShift, band_shifts
from cpmsbii.engine.settings import Settings
from cpmsbii.jobs.solving import solve
from cpmsbii.lessons.water import exact_levels, water
from cpmsbii.model.transfer import isotopologue

ISOTOPES = {"H₂O": "", "H₂¹⁸O": "O=18O", "HDO": "2=D", "D₂O": "H=D", "T₂O": "H=T"}
BANDS = ("bend", "lower stretch", "upper stretch")

_EXACT = {"H₂O": "h2o", "HDO": "hdo", "D₂O": "d2o"}


def shifts(name: str) -> tuple[BandShift, ...]:
    """From H₂O, for each of the BANDS."""
    return band_shifts(_bands(""), _bands(ISOTOPES[name]), same_model=True)


def exact_ratios(name: str) -> list[float]:
    """Empty where no exact levels are stored."""
    if name not in _EXACT:
        return []
    light, heavy = exact_levels("h2o"), exact_levels(_EXACT[name])
    return [light[label] / heavy[label] for label in ("ν1", "ν2", "ν3")]


@cache
def _bands(isotopes: str) -> tuple[FundamentalBand, ...]:
    field = isotopologue(water().force_field, isotopes)[0] if isotopes else water().force_field
    settings = Settings("bands", surface="curvilinear", coriolis=True)
    last = deque(solve(replace(water(), force_field=field), settings, workers=1), maxlen=1)[0]
    return fundamental_bands(last, field)

"""A spectrum's figures and remarks as people read them."""

import math
from collections.abc import Sequence

from cpmsbii.analysis.bands import FundamentalBand
from cpmsbii.analysis.wording import LARGE_AMPLITUDE_MARK, SECOND_ORDER_MARK, modes_text, surface_text
from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.engine.results import Line
from cpmsbii.engine.snapshot import ModelRecord


def plain_places(unit: str) -> int:
    """The decimals of a value without an error bar."""
    return 1 if unit == WAVENUMBERS else 5


def bar_places(bar: float, unit: str) -> int:
    """Those of the bar's first digit, and of its second after a 1 or a 2. No force field earns more than
    hundredths of a wavenumber, however small the bar."""
    most = plain_places(unit) + 1
    return min(max(-math.floor(math.log10(bar / 2.95)), 0), most) if bar else most


def bar_text(value: float, bar: float | None, unit: str) -> str:
    places = bar_places(bar or 0.0, unit)
    return f"{value:z.{places}f}" + ("" if bar is None else f" ± {spread_text(bar, unit)}")


def spread_text(spread: float | None, unit: str) -> str:
    """One too small to show is rounded up, so that none reads as zero."""
    if spread is None:
        return ""
    places = bar_places(spread, unit)
    return f"{max(spread, 10.0**-places):.{places}f}"


def marks(band: FundamentalBand | Line) -> str:
    """To follow a name. Second order is the cure for a large amplitude, so its mark replaces that one."""
    if band.method == "second-order":
        return f" {SECOND_ORDER_MARK}"
    return f" {LARGE_AMPLITUDE_MARK}" * band.large_amplitude


def remarks(band: FundamentalBand, unit: str) -> list[str]:
    width = f", width {spread_text(band.width, unit)}" if band.width else ""
    said = {
        "second order": band.method == "second-order",
        "large amplitude": band.large_amplitude,
        f"centre of its lines{width}": band.split,
        f"shares a line with {modes_text(band.shared_with)}": band.shared_with,
    }
    return [remark for remark, holds in said.items() if holds]


def uncertainty_note(bands: Sequence[FundamentalBand]) -> str:
    if all(band.model_uncertainty is None for band in bands):
        return "After ± stands the solver's uncertainty. The force field's own error comes on top."
    return (
        "After ± stands the solver's and the model's uncertainty together. The error of the "
        "electronic-structure method comes on top."
    )


def model_text(model: ModelRecord, with_dipoles: bool) -> str:
    dipoles = "no dipole moment"
    if with_dipoles:
        dipoles = (
            f"dipole moment to order {model.dipole_order}" if model.dipole_order else "with dipole moment"
        )
    return f"{surface_text(model)}, with{'' if model.coriolis else 'out'} Coriolis terms, {dipoles}"

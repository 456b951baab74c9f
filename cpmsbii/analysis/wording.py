"""Numbers and settings as people read them."""

import math
from collections.abc import Iterable
from dataclasses import replace

from cpmsbii.energy_units import DIMENSIONLESS
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.engine.settings import LIMITS, Settings
from cpmsbii.engine.snapshot import ModelRecord, Snapshot

SETTING_NAMES = {
    "scheme": "Scheme",
    "quality": "Quality",
    "tolerance": "Tolerance",
    "time_limit": "Time limit, s",
    "rank": "Rank R",
    "inverses": "Solves P",
    "blocks": "Blocks B",
    "shifts": "Shifts S",
    "levels": "Levels",
    "window": "Window",
    "transitions": "Window from the ground state",
    "sweeps": "ALS sweeps",
    "seed": "Seed",
}
SURFACES = {
    "given": "force field as given",
    "completed": "completed surface",
    "curvilinear": "curvilinear coordinates",
}
LARGE_AMPLITUDE_MARK, SECOND_ORDER_MARK = "◆", "†"
MODEL_UNCERTAINTY = "how far the model may be from the whole potential"
VPT2_NOTE = "VPT2 has its resonances diagonalised."


def with_unit(name: str, unit: str) -> str:
    return name if unit == DIMENSIONLESS else f"{name} ({unit})"


def amount(value: float, unit: str = DIMENSIONLESS) -> str:
    """An error, to two digits or to the nearest whole number."""
    if value == 0 or not math.isfinite(value) or abs(value) >= 10:
        number = f"{value:.0f}"
    else:
        number = f"{value:.1e}".replace("e-0", "e-") if abs(value) < 1e-3 else f"{value:#.2g}".rstrip(".")
    return number if unit == DIMENSIONLESS else f"{number} {unit}"


def amount_range(low: float, high: float) -> str:
    return f"{amount(low)} to {amount(high)}"


def decimals(unit: str) -> int:
    return 3 if unit.startswith("cm") else 6


def duration(seconds: float) -> str:
    for limit, size, name in ((100, 1, "s"), (6000, 60, "min"), (48 * 3600, 3600, "h")):
        if seconds < limit:
            return (
                f"{seconds / size:.{1 if seconds < 10 * size else 0}f} {name}" if seconds >= 0.1 else "0.1 s"
            )
    return f"{seconds / 86400:,.0f} days"


def time_left(snapshot: Snapshot, seconds: str) -> str:
    """A run that has a tolerance may add blocks to those that the estimate counts."""
    return f"{'at least' if snapshot.settings.tolerance else 'about'} {seconds} left"


def memory(size: float) -> str:
    return f"{size / 2**20:.0f} MB" if size < 2**30 else f"{size / 2**30:,.1f} GB"


def basis_text(basis: tuple[int, ...]) -> str:
    return str(basis[0]) if len(set(basis)) == 1 else ", ".join(map(str, basis))


def modes_text(names: Iterable[str]) -> str:
    return ", ".join(f"ν{name}" for name in names)


def surface_text(model: ModelRecord) -> str:
    return SURFACES[model.surface] + (f", {modes_text(model.set_aside)} set aside" if model.set_aside else "")


def surface_asked(settings: Settings) -> str | None:
    """None where the run decides."""
    if settings.surface == "curvilinear":
        return settings.surface
    return {"yes": "completed", "no": "as given"}.get(settings.complete)


def settings_done(snapshot: Snapshot) -> Settings:
    """With the R and B behind the levels: a run may have been refined, or stopped early."""
    if not snapshot.history:
        return snapshot.settings
    last = snapshot.history[-1]
    return replace(snapshot.settings, rank=last.rank, blocks=min(last.block, LIMITS["blocks"]))


def settings_in_use(snapshot: Snapshot) -> dict[str, str]:
    words, settings = {}, settings_done(snapshot)
    for name, title in SETTING_NAMES.items():
        value = getattr(settings, name)
        if value is None or (name == "quality" and offers_of(snapshot.settings.scheme).published_settings):
            words[title] = "—"
        elif name in ("window", "transitions"):
            words[title] = f"{value[0]:.7g} to {value[1]:.7g}"
        elif isinstance(value, float):
            words[title] = f"{value:g}"
        else:
            words[title] = ", ".join(map(str, value)) if name == "shifts" else str(value)
    return words | {
        "Basis": basis_text(snapshot.basis),
        "Mirror images": str(snapshot.model.mirror_images),
        "Surface": snapshot.model.surface,
        "Surface asked for": surface_asked(snapshot.settings) or "auto",
        "Set aside": modes_text(snapshot.model.set_aside) or "—",
        "Averaged over": snapshot.model.point_group or "—",
        "Coriolis terms": "yes" if snapshot.model.coriolis else "no",
    }

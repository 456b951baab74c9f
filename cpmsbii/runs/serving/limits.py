"""What a classroom server allows its visitors."""

import math
import os
from dataclasses import dataclass, fields

from cpmsbii.messages import InputError

CLASSROOM_VARIABLE = "CPMSBII_CLASSROOM"


@dataclass(frozen=True)
class ClassroomLimits:
    """Each can be set in the environment: `run_seconds` as CPMSBII_RUN_SECONDS, and so on."""

    run_seconds: float = 120
    run_megabytes: float = 1500
    queued_runs: float = 12
    store_megabytes: float = 2000
    keep_hours: float = 24
    upload_megabytes: float = 5
    upload_lines: float = 100_000


def classroom_declined() -> bool:
    return os.environ.get(CLASSROOM_VARIABLE) == "0"


def classroom_limits(*, exposed: bool = False) -> ClassroomLimits | None:
    """None outside a classroom. A server that is `exposed` to others is one, unless that is declined."""
    if classroom_declined() or not (exposed or os.environ.get(CLASSROOM_VARIABLE)):
        return None
    variables = {field.name: f"CPMSBII_{field.name.upper()}" for field in fields(ClassroomLimits)}
    return ClassroomLimits(
        **{name: _positive(variable) for name, variable in variables.items() if variable in os.environ}
    )


def _positive(variable: str) -> float:
    try:
        value = float(os.environ[variable])
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise InputError(f"{variable} must be a positive number, not {os.environ[variable]!r}.")
    return value

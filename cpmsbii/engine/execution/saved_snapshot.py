"""A snapshot in a checkpoint's header. The names in quotes are the format, and never change.

What later versions added is read with `get`, whose defaults mean what version 1 did.
"""

from typing import Any

from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import Configuration, Level, ModelRecord, Snapshot, Step
from cpmsbii.messages import Notice

Document = dict[str, Any]


def snapshot_document(snapshot: Snapshot) -> Document:
    """What a run adds afresh at its end is left out: remedies, intensities, fundamentals and the like."""
    return {
        "status": snapshot.status,
        "stage": snapshot.stage,
        "progress": snapshot.progress,
        "seconds": snapshot.seconds,
        "unit": snapshot.unit,
        "settings": settings_document(snapshot.settings),
        "basis": snapshot.basis,
        "window": snapshot.window,
        "start_shifts": snapshot.start_shifts,
        "shifts": snapshot.shifts,
        "levels": list(map(_level_document, snapshot.levels)),
        "history": list(map(_step_document, snapshot.history)),
        "warnings": [{"code": notice.code, "message": notice.message} for notice in snapshot.warnings],
        "surface": snapshot.model.surface,
    }


def saved_snapshot(document: Document) -> Snapshot:
    return Snapshot(
        status=document["status"],
        stage=str(document["stage"]),
        progress=float(document["progress"]),
        seconds=float(document["seconds"]),
        seconds_left=None,
        unit=str(document["unit"]),
        settings=_settings(document["settings"]),
        basis=tuple(map(int, document["basis"])),
        window=(float(document["window"][0]), float(document["window"][1])),
        start_shifts=_numbers(document["start_shifts"]),
        shifts=_numbers(document["shifts"]),
        levels=tuple(map(_level, document["levels"])),
        history=tuple(map(_step, document["history"])),
        warnings=tuple(Notice(str(each["code"]), str(each["message"])) for each in document["warnings"]),
        model=ModelRecord(document.get("surface", "given")),
    )


def settings_document(settings: Settings) -> Document:
    return {
        "scheme": settings.scheme,
        "quality": settings.quality,
        "levels": settings.levels,
        "window": settings.window,
        "rank": settings.rank,
        "inverses": settings.inverses,
        "blocks": settings.blocks,
        "shifts": settings.shifts,
        "sweeps": settings.sweeps,
        "seed": settings.seed,
        "complete": settings.complete,
        "transitions": settings.transitions,
        "coriolis": settings.coriolis,
        "states": settings.states,
        "tolerance": settings.tolerance,
        "time_limit": settings.time_limit,
    }


def _settings(document: Document) -> Settings:
    return Settings(
        scheme=document["scheme"],
        quality=document["quality"],
        levels=document["levels"],
        window=document["window"],
        rank=document["rank"],
        inverses=document["inverses"],
        blocks=document["blocks"],
        shifts=document["shifts"],
        sweeps=document["sweeps"],
        seed=document["seed"],
        complete=document.get("complete", "auto"),
        transitions=document.get("transitions"),
        coriolis=document.get("coriolis", False),
        states=document.get("states", ()),
        tolerance=document.get("tolerance"),
        time_limit=document.get("time_limit"),
    )


def _level_document(level: Level) -> Document:
    return {
        "index": level.index,
        "energy": level.energy,
        "variational": level.variational,
        "uncertainty": level.uncertainty,
        "label": level.label,
        "configurations": [{"label": part.label, "weight": part.weight} for part in level.configurations],
        "large_amplitude": level.large_amplitude,
        "symmetry": level.symmetry,
        "transition_uncertainty": level.transition_uncertainty,
    }


def _level(document: Document) -> Level:
    parts = document["configurations"]
    return Level(
        index=int(document["index"]),
        energy=float(document["energy"]),
        variational=float(document["variational"]),
        uncertainty=_optional(document["uncertainty"]),
        label=str(document["label"]),
        configurations=tuple(Configuration(str(part["label"]), float(part["weight"])) for part in parts),
        large_amplitude=bool(document.get("large_amplitude", False)),
        symmetry=document.get("symmetry"),
        transition_uncertainty=_optional(document.get("transition_uncertainty")),
    )


def _step_document(step: Step) -> Document:
    return {
        "block": step.block,
        "rank": step.rank,
        "vectors": step.vectors,
        "dropped": step.dropped,
        "seconds": step.seconds,
        "shifts": step.shifts,
        "first_level": step.first_level,
        "energies": step.energies,
        "variational": step.variational,
        "uncertainties": step.uncertainties,
        "zero_point_energy": step.zero_point_energy,
        "transition_uncertainties": step.transition_uncertainties,
    }


def _step(document: Document) -> Step:
    return Step(
        block=int(document["block"]),
        rank=int(document["rank"]),
        vectors=int(document["vectors"]),
        dropped=int(document["dropped"]),
        seconds=float(document["seconds"]),
        shifts=_numbers(document["shifts"]),
        first_level=int(document["first_level"]),
        energies=_numbers(document["energies"]),
        variational=_numbers(document["variational"]),
        uncertainties=_numbers(document["uncertainties"]),
        zero_point_energy=float(document["zero_point_energy"]),
        transition_uncertainties=_numbers(document.get("transition_uncertainties", [])),
    )


def _optional(value: float | None) -> float | None:
    return None if value is None else float(value)


def _numbers(values: list[float]) -> tuple[float, ...]:
    return tuple(map(float, values))

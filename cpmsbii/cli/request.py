"""What `run` or `spectrum` was asked for. A run's folder keeps this if its force field has to be built."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cpmsbii.messages import InputError
from cpmsbii.problem.presets import PRESET_NAMES
from cpmsbii.runs.store.files import from_document, make_folder, read_bytes, to_document, write_atomically
from cpmsbii.sources import ReadingOptions, is_file

_FILE = "command.json"


@dataclass(frozen=True)
class RunCommand:
    """`digest` is that of the problem that was to be built."""

    sources: list[str]
    reading: ReadingOptions
    settings: dict[str, Any]
    spectrum: bool = False
    reference: str | None = None
    relative: bool | None = None
    reference_column: str | None = None
    measured: str | None = None
    digest: str = ""

    @property
    def has_source(self) -> bool:
        return bool(self.sources) or self.reading.smiles is not None

    def taken_up(self, earlier: "RunCommand") -> "RunCommand":
        """The earlier command, with what this one adds."""
        added = {
            name: value
            for name in ("reference", "relative", "reference_column", "measured")
            if (value := getattr(self, name)) is not None
        }
        return replace(earlier, settings=earlier.settings | self.settings, **added)


@dataclass(frozen=True)
class Running:
    """How a command is carried out, which may differ each time that it goes on."""

    workers: int | str | None
    output: Path | None
    resume: bool
    json: bool

    def __post_init__(self) -> None:
        if self.resume and self.output is None:
            raise InputError("--resume needs --output FOLDER, the folder of the run to go on with.")


def keep_command(folder: Path, command: RunCommand) -> None:
    """With whole paths, so that it can be resumed from anywhere."""
    reading = command.reading
    anchored = replace(
        command,
        sources=list(map(_anchored, command.sources)),
        reading=replace(reading, harmonic=_anchored(reading.harmonic)),
        reference=_anchored(command.reference),
        measured=_anchored(command.measured),
    )
    make_folder(folder)
    write_atomically(folder / _FILE, to_document("command", anchored))


def kept_command(folder: Path) -> RunCommand | None:
    path = folder / _FILE
    return from_document("command", RunCommand, read_bytes(path), str(path)) if is_file(path) else None


def forget_command(folder: Path) -> None:
    """That of an unfinished build, which another run takes the place of."""
    with suppress(InputError, OSError):
        if kept_command(folder):
            (folder / _FILE).unlink()


def _anchored(name: Any) -> Any:
    return str(Path(name).absolute()) if name and name not in PRESET_NAMES and is_file(name) else name

"""What the server and a worker tell each other about a force field that is being built."""

import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from cpmsbii.building.recipe import Recipe
from cpmsbii.building.recipe_file import parse_recipe, recipe_text
from cpmsbii.messages import InputError
from cpmsbii.runs.store.files import from_document, make_folder, read_bytes, to_document, write_atomically
from cpmsbii.runs.store.records import RunStatus


@dataclass(frozen=True)
class BuildState:
    """`text` is the stage of an active build, and otherwise why it ended."""

    status: RunStatus = "queued"
    text: str = ""
    progress: float = 0.0
    seconds_left: float | None = None


@dataclass(frozen=True)
class BuildFolder:
    """It lasts as long as the build. What is computed goes to `fields`, where a later build finds it."""

    path: Path

    @property
    def fields(self) -> Path:
        return self.path.parents[1] / "fields"

    def create(self, recipe: Recipe) -> None:
        self.remove()
        make_folder(self.path)
        write_atomically(self.path / "recipe.json", recipe_text(recipe), durable=False)

    def recipe(self) -> Recipe:
        return parse_recipe(read_bytes(self.path / "recipe.json").decode(errors="replace"))

    def state(self) -> BuildState:
        try:
            return from_document("build", BuildState, read_bytes(self.path / "build.json"), "build.json")
        except InputError:
            return BuildState()

    def write_state(self, state: BuildState) -> None:
        with suppress(InputError):
            write_atomically(self.path / "build.json", to_document("build", state), durable=False)

    def end(self, status: RunStatus, reason: str) -> None:
        self.write_state(BuildState(status, reason))

    def request_cancel(self) -> None:
        with suppress(OSError):  # the queue then stops the worker itself
            (self.path / "cancel").touch()

    def cancel_requested(self) -> bool:
        return (self.path / "cancel").exists()

    def remove(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)

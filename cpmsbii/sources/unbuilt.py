"""A source whose force field has still to be built."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from cpmsbii.building.parts import RecipeParts
from cpmsbii.building.recipe import BuildProgress, BuiltField, Recipe
from cpmsbii.engine.settings import Settings
from cpmsbii.messages import Notice
from cpmsbii.molecule.structure import Structure
from cpmsbii.problem.definition import Problem
from cpmsbii.sources.source import ReadingOptions, Source, adjusted


@dataclass(frozen=True)
class Unbuilt:
    """A job file has whole `settings` if it has a force field, and else only those that it `asked` for."""

    recipe: Recipe
    name: str
    format: str
    options: ReadingOptions
    warnings: tuple[Notice, ...] = ()
    settings: Settings | None = None
    asked: Mapping[str, Any] = field(default_factory=dict)

    @property
    def structure(self) -> Structure:
        """With the atoms in the order that they will have."""
        return (RecipeParts.of(self.recipe).starts or self.recipe.structures)[0]

    @property
    def digest(self) -> str:
        """The same for the same problem."""
        parts = (self.recipe.digest, self.options.isotopes, tuple(self.options.freeze), self.options.basis)
        return hashlib.sha256(repr(parts).encode()).hexdigest()

    def build(
        self,
        workers: int | str | None,
        folder: Path | None,
        cancelled: Callable[[], bool] = bool,
        show: Callable[[BuildProgress], object] = id,
    ) -> Source | None:
        """None if it was cancelled."""
        from cpmsbii.building.build import build
        from cpmsbii.engine.solver import check_workers

        check_workers(workers)
        built = None
        for progress in build(self.recipe, workers=workers, cancelled=cancelled, folder=folder):
            show(progress)
            built = progress.result
        return self.source(built) if built else None

    def source(self, built: BuiltField) -> Source:
        warnings = tuple(dict.fromkeys((*self.warnings, *built.notices)))
        problem = Problem(built.force_field, name=self.name)
        source = adjusted(Source(problem, self.format, warnings, settings=self.settings), self.options)
        return with_asked(source, self.asked)

    def resumed(self, stored: Source) -> Source:
        """As if it had been built again, given the source of the run that it was built for."""
        return with_asked(replace(stored, settings=self.settings), self.asked)


def with_asked(source: Source, asked: Mapping[str, Any]) -> Source:
    """A short job file's settings, filled up with the defaults for this force field."""
    return replace(source, settings=source.job(**asked).settings) if asked else source

"""From a recipe to its force field."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from cpmsbii.building import wording
from cpmsbii.building.cache import FieldCache
from cpmsbii.building.cost import difference_seconds, minimum_seconds
from cpmsbii.building.differences import differenced
from cpmsbii.building.engines.interface import Engine
from cpmsbii.building.engines.tight_binding import TightBinding
from cpmsbii.building.execution.foreman import Foreman, Reporting
from cpmsbii.building.minima import WAVENUMBERS_PER_HARTREE, minima
from cpmsbii.building.parts import RecipeParts, recipe_key
from cpmsbii.building.plain import harmonic_field_from
from cpmsbii.building.recipe import BuildProgress, BuiltField, Recipe
from cpmsbii.messages import InputError, Notice
from cpmsbii.model.transfer import harmonic_part, hybrid
from cpmsbii.molecule.structure import HarmonicField, Structure
from cpmsbii.molecule.vibrations import normal_modes_of
from cpmsbii.problem.force_field import ForceField


def build(
    recipe: Recipe,
    *,
    workers: int | str | None = None,
    cancelled: Callable[[], bool] = bool,
    folder: Path | None = None,
) -> Iterator[BuildProgress]:
    """Progress several times a second. `workers` is a number of processes or a Dask scheduler's address.

    Whatever is computed stays in `folder`, so a build that was stopped goes on where it was.
    """
    with Foreman(workers) as foreman, closing(_steps(foreman, recipe, FieldCache(folder))) as steps:
        try:
            while not cancelled():
                yield next(steps)
        except StopIteration as end:
            last = replace(foreman.report("The force field is built", 0.0), progress=1.0, result=end.value)
        except ConnectionError as error:
            raise InputError(f"The build stopped: {error!r}") from None
        else:
            last = foreman.report("Cancelled")
    yield last


def stored_field(recipe: Recipe, folder: Path | None) -> BuiltField | None:
    key = recipe_key(recipe)
    return FieldCache(folder).read_field(key) if key else None


def _steps(foreman: Foreman, recipe: Recipe, cache: FieldCache) -> Reporting[BuiltField]:
    if stored := stored_field(recipe, cache.folder):
        return stored
    parts = RecipeParts.of(recipe)
    if isinstance(recipe.harmonic, HarmonicField):
        normal_modes_of(recipe.harmonic)  # refuses a saddle point before any work
    first, second = (cache if key else FieldCache(None) for key in (parts.anharmonic_key, parts.harmonic_key))
    first_key, second_key = parts.anharmonic_key or "", parts.harmonic_key or ""
    given = recipe.anharmonicity
    built = BuiltField(given, ()) if isinstance(given, ForceField) else first.read_field(first_key)
    better = second.read(second_key, lambda content: (harmonic_field_from(content[0]), content[1]))
    for engine, known in ((parts.anharmonic, built), (parts.harmonic, better)):
        if engine and not known:
            if reason := engine.missing():
                raise InputError(reason)
            engine.check(parts.starts[0])

    if not built:
        assert parts.anharmonic
        foreman.cache = first.partial(first_key)
        foreman.later = (
            minimum_seconds(parts.harmonic, parts.starts[0]) if parts.harmonic and not better else 0
        )
        built = yield from _anharmonic_part(foreman, parts.anharmonic, parts.starts, recipe.conformer)
        first.write_field(first_key, built)
        foreman.cache.remove()
    if parts.harmonic and not better:
        foreman.cache = second.partial(second_key)
        better = yield from _harmonic_part(foreman, parts.harmonic, parts.starts[0], built.force_field)
        second.write(second_key, better)
        foreman.cache.remove()

    harmonic, origin = better or (recipe.harmonic, None)
    if isinstance(harmonic, HarmonicField):
        joining = partial(hybrid, built.force_field, harmonic, keep_names=not parts.anharmonic)
        joined = yield from foreman.beside("Joining the harmonic and the anharmonic part", joining)
        by_gfn2 = isinstance(parts.anharmonic, TightBinding)
        notice = wording.hybrid_notice(harmonic.method, parts.anharmonic, by_gfn2)
        notices = (*built.notices, *([Notice("built", origin)] if origin else []), notice)
        built = BuiltField(joined, notices, built.conformers)
    if isinstance(parts.harmonic if isinstance(harmonic, HarmonicField) else parts.anharmonic, TightBinding):
        built = replace(built, notices=(*built.notices, wording.QUALITATIVE))
    if key := recipe_key(recipe):
        cache.write_field(key, built)
    return built


def _anharmonic_part(
    foreman: Foreman, engine: Engine, starts: tuple[Structure, ...], conformer: int
) -> Reporting[BuiltField]:
    afterwards = foreman.later
    foreman.later += difference_seconds(engine, starts[0])
    found = yield from minima(foreman, engine, starts)
    if not 1 <= conformer <= len(found):
        choice = f"Choose from 1 to {len(found)}" if len(found) > 1 else "Choose 1"
        raise InputError(f"There is no conformer {conformer}: {engine.name} finds {len(found)}. {choice}.")
    foreman.later, taken = afterwards, found[conformer - 1]
    field = yield from differenced(foreman, engine, taken.harmonic)
    energies = tuple((each.energy - found[0].energy) * WAVENUMBERS_PER_HARTREE for each in found)
    notices = [wording.built_notice(engine, field, taken.flat)]
    if len(found) > 1:
        notices.append(wording.conformer_notice(engine, conformer, energies))
    return BuiltField(field.force_field, tuple(notices), energies)


def _harmonic_part(
    foreman: Foreman, engine: Engine, molecule: Structure, anharmonic: ForceField
) -> Reporting[tuple[HarmonicField, str]]:
    """With a sentence on its origin. It starts from the anharmonic part's geometry and Hessian."""
    rough = harmonic_part(anharmonic, "")
    start = replace(molecule, positions=rough.structure.positions)
    foreman.later = (engine.effort(start).hessian or 0.0) + minimum_seconds(engine, start) / 10
    (found,) = yield from minima(foreman, engine, [start], np.array(rough.hessian))
    origin = f"{wording.HARMONIC_ORIGIN} {engine.credit}.{wording.flat_remark(found.flat)}"
    return found.harmonic, origin

"""The molecule that the user is working on. Every page reads it here, and each change is stored at once."""

import secrets
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import streamlit as st

from cpmsbii.building.build import stored_field
from cpmsbii.building.recipe import BuiltField, Recipe
from cpmsbii.formats import ImaginaryModes, Reading, SourceFile, list_jobs, read_force_field
from cpmsbii.formats.source import excess
from cpmsbii.formats.tables.editing import with_changes
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.force_field import ForceField
from cpmsbii.runs.store.molecules import MoleculeRecord
from cpmsbii.runs.store.records import Context
from cpmsbii.ui.common.derivation import Blueprint, FieldNeeded, origin_of, prepared, title_of, varied
from cpmsbii.ui.common.server_state import workbench
from cpmsbii.ui.common.visitor import browser, visitor_limits

_UPLOAD = "molecule_upload"
_Made = TypeVar("_Made")


@dataclass
class Upload:
    """`shown_on` are the pages that have turned to it. `unsaved` says why a reload would lose it."""

    files: tuple[SourceFile, ...] = ()
    record: MoleculeRecord = field(default_factory=MoleculeRecord)
    token: str = field(default_factory=lambda: secrets.token_hex(8))
    mode_names: tuple[str, ...] = ()
    shown_on: set[str] = field(default_factory=set)
    unsaved: str = ""
    _fields: dict[str, BuiltField] = field(default_factory=dict)
    _made: dict[str, tuple[object, Any]] = field(default_factory=dict)

    @property
    def present(self) -> bool:
        return bool(self.files or self.record.typed)

    @property
    def address(self) -> str:
        """Its key among the server's builds."""
        return f"{browser()}/{self.token}"

    def key(self, widget: str) -> str:
        """Another molecule has other widgets, so that no answer carries over to it."""
        return f"molecule_{widget}_{self.token}"

    def update(self, **changes: Any) -> None:
        if (record := replace(self.record, **changes)) != self.record:
            self.record = record
            self.save()

    def amend(self, change: Callable[[Context], Context]) -> None:
        self.update(given=change(self.given))

    def save(self) -> None:
        try:
            files = [(file.name, file.content) for file in self.files]
            workbench().keep_molecule(browser(), self.token, self.record, files)
            self.unsaved = ""
        except InputError as error:
            self.unsaved = f"This molecule could not be stored, so a reload will lose it. {error}"

    @property
    def given(self) -> Context:
        return self.record.given or Context()

    @property
    def title(self) -> str | None:
        if not self.present:
            return None
        if isinstance(reading := self.reading(), FieldNeeded):
            return reading.blueprint.title
        return (
            reading.problem.name if isinstance(reading, Reading) else self.record.typed or self.files[0].name
        )

    def jobs(self) -> tuple[str, ...]:
        with suppress(InputError):  # Reading the files reports the same fault.
            return self._once("jobs", self.files, lambda: list_jobs(within_limits(self.files)))
        return ()

    def origin(self) -> Reading | Blueprint | InputError:
        """What was read, or what is to be built."""
        asked = replace(
            self.record, basis="", changes=(), given=None, waiting_levels=None, with_vpt2=True, chosen=True
        )
        return self._once(
            "origin",
            (self.files, asked),
            lambda: _caught(lambda: origin_of(within_limits(self.files), asked)),
        )

    def built(self, recipe: Recipe) -> BuiltField | None:
        """Looked for until it is there."""
        if recipe.digest not in self._fields and (found := stored_field(recipe, workbench().builds.fields)):
            self._fields[recipe.digest] = found
        return self._fields.get(recipe.digest)

    def reading(self) -> Reading | InputError:
        origin = self.origin()
        built = self.built(origin.recipe) if isinstance(origin, Blueprint) else None
        return self._once("reading", (id(origin), origin, built is None), lambda: self._read(origin, built))

    def _read(
        self, origin: Reading | Blueprint | InputError, built: BuiltField | None
    ) -> Reading | InputError:
        outcome = (
            origin if isinstance(origin, InputError) else _caught(lambda: varied(origin, built, self.record))
        )
        names = outcome.names if isinstance(outcome, ImaginaryModes) else ()
        if isinstance(outcome, Reading):
            names = outcome.problem.force_field.mode_names
        known = {*self.mode_names, *self.record.frozen, *names}
        self.mode_names = tuple(sorted(known, key=lambda name: (len(name.rstrip("abcde")), name)))
        return outcome

    def edited(self, reading: Reading) -> ForceField:
        """The same object for as long as nothing changes, since plans are cached by its identity."""
        original, changes = reading.problem.force_field, self.record.changes
        inputs = (id(original), original, changes)  # equality alone would miss added dipoles
        return self._once("edited", inputs, lambda: with_changes(original, dict(changes)))

    def prepared(self, *, vpt2: bool = True) -> tuple[Problem, Context]:
        """What a run of it gets, or an InputError. A log's `vpt2` values are no experiment."""
        if isinstance(reading := self.reading(), InputError):
            raise reading
        return prepared(reading, self.edited(reading), self.record, vpt2=vpt2)

    def is_source_of(self, force_field: ForceField) -> bool:
        """Whatever has been frozen or edited since."""
        if not self.present or isinstance(reading := self.reading(), InputError):
            return False
        own = [_frequencies(each) for each in (reading.problem.force_field, self.edited(reading))]
        shared = {name: value for name, value in _frequencies(force_field).items() if name in own[0]}
        return (
            bool(shared)
            and set(force_field.mode_names) <= set(self.mode_names)
            and any(shared.items() <= each.items() for each in own)
        )

    def _once(self, name: str, inputs: object, make: Callable[[], Any]) -> Any:
        if name not in self._made or self._made[name][0] != inputs:
            self._made[name] = (inputs, make())
        return self._made[name][1]


def _frequencies(force_field: ForceField) -> dict[str, float]:
    return dict(zip(force_field.mode_names, force_field.frequencies, strict=True))


def within_limits(files: Sequence[SourceFile]) -> Sequence[SourceFile]:
    """Files are read in the server itself, where a classroom's caps on time and memory do not reach."""
    limits = visitor_limits()
    if limits and (limit := excess(files, limits.upload_megabytes, limits.upload_lines)):
        raise InputError(
            f"{', '.join(file.name for file in files)}: the size is over this server's limit of {limit}. "
            "Run cpmsbii on your own computer for files this large."
        )
    return files


def read_files(files: Sequence[SourceFile]) -> Reading | InputError:
    return _caught(lambda: read_force_field(within_limits(files)))


def _caught(make: Callable[[], _Made]) -> _Made | InputError:
    try:
        return make()
    except InputError as error:
        return error.with_traceback(None)


def current_upload() -> Upload:
    """A new session goes on with what this browser worked on last."""
    if _UPLOAD not in st.session_state:
        latest = workbench().shelf(browser()).tokens()[:1]
        st.session_state[_UPLOAD] = _stored(*latest) if latest else Upload()
    return st.session_state[_UPLOAD]


def work_on(upload: Upload) -> None:
    """The last molecule's build would hold up this one's, out of sight. What it has computed is kept."""
    if (last := st.session_state.get(_UPLOAD)) and (
        last.token != upload.token or last.record != upload.record
    ):
        withdraw_order(last)
    st.session_state[_UPLOAD] = upload
    upload.save()


def withdraw_order(upload: Upload) -> None:
    workbench().shelf(browser()).put_order(upload.token, None)
    workbench().builds.withdraw(upload.address)


def load(*files: SourceFile) -> None:
    work_on(Upload(files))


def earlier_molecules() -> dict[str, str]:
    """What was typed, or the names of their files, by token."""
    shelf, names = workbench().shelf(browser()), {}
    for token in shelf.tokens():
        with suppress(InputError):
            record = shelf.record(token)
            names[token] = title_of(record.typed or ", ".join(name for name, _ in record.files), record)
    return {token: name for token, name in names.items() if name and token != current_upload().token}


def reopen(token: str) -> None:
    upload = _stored(token)
    work_on(replace(upload, record=replace(upload.record, chosen=True)))


def _stored(token: str) -> Upload:
    shelf = workbench().shelf(browser())
    try:
        record = shelf.record(token)
        return Upload(tuple(SourceFile(*each) for each in shelf.contents(token, record)), record, token)
    except InputError as error:
        return Upload(unsaved=f"The molecule that you worked on could not be opened again. {error}")

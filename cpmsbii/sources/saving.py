"""Where force fields are written: the user's own table, and the cache of those that were built."""

import tempfile
from contextlib import suppress
from pathlib import Path

from cpmsbii.formats import write_table
from cpmsbii.messages import InputError
from cpmsbii.runs.store.catalogue import data_folder
from cpmsbii.runs.store.files import storage_error, write_atomically
from cpmsbii.sources.source import Source


class TableExists(InputError):
    """Writing would replace a user's file."""


def check_table_path(path: Path, overwrite: bool) -> None:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file. Name the table to write, such as field.csv.")
        if path.exists() and not overwrite:
            raise TableExists(f"{path} exists already. Choose another name, or ask to overwrite it.")
        _try_writing(path.parent)
    except OSError as error:
        raise storage_error(path, error) from error


def save_table(source: Source, path: Path) -> None:
    write_atomically(path, write_table(source.problem, source.warnings))


def fields_folder(fallback: Path | None = None) -> Path | None:
    """The first that can be written. A cluster's node often cannot write to the home folder."""
    for parent in filter(None, (data_folder(), fallback)):
        with suppress(OSError):
            (folder := parent / "fields").mkdir(parents=True, exist_ok=True)
            _try_writing(folder)
            return folder
    return None


def _try_writing(folder: Path) -> None:
    tempfile.TemporaryFile(dir=folder).close()

"""From what a user names, a molecule, a preset, a job file or force-field files, to a problem."""

from cpmsbii.sources.opening import UnknownSource, open_source
from cpmsbii.sources.saving import TableExists, check_table_path, fields_folder, save_table
from cpmsbii.sources.source import ReadingOptions, Source, check_settings, is_file, job_source
from cpmsbii.sources.unbuilt import Unbuilt

__all__ = [
    "ReadingOptions",
    "Source",
    "TableExists",
    "Unbuilt",
    "UnknownSource",
    "check_settings",
    "check_table_path",
    "fields_folder",
    "is_file",
    "job_source",
    "open_source",
    "save_table",
]

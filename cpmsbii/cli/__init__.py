"""The `cpmsbii` command."""

import atexit
import gc
import os
import sys

from cpmsbii.cli.advice import way_out
from cpmsbii.cli.commands import application
from cpmsbii.cli.encoding import spell_out_missing_characters
from cpmsbii.cli.printing import complain
from cpmsbii.messages import InputError
from cpmsbii.runs.store.files import StorageError

FAILED, BAD_INPUT = 1, 2


def main() -> None:
    # Looking for garbage among the libraries' objects, as they load and at exit, costs half a second.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    spell_out_missing_characters()
    try:
        application(prog_name="cpmsbii")
    except InputError as error:
        complain(f"{error}{way_out(error)}")
        sys.exit(FAILED if isinstance(error, StorageError) else BAD_INPUT)
    except Exception as error:
        if os.environ.get("CPMSBII_TRACEBACK"):
            raise
        complain(f"{type(error).__name__}: {error}. Set CPMSBII_TRACEBACK=1 to see where this arose.")
        sys.exit(FAILED)

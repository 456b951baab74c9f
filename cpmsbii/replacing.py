"""Putting a finished draft in place of a file that others may be reading."""

import time
from contextlib import suppress
from pathlib import Path

_ATTEMPTS, _PAUSE_SECONDS = 40, 0.025


def replace_file(draft: Path, path: Path) -> None:
    # Windows refuses while a reader has the file open.
    for _ in range(_ATTEMPTS):
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(_PAUSE_SECONDS)
    draft.replace(path)

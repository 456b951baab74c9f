"""Putting a finished draft in place of a file that others may be reading."""

import time
from contextlib import suppress
from pathlib import Path

_PAUSE_SECONDS = 0.01


def replace_file(draft: Path, path: Path, patience_seconds: float) -> None:
    # Windows refuses while a reader has the file open.
    for _ in range(round(patience_seconds / _PAUSE_SECONDS)):
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(_PAUSE_SECONDS)
    draft.replace(path)

"""How this computer's speed compares with the engine's model of the work."""

from collections import deque

from cpmsbii.runs.store.folder import RunFolder

_REMEMBERED_RUNS = 8
_PRIOR_SECONDS = 2.0
"""The model counts as one run of this length, so that a very short run cannot sway the factor."""


class Pace:
    def __init__(self) -> None:
        self._recent: deque[tuple[RunFolder, float]] = deque(maxlen=_REMEMBERED_RUNS)

    def watch(self, folder: RunFolder, modelled_seconds: float) -> None:
        self._recent.append((folder, modelled_seconds))

    def factor(self) -> float:
        """Real over modelled time, of the latest runs that finished."""
        real = modelled = _PRIOR_SECONDS
        for folder, seconds in dict(self._recent.copy()).items():
            state = folder.state()
            if state.status == "finished" and state.snapshot:
                real, modelled = real + state.snapshot.seconds, modelled + seconds
        return real / modelled

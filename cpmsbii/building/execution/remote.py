"""The same work as Dask tasks. A worker hands each to a child, so an engine's crash spares it too."""

from concurrent.futures import Future, wait
from typing import Any

from cpmsbii.arrays import Floats
from cpmsbii.building.execution.children import Children
from cpmsbii.building.execution.work import Work
from cpmsbii.engine.execution.workers import STEP_SECONDS, Stoppable, Task

_NO_OPERATOR: Any = None
_idle: list[Children] = []
"""On a worker: children that wait for its next task."""


class RemoteChildren:
    def __init__(self, address: str) -> None:
        from cpmsbii.engine.execution.cluster import ClusterWorkers

        self._workers = ClusterWorkers(address)

    def submit(self, work: Work) -> Future[list[Floats]]:
        return self._workers.submit(_NO_OPERATOR, Task(_in_a_child, (work,), work.seconds))

    def close(self) -> None:
        self._workers.close()


def _in_a_child(_: None, work: Work) -> Stoppable[list[Floats]]:
    try:
        children = _idle.pop()
    except IndexError:
        children = Children(1)
    try:
        future = children.submit(work)
        while not wait([future], STEP_SECONDS).done:
            yield
        result = future.result()
    except BaseException:
        children.close()
        raise
    _idle.append(children)
    return result

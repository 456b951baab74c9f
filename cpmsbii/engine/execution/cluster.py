"""The same tasks on a Dask cluster."""

import pickle
from concurrent.futures import Future
from typing import Any
from uuid import uuid4

from cpmsbii.engine.execution.workers import Task
from cpmsbii.engine.operator.hamiltonian import Hamiltonian
from cpmsbii.messages import InputError

_CONNECT_SECONDS = 10


class ClusterWorkers:
    """The workers of a running scheduler. Each fetches a Hamiltonian once and keeps it for the run."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("A scheduler needs Dask: install cpmsbii with its [cluster] extra.") from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {address!r}: {error}") from None
        self._executor = self._client.get_executor(pure=False)
        self._hamiltonian: Hamiltonian | None = None
        self._remote: Any = None

    def submit(self, hamiltonian: Hamiltonian, task: Task) -> Future[Any]:
        if hamiltonian is not self._hamiltonian:
            # As a task's result it can be made again if its workers die, which scattered data cannot.
            self._remote = self._client.submit(
                pickle.loads, pickle.dumps(hamiltonian), key=f"hamiltonian-{uuid4()}"
            )
            self._hamiltonian = hamiltonian
        return self._executor.submit(_run, self._remote, pickle.dumps(task))

    def close(self) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()


def _run(hamiltonian: Hamiltonian, packed_task: bytes) -> Any:
    """Dask's own unpacking can leave arrays read-only, for which every kernel would compile again."""
    return pickle.loads(packed_task).run(hamiltonian)

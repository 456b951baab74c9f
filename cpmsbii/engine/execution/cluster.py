"""The same tasks on a Dask cluster. Importing this module needs the `cluster` extra.

Arguments travel as our own pickles, because Dask's unpacking can leave arrays read-only, and every kernel
would then compile again.
"""

import pickle
from concurrent.futures import Future
from contextlib import suppress
from typing import Any
from uuid import uuid4

from distributed import Client, Worker, WorkerPlugin, get_worker

from cpmsbii.engine.execution.workers import Task
from cpmsbii.engine.operator.hamiltonian import Hamiltonian
from cpmsbii.messages import InputError

_CONNECT_SECONDS = 10


class _Delivery(WorkerPlugin):
    """Dask gives a plugin to each worker once, latecomers too, and never thins it out like data."""

    def __init__(self, hamiltonian: Hamiltonian) -> None:
        self._packed = pickle.dumps(hamiltonian)

    def setup(self, worker: Worker) -> None:
        self.hamiltonian = pickle.loads(self._packed)


class ClusterWorkers:
    def __init__(self, address: str) -> None:
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {address!r}: {error}") from None
        self._executor = self._client.get_executor(pure=False)
        # Each is kept, so that its id is not used again.
        self._delivered: dict[int, tuple[str, Hamiltonian]] = {}

    def submit(self, hamiltonian: Hamiltonian, task: Task) -> Future[Any]:
        if id(hamiltonian) not in self._delivered:
            name = f"hamiltonian-{uuid4()}"
            self._client.register_plugin(_Delivery(hamiltonian), name=name)
            self._delivered[id(hamiltonian)] = name, hamiltonian
        return self._executor.submit(_run, self._delivered[id(hamiltonian)][0], pickle.dumps(task))

    def close(self) -> None:
        # The scheduler may be gone, and then there is nothing left to tidy.
        with suppress(Exception):
            self._executor.shutdown(wait=False)
            while self._delivered and self._client.status == "running":
                self._client.unregister_worker_plugin(self._delivered.popitem()[1][0])
        self._client.close()


def _run(name: str, packed_task: bytes) -> Any:
    plugins: dict[str, Any] = get_worker().plugins
    # A run takes its Hamiltonian back when it ends, which stops the tasks that it leaves behind.
    return pickle.loads(packed_task).run(plugins[name].hamiltonian, stopped=lambda: name not in plugins)

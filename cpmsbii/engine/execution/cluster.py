"""The same tasks on a Dask cluster. Importing this module needs the `cluster` extra.

Arguments travel as our own pickles, because Dask's unpacking can leave arrays read-only, and every kernel
would then compile again.
"""

import logging
import pickle
import threading
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from functools import partial
from typing import Any
from uuid import uuid4

from distributed import Client, Worker, WorkerPlugin, get_worker

from cpmsbii.engine.execution.workers import STEP_SECONDS, Operator, Task
from cpmsbii.messages import InputError

_CONNECT_SECONDS = 10
_DASK_LOGGERS = ("distributed.client", "distributed.core", "distributed.batched", "tornado.application")


class SchedulerLost(ConnectionError):
    def __repr__(self) -> str:
        """A failed task's error is quoted to the user in this form."""
        return f"the Dask scheduler at {self.args[0]} was lost. Start it again, then resume the run."


class _Delivery(WorkerPlugin):
    """Dask gives a plugin to each worker once, latecomers too, and never thins it out like data."""

    def __init__(self, operator: Operator) -> None:
        self._packed = pickle.dumps(operator)

    def setup(self, worker: Worker) -> None:
        self.operator = pickle.loads(self._packed)


class ClusterWorkers:
    def __init__(self, address: str) -> None:
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {address!r}: {error}") from None
        self._executor = self._client.get_executor(pure=False)
        # Each is kept, so that its id is not used again.
        self._delivered: dict[int, tuple[str, Operator]] = {}
        self._address = address
        self._pending: set[Future[Any]] = set()
        self._closed = threading.Event()
        for name in _DASK_LOGGERS:
            logging.getLogger(name).addFilter(self._is_worth_logging)
        threading.Thread(target=self._watch, name="scheduler watch", daemon=True).start()

    def submit(self, operator: Operator, task: Task) -> Future[Any]:
        try:
            remote = self._executor.submit(_run, self._deliver(operator), pickle.dumps(task))
        except Exception as error:
            if isinstance(error, OSError) or not self._is_connected():
                raise SchedulerLost(self._address) from error
            raise
        future: Future[Any] = Future()
        self._pending.add(future)
        remote.add_done_callback(partial(self._settle, future))
        return future

    def close(self) -> None:
        self._closed.set()
        # The scheduler may be gone, and then there is nothing left to tidy.
        with suppress(Exception):
            self._executor.shutdown(wait=False)
            while self._delivered and self._is_connected():
                self._client.unregister_worker_plugin(self._delivered.popitem()[1][0])
        with suppress(Exception):
            self._client.close()
        for name in _DASK_LOGGERS:
            logging.getLogger(name).removeFilter(self._is_worth_logging)

    def _deliver(self, operator: Operator) -> str:
        """The name under which the workers hold it."""
        if id(operator) not in self._delivered:
            name = f"operator-{uuid4()}"
            self._client.register_plugin(_Delivery(operator), name=name)
            self._delivered[id(operator)] = name, operator
        return self._delivered[id(operator)][0]

    def _is_connected(self) -> bool:
        return self._client.status == "running"

    def _is_worth_logging(self, record: logging.LogRecord) -> bool:
        """Dask logs tracebacks about a lost scheduler, which the run reports in a sentence."""
        error = record.exc_info and record.exc_info[1]
        return self._is_connected() and not isinstance(error, OSError)

    def _settle(self, future: Future[Any], remote: Future[Any] | None) -> None:
        """Dask cancels the tasks of a scheduler that it has lost."""
        self._pending.discard(future)
        with suppress(InvalidStateError):  # both Dask and the watch may report the loss
            if remote is None or remote.cancelled():
                future.set_exception(SchedulerLost(self._address))
            elif error := remote.exception():
                future.set_exception(error)
            else:
                future.set_result(remote.result())

    def _watch(self) -> None:
        """Dask never ends a task whose result was on its way when the scheduler went."""
        while not self._closed.wait(STEP_SECONDS):
            for future in () if self._is_connected() else self._pending.copy():
                self._settle(future, None)


def _run(name: str, packed_task: bytes) -> Any:
    plugins: dict[str, Any] = get_worker().plugins
    # A run takes its operators back when it ends, which stops the tasks that it leaves behind.
    return pickle.loads(packed_task).run(plugins[name].operator, stopped=lambda: name not in plugins)

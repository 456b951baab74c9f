"""A child process: it reads work from its parent's pipe, and answers on another."""

import os
import pickle
import queue
import signal
import threading
from typing import IO, Any

from cpmsbii.messages import InputError


def _take(descriptor: int, mode: str) -> IO[bytes]:
    """The pipe under a descriptor of its own, since engines print, and libraries probe standard input."""
    pipe = os.fdopen(os.dup(descriptor), mode)
    os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    return pipe


def _listen(pipe: IO[bytes], orders: queue.SimpleQueue[bytes]) -> None:
    try:
        while True:
            orders.put(pickle.load(pipe))
    finally:
        os._exit(0)  # the parent is gone


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    orders: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(_take(0, "rb"), orders), daemon=True).start()
    replies = _take(1, "wb")
    while True:
        try:
            reply: Any = pickle.loads(orders.get()).run()
        except InputError as error:
            reply = error
        pickle.dump(reply, replies)
        replies.flush()


if __name__ == "__main__":
    main()

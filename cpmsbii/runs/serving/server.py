"""Starting the app."""

import errno
import math
import os
import signal
import socket
import subprocess
import sys

from cpmsbii.locations import APP_FOLDER
from cpmsbii.messages import InputError
from cpmsbii.runs.serving.exposure import is_loopback
from cpmsbii.runs.serving.limits import CLASSROOM_VARIABLE, classroom_declined, classroom_limits

LOOPBACK = "127.0.0.1"
EVERY_INTERFACE = "0.0.0.0"


def listening_address(classroom: bool, address: str | None) -> str:
    address = address or os.environ.get("CPMSBII_ADDRESS")
    if address and not classroom and not is_loopback(address):
        raise InputError(f"Listening on {address} opens the app to the network, which needs --classroom.")
    return address or (EVERY_INTERFACE if classroom else LOOPBACK)


def serve(port: int, classroom: bool, address: str | None = None) -> int:
    """Run the app until it is stopped, and return its exit status."""
    address = listening_address(classroom, address)
    _check_free(address, port)
    if classroom or not classroom_declined():
        # Left empty, it still makes a classroom for visitors who come through a proxy.
        os.environ[CLASSROOM_VARIABLE] = "1" if classroom else ""
    options = {"server.address": address, "server.port": str(port)}
    if limits := classroom_limits():
        host = socket.gethostname() if address == EVERY_INTERFACE else address
        # With an address to show, Streamlit does not ask an outside service for one.
        options |= {"browser.serverAddress": host, "server.headless": "true"}
        options["server.maxUploadSize"] = str(math.ceil(limits.upload_megabytes))
        print(
            f"Classroom mode: anyone who can reach http://{host}:{port} can start runs on this computer, "
            f"without a password or encryption. A run may take {limits.run_seconds:g} s "
            f"and {limits.run_megabytes:g} MB.",
            file=sys.stderr,
            flush=True,
        )
    command = [sys.executable, "-P", "-m", "streamlit", "run", str(APP_FOLDER / "app.py")]
    with subprocess.Popen([*command, *(f"--{name}={value}" for name, value in options.items())]) as server:
        signal.signal(signal.SIGTERM, lambda *_: server.terminate())
        try:
            return server.wait()
        except KeyboardInterrupt:
            server.terminate()
            server.wait()
            return 0


def _check_free(address: str, port: int) -> None:
    if not 1 <= port <= 65535:
        raise InputError(f"The port must be from 1 to 65535, not {port}.")
    try:
        socket.create_server(
            (address, port), family=socket.AF_INET6 if ":" in address else socket.AF_INET
        ).close()
    except OSError as error:
        cause = (
            "it is in use; choose another with --port" if error.errno == errno.EADDRINUSE else error.strerror
        )
        raise InputError(f"Cannot listen on {address}, port {port}: {cause}.") from error

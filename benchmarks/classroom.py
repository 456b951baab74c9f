"""A class of simulated browsers on a loopback server: each starts a quick run, watches it, and comes back.

The clients speak Streamlit's own protocol, so the server does all that it would for real browsers.
"""

import argparse
import asyncio
import os
import random
import secrets
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass, field

import psutil
from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import WebSocketException
from websockets.typing import Subprotocol

from cpmsbii.ui.common.visitor import COOKIE

SERVE = (
    "import sys; from cpmsbii.runs.serving.server import serve; "
    "sys.exit(serve(int(sys.argv[1]), True, '127.0.0.1'))"
)
VISIT_SECONDS = 240
PAUSE_SECONDS = (5, 15)
LEVEL_GROWTH = 0.03
"""Memory counts as level if the last quarter of the test holds at most this much more than the third."""


@dataclass
class Tally:
    responses: list[float] = field(default_factory=list)
    visits: list[float] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    megabytes: dict[str, list[float]] = field(default_factory=lambda: {"server": [], "workers": []})


class Tab:
    """One browser tab on the Explore page."""

    def __init__(self, connection: ClientConnection, tally: Tally) -> None:
        self._connection = connection
        self._tally = tally
        self._query = ""
        self._widgets: dict[str, str] = {}
        self._timer = ("", 1.0)
        self.finished = False
        self.charts = 0

    async def load(self) -> None:
        await self._ask(BackMsg())

    async def start_quick_run(self, seed: int) -> None:
        message = BackMsg()
        widgets = message.rerun_script.widget_states.widgets
        widgets.add(id=self._widgets["Quality"]).string_array_value.data.append("quick")
        widgets.add(id=self._widgets["Seed"], string_value=str(seed))
        widgets.add(id=self._widgets["Run"], trigger_value=True)
        await self._ask(message)

    async def watch(self) -> None:
        while not self.finished:
            fragment, interval = self._timer
            await asyncio.sleep(interval)
            message = BackMsg()
            message.rerun_script.fragment_id = fragment
            message.rerun_script.is_auto_rerun = True
            await self._ask(message)

    async def _ask(self, message: BackMsg) -> None:
        message.rerun_script.query_string = self._query
        started = time.perf_counter()
        await self._connection.send(message.SerializeToString())
        while True:
            reply = ForwardMsg.FromString(await self._connection.recv(decode=False))
            self._read(reply)
            if reply.HasField("script_finished") and reply.script_finished != reply.FINISHED_EARLY_FOR_RERUN:
                self._tally.responses.append(time.perf_counter() - started)
                return

    def _read(self, reply: ForwardMsg) -> None:
        if reply.HasField("new_session"):
            self.charts = 0
        elif reply.HasField("page_info_changed"):
            self._query = reply.page_info_changed.query_string
        elif reply.HasField("auto_rerun"):
            self._timer = (reply.auto_rerun.fragment_id, reply.auto_rerun.interval)
        elif kind := reply.delta.new_element.WhichOneof("type"):
            element = getattr(reply.delta.new_element, kind)
            if kind == "exception" or (kind == "alert" and element.format == Alert.ERROR):
                raise RuntimeError(f"the page shows an error: {element}")
            if kind in ("button", "button_group", "text_input"):
                self._widgets[element.label] = element.id
            self.charts += kind == "bidi_component"
            self.finished |= kind == "markdown" and "Finished]" in element.body


async def visit(port: int, token: str, seed: int, tally: Tally) -> None:
    started = time.perf_counter()
    async with connect(
        f"ws://127.0.0.1:{port}/_stcore/stream",
        subprotocols=[Subprotocol("streamlit")],
        additional_headers={"Cookie": f"{COOKIE}={token}"},
        max_size=None,
        open_timeout=60,
        ping_interval=None,
        proxy=None,
    ) as connection:
        tab = Tab(connection, tally)
        await tab.load()
        await tab.start_quick_run(seed)
        await tab.watch()
    if not tab.charts:
        raise RuntimeError("the finished page has no figures")
    tally.visits.append(time.perf_counter() - started)


async def student(port: int, number: int, until: float, identical: bool, tally: Tally) -> None:
    chance, token = random.Random(number), secrets.token_hex(16)
    while time.monotonic() < until:
        try:
            await asyncio.wait_for(
                visit(port, token, 0 if identical else chance.randrange(10**9), tally), VISIT_SECONDS
            )
        except (OSError, RuntimeError, KeyError, WebSocketException) as error:
            tally.failures.append(f"client {number}: {error!r}")
        await asyncio.sleep(min(chance.uniform(*PAUSE_SECONDS), max(until - time.monotonic(), 0)))


async def lesson(server: psutil.Process, port: int, options: argparse.Namespace) -> Tally:
    await asyncio.wait_for(visit(port, secrets.token_hex(16), 1, Tally()), VISIT_SECONDS)  # the teacher's
    tally, until = Tally(), time.monotonic() + options.seconds
    students = asyncio.gather(
        *(student(port, number, until, options.identical, tally) for number in range(options.clients))
    )
    while time.monotonic() < until:
        with suppress(psutil.NoSuchProcess):
            (app,) = server.children()
            for name, processes in (("server", [app]), ("workers", app.children())):
                tally.megabytes[name].append(sum(process.memory_info().rss for process in processes) / 2**20)
        await asyncio.sleep(1)
    await students
    return tally


def wait_for_port(server: psutil.Popen, port: int) -> None:
    for _ in range(600):
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return
        if server.poll() is not None:
            break
        time.sleep(0.1)
    sys.exit("The server did not start.")


def report(tally: Tally) -> bool:
    print(
        f"Runs watched to their end: {len(tally.visits)}; failures: {len(tally.failures)}",
        *tally.failures[:10],
        sep="\n",
    )
    if not tally.visits:
        return False
    median, slow = statistics.median(tally.responses), statistics.quantiles(tally.responses, n=20)[-1]
    print(f"Page response: median {median:.2f} s, 95th percentile {slow:.2f} s, of {len(tally.responses)}")
    print(f"From opening the page to finished levels: median {statistics.median(tally.visits):.1f} s")
    level = []
    for name, samples in tally.megabytes.items():
        size = len(samples)
        quarters = [statistics.fmean(samples[size * part // 4 : size * (part + 1) // 4]) for part in range(4)]
        print(f"Memory of the {name}, by quarter:", ", ".join(f"{quarter:.0f} MB" for quarter in quarters))
        level.append(quarters[3] <= quarters[2] * (1 + LEVEL_GROWTH))
    return not tally.failures and median < 1 and all(level)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=int, default=30)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument(
        "--identical", action="store_true", help="all ask for one run, instead of each its own seed"
    )
    options = parser.parse_args()
    if not (1 <= options.clients <= 200 and 10 <= options.seconds <= 3600):
        parser.error("use 1 to 200 clients, for 10 to 3600 seconds")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as data:
        environment = os.environ | {"CPMSBII_DATA": data}
        server = psutil.Popen(
            [sys.executable, "-c", SERVE, str(port)], env=environment, stdout=subprocess.DEVNULL
        )
        try:
            wait_for_port(server, port)
            met = report(asyncio.run(lesson(server, port, options)))
        finally:
            server.terminate()
            server.wait()
    print("No failure, median under 1 s, memory level:", "met" if met else "NOT met")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())

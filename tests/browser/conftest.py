"""A real server and a real browser. Each test process has its own port and data folder."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = int(os.environ.get("CPMSBII_TEST_PATIENCE", 90))  # seconds; a first run compiles the kernels
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def required(path, reason):
    """A program's path. Without one the test is skipped, except in CI."""
    if path is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    return path


class Server:
    def __init__(self, data, installed=None, **environment):
        """From the source tree, or from the data folder by an `installed` cpmsbii command."""
        self.data = Path(data)
        self.data.mkdir(parents=True, exist_ok=True)
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        self.log = self.data / f"server-{port}.log"
        options = ["--server.address=127.0.0.1", f"--server.port={port}", "--server.headless=true"]
        command = [sys.executable, "-m", "streamlit", "run", "app.py", *options]
        with self.log.open("w") as log:
            self.process = psutil.Popen(
                [installed, "app", f"--port={port}"] if installed else command,
                cwd=self.data if installed else ROOT,
                env={
                    **os.environ,
                    "CPMSBII_DATA": str(self.data),
                    "STREAMLIT_SERVER_HEADLESS": "true",
                    **environment,
                },
                stdout=log,
                stderr=subprocess.STDOUT,
            )
        deadline = time.monotonic() + PATIENCE
        while not self._answers():
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.stop()
                pytest.fail(f"The server did not start:\n{self.log.read_text()}")
            time.sleep(0.1)

    def _answers(self):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with suppress(OSError), direct.open(f"{self.url}/_stcore/health", timeout=2):
            return True
        return False

    def stop(self):
        if self.process.poll() is None:
            for process in [self.process, *self.process.children(recursive=True)]:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            self.process.wait()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One server for all tests of this process; `server.url` has no trailing slash."""
    running = Server(tmp_path_factory.mktemp("server"))
    yield running
    running.stop()


@pytest.fixture
def start_server(tmp_path):
    """Starts cold servers, with extra environment variables, on one data folder for the test."""
    with ExitStack() as stack:

        def start(**environment):
            running = Server(tmp_path / "data", **environment)
            stack.callback(running.stop)
            return running

        yield start


@pytest.fixture(scope="module")
def browser():
    # Not for the whole session: Playwright keeps an event loop running, which other tests would trip on.
    path = os.environ.get("CPMSBII_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    required(path, "no chromium on PATH; install it or set CPMSBII_CHROMIUM")
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture
def new_page(browser):
    """Opens pages that share no cookies, as different people's browsers."""
    with ExitStack() as stack:

        def open_page():
            context = stack.enter_context(browser.new_context(viewport={"width": 1440, "height": 900}))
            context.set_default_timeout(PATIENCE * 1000)
            return context.new_page()

        yield open_page


@pytest.fixture
def page(new_page):
    opened = new_page()
    yield opened
    assert opened.get_by_test_id("stException").count() == 0

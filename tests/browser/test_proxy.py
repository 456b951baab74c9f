"""A class behind nginx. Nobody asks for classroom mode, and all of it is on 127.0.0.1."""

import os
import re
import shutil
import socket
import subprocess
import time
from contextlib import suppress

import pytest
from playwright.sync_api import expect

from cpmsbii.runs.store.catalogue import Store
from tests.browser.conftest import PATIENCE, free_port, required
from tests.browser.driving import button, go_to, status, type_into
from tests.browser.test_runs_page import stored

# The `location` is the one in docs/classroom.md. The rest keeps nginx to one process and one folder.
CONFIGURATION = """
daemon off; master_process off; pid nginx.pid;
events {}
http {
  access_log off;
  client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp;
  uwsgi_temp_path temp; scgi_temp_path temp;
  server {
    listen 127.0.0.1:PORT;
    location / {
      proxy_pass APP;
      proxy_http_version 1.1;
      proxy_set_header Upgrade $http_upgrade;
      proxy_set_header Connection "upgrade";
      proxy_set_header Host $http_host;
      proxy_set_header X-Forwarded-For $remote_addr;
      proxy_read_timeout 1d;
      client_max_body_size 100m;
    }
  }
}
"""


@pytest.fixture
def proxy_url(server, tmp_path):
    found = shutil.which("nginx", path=os.pathsep.join([*os.get_exec_path(), "/usr/sbin"]))
    nginx, port = required(found, "no nginx on PATH; install it to test a reverse proxy"), free_port()
    (tmp_path / "nginx.conf").write_text(CONFIGURATION.replace("PORT", str(port)).replace("APP", server.url))
    with subprocess.Popen([nginx, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"]) as process:
        try:
            deadline = time.monotonic() + PATIENCE
            while not listens(port):
                assert process.poll() is None and time.monotonic() < deadline, "nginx did not start"
                time.sleep(0.05)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()


def listens(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False


def start_with_seed(page, url, seed):
    """A classroom's workers yield to every other process, so nothing here waits for them to compute."""
    page.goto(url)
    expect(page.get_by_text("The harmonic levels leave")).to_be_visible()
    page.get_by_text("Advanced").click()
    type_into(page, "Seed", seed)
    button(page, "Run").click()
    expect(page).to_have_url(re.compile("run="))
    return page.url


def test_a_proxy_brings_classroom_rules_unasked(server, proxy_url, page, new_page):
    own = stored(server, "the host's own run")
    first, second, sockets = page, new_page(), []
    first.on("websocket", lambda opened: sockets.append(opened.url))
    link = start_with_seed(first, proxy_url, 11)
    start_with_seed(second, proxy_url, 22)
    assert sockets == [f"{proxy_url.replace('http', 'ws')}/_stcore/stream"]

    for visitor, seed in ((first, 11), (second, 22)):
        visitor.goto(f"{proxy_url}/runs")  # a new session, known by its cookie
        expect(visitor.locator("td.name button")).to_have_text([re.compile(f"seed {seed}$")])
        expect(visitor.get_by_text("These are the runs of this browser")).to_be_visible()
    button(second, "Import").click()
    expect(button(second, "Import run")).to_be_visible()
    assert button(second, "Add folder").count() == 0

    second.goto(link)
    expect(status(second, "Read-only")).to_be_visible()
    expect(button(second, "Export")).to_be_visible()
    assert [button(second, name).count() for name in ("Cancel", "Add reference")] == [0, 0]
    first.goto(link)
    expect(button(first, "Add reference")).to_be_visible()
    assert status(first, "Read-only").count() == 0

    second.goto(f"{proxy_url}/?run={own.id}")
    expect(second.get_by_text("There is no such run here")).to_be_visible()
    type_into(second, "Rank R", 2000)
    expect(second.get_by_text("this server allows")).to_be_visible()
    go_to(second, "Runs")
    second.get_by_role("checkbox", name="Tick all").check()
    button(second, "Delete ticked").click()
    button(second, "Delete run").click()
    expect(second.get_by_text("There are no runs yet")).to_be_visible()
    assert [run.id in link for run in Store(server.data / "classroom").runs()] == [True]

    first.goto(f"{server.url}/runs")  # the same browser, past the proxy
    expect(button(first, "the host's own run")).to_be_visible()
    assert first.get_by_text("These are the runs of this browser").count() == 0

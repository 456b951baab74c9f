import socket

import pytest

from cpmsbii.messages import InputError
from cpmsbii.runs.serving.limits import classroom_limits
from cpmsbii.runs.serving.server import listening_address, serve


def test_only_a_classroom_listens_beyond_loopback(monkeypatch):
    monkeypatch.delenv("CPMSBII_ADDRESS", raising=False)
    assert listening_address(False, None) == "127.0.0.1"
    assert listening_address(True, None) == "0.0.0.0"
    assert listening_address(True, "127.0.0.1") == "127.0.0.1"
    with pytest.raises(InputError, match="--classroom"):
        listening_address(False, "0.0.0.0")


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="in use"):
        serve(taken.getsockname()[1], False, "127.0.0.1")


def test_limits_come_from_the_environment(monkeypatch):
    assert classroom_limits() is None
    monkeypatch.setenv("CPMSBII_CLASSROOM", "1")
    monkeypatch.setenv("CPMSBII_RUN_SECONDS", "7")
    assert classroom_limits().run_seconds == 7
    monkeypatch.setenv("CPMSBII_RUN_SECONDS", "soon")
    with pytest.raises(InputError, match="CPMSBII_RUN_SECONDS"):
        classroom_limits()

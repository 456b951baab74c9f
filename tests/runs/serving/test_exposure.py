import pytest

from cpmsbii.runs.serving.exposure import is_exposed

LOCAL = {"Host": "localhost:8501", "Origin": "http://localhost:8501"}


@pytest.mark.parametrize(
    ("address", "peer", "headers", "exposed"),
    [
        ("127.0.0.1", None, LOCAL, False),
        ("::1", "::ffff:127.0.0.1", {"Host": "[::1]:8501"}, False),
        ("localhost", None, {}, False),
        (None, None, LOCAL, True),
        ("0.0.0.0", None, LOCAL, True),
        ("127.0.0.1", "192.0.2.7", LOCAL, True),
        ("127.0.0.1", None, LOCAL | {"X-Forwarded-For": "192.0.2.7"}, True),
        ("127.0.0.1", None, LOCAL | {"Host": "levels.example"}, True),
        ("127.0.0.1", None, LOCAL | {"Origin": "https://levels.example"}, True),
        ("127.0.0.1", None, {"Host": "[broken"}, True),
    ],
)
def test_who_counts_as_local(address, peer, headers, exposed):
    assert is_exposed(address, peer, headers) == exposed

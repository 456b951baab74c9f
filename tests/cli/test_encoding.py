import io
import os
import subprocess
import sys

import pytest

from cpmsbii.cli.encoding import spell_out_missing_characters
from tests.conftest import ROOT


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("cp1252", "2v1 at -3 ± 1 cm-1, q1² <= sigma, Hénon–Heiles Dvorák ?"),
        ("ascii", "2v1 at -3 +/- 1 cm-1, q1^2 <= sigma, Henon-Heiles Dvorak ?"),
        ("utf-8", "2ν1 at −3 ± 1 cm⁻¹, q₁² ≤ σ, Hénon–Heiles Dvořák 水"),
    ],
)
def test_only_what_a_code_page_lacks_is_spelled_out(monkeypatch, encoding, expected):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    spell_out_missing_characters()
    print("2ν1 at −3 ± 1 cm⁻¹, q₁² ≤ σ, Hénon–Heiles Dvořák 水", end="", flush=True)
    assert stream.buffer.getvalue().decode(encoding) == expected


@pytest.mark.parametrize(
    ("arguments", "expected"), [("inspect acetonitrile", "v1"), ("run --help", "--rank")]
)
def test_a_cp1252_pipe_gets_readable_text(arguments, expected):
    printed = subprocess.check_output(
        [sys.executable, "-m", "cpmsbii", *arguments.split()],
        cwd=ROOT,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        encoding="cp1252",
    )
    assert expected in printed
    assert "?" not in printed

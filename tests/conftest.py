import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def samples():
    """Other programs' files, which their licences keep out of this repository."""
    folder = Path(os.environ.get("CPMSBII_SAMPLES", ROOT.parent / "shared" / "samples"))
    if not folder.is_dir():
        reason = "no folder of third-party sample files; set CPMSBII_SAMPLES"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(autouse=True)
def private_data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("CPMSBII_DATA", str(tmp_path / "cpmsbii-data"))

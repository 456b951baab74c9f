"""Both ways of installing, each used from another folder, with the source tree out of reach."""

import json
import os
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import ROOT, Server


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    call(sys.executable, "-m", "build", "--outdir", folder, ROOT)  # builds the sdist, and the wheel from that
    return next(folder.glob("*.whl"))


def install(requirement, folder):
    """A read-only environment that borrows the dependencies of this one. Returns its command and package."""
    call(sys.executable, "-m", "venv", "--clear", "--without-pip", folder)
    packages = Path(sysconfig.get_path("purelib", vars={"base": folder}))
    call(sys.executable, "-m", "pip", "--python", folder, "install", "--no-deps", requirement)
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    call("chmod", "-R", "a-w", packages / "cpmsbii")
    return folder / "bin" / "cpmsbii", packages / "cpmsbii"


def test_the_wheel_holds_the_tracked_files_and_no_others(wheel):
    water = [f"benchmarks/exact/{name}.csv" for name in ("h2o", "h2o_levels", "hdo_levels", "d2o_levels")]
    tracked = call(
        "git", "ls-files", "cpmsbii", "app.py", "pages", "presets", ".streamlit", *water, cwd=ROOT
    ).stdout.split()
    expected = {name if name.startswith("cpmsbii/") else f"cpmsbii/_app/{name}" for name in tracked}
    assert {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name} == expected


@pytest.fixture(scope="module")
def place(tmp_path_factory):
    """Both installs take turns at one path, so that only the first compiles the kernels."""
    return tmp_path_factory.mktemp("place")


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_an_install_runs_and_serves_without_writing_into_itself(way, wheel, place, page, tmp_path):
    command, package = install(wheel if way == "wheel" else f"git+{ROOT.as_uri()}", place / "environment")
    before = set(package.rglob("*"))
    cache, cold = {"NUMBA_CACHE_DIR": str(place / "kernels")}, not (place / "kernels").exists()
    run = [command, "run", "henon-heiles", "--json"]
    first, second = (call(*run, cwd=tmp_path, env=os.environ | cache) for _ in range(2))
    assert ("Compiling" in first.stderr) == cold
    assert "Compiling" not in second.stderr
    assert json.loads(second.stdout)["levels"][0]["energy"] == pytest.approx(0.9986, abs=1e-4)

    server = Server(tmp_path / "data", installed=command, **cache)
    try:
        page.goto(server.url)
        page.get_by_role("button", name="Run", exact=True).click()
        expect(page.get_by_text("Finished").first).to_be_visible()
    finally:
        server.stop()
    assert set(package.rglob("*")) == before
    call("chmod", "-R", "u+w", package)

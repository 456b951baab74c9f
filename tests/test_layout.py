"""Imports point one way, and each layer keeps to its job."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from typing import get_args

import pytest

import cpmsbii
from cpmsbii.engine.settings import SchemeName
from tests.conftest import ROOT

BASICS = {"arrays", "locations", "energy_units", "messages", "oscillator", "parities", "replacing", "version"}
SOLVING = {"problem", "molecule", "engine", "model", "jobs"}
MAY_IMPORT = {
    "engine": set(),
    "problem": set(),
    "molecule": {"problem"},
    "formats": {"problem", "molecule"},
    "model": {"problem", "molecule", "engine"},
    "building": {"problem", "molecule", "engine", "model", "formats"},
    "jobs": {"problem", "engine", "model"},
    "analysis": SOLVING,
    "runs": {"problem", "molecule", "engine", "jobs", "building"},
    "lessons": SOLVING | {"formats", "analysis"},
    "plots": SOLVING | {"analysis", "lessons"},
    "exports": {"problem", "engine", "analysis", "plots"},
    "sources": SOLVING | {"formats", "building", "runs"},
    "interface": SOLVING | {"formats", "building", "analysis", "runs", "plots", "sources"},
    "cli": SOLVING | {"formats", "building", "analysis", "runs", "sources", "interface"},
    "ui": SOLVING | {"formats", "building", "analysis", "runs", "lessons", "plots", "exports"},
}


def files_of(layer):
    path = ROOT / "cpmsbii" / layer
    return sorted(path.rglob("*.py")) if path.is_dir() else [path.with_suffix(".py")]


def nodes(files):
    return [node for file in files for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))]


def imports(files):
    found = set()
    for node in nodes(files):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            found |= {f"{node.module}.{alias.name}" for alias in node.names}
    return found


def test_every_layer_is_listed():
    layers = {path.stem for path in (ROOT / "cpmsbii").iterdir() if not path.name.startswith("_")}
    assert layers == BASICS | MAY_IMPORT.keys()


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_one_way(layer):
    names = [name.split(".") for name in imports(files_of(layer))]
    assert {name[1] for name in names if name[0] == "cpmsbii"} <= MAY_IMPORT[layer] | BASICS | {layer}
    assert layer == "ui" or "streamlit" not in {name[0] for name in names}


def test_the_engine_never_prints_and_knows_no_force_field():
    found = nodes(files_of("engine"))
    names = {getattr(node, key, None) for node in found for key in ("id", "attr", "arg")}
    assert not names & {"print", "force_field", "ForceField"}


def test_nothing_that_solves_knows_a_preset_or_a_reference_level():
    files = [*files_of("model"), *(file for file in files_of("jobs") if file.name != "defaults.py")]
    assert not [
        name for name in imports(files) if any(word in name for word in ("presets", "exact", "Reference"))
    ]


SOURCES = sorted((ROOT / "cpmsbii").rglob("*.py"))


def module_name(file):
    return ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def test_no_modules_import_each_other_in_a_cycle():
    modules = {module_name(file): file for file in SOURCES}
    graph = {
        name: {each if each in modules else each.rpartition(".")[0] for each in imports([file])}
        & modules.keys()
        for name, file in modules.items()
    }
    assert set(TopologicalSorter(graph).static_order()) == modules.keys()


def test_a_class_name_means_one_thing():
    names = Counter(node.name for node in nodes(SOURCES) if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_nothing_compares_a_schemes_name():
    comparisons = [
        node for node in nodes([*SOURCES, *ROOT.glob("pages/*.py")]) if isinstance(node, ast.Compare)
    ]
    constants = {
        part.value for node in comparisons for part in ast.walk(node) if isinstance(part, ast.Constant)
    }
    assert not constants & set(get_args(SchemeName))


def test_what_a_released_manual_imported_stays_where_it_was():
    from cpmsbii.formats import SourceFile, read_force_field, read_measured_spectrum
    from cpmsbii.problem.presets import load_preset
    from cpmsbii.problem.vpt2 import Vpt2, vpt2_of_labels

    assert all(
        map(
            callable,
            (SourceFile, read_force_field, read_measured_spectrum, load_preset, Vpt2, vpt2_of_labels),
        )
    )


def test_the_public_names_stay():
    promised = "ForceField InputError Level Problem Reference Result RunFailed Settings Snapshot __version__"
    assert set(cpmsbii.__all__) >= {*promised.split(), "load", "load_reference", "run", "solve"}
    assert all(hasattr(cpmsbii, name) for name in cpmsbii.__all__)

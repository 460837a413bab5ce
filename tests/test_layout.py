"""The design that docs/architecture.md describes."""

import ast
import tomllib
from pathlib import Path

import pytest

import ruleengine

ROOT = Path(__file__).resolve().parents[1]
LAYERS = [
    "market",
    "readers",
    "download",
    "engine",
    "api",
    "example",
    "analysis",
    "regression",
    "reports",
    "workbench",
    "cli",
]
RELEASED_PATH = ROOT / "ruleengine/readers/fetch.py"
LEAVES = {"presentable", "safe_writing", "workers", "release"}
ALLOWED = {
    "core": set(),
    "market": set(),
    "readers": {"market"},
    "download": {"market", "readers"},
    "rules": {"core", "market"},
    **{layer: {"core", *LAYERS[:index]} for index, layer in enumerate(LAYERS) if index > 2},
}


def sources(layer):
    folder = ROOT / "rules" if layer == "rules" else ROOT / "ruleengine" / layer
    return sorted(set(folder.rglob("*.py")) - {RELEASED_PATH})


def our_imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for name in (prefix + alias.name for alias in node.names):
                if name.split(".")[0] == "ruleengine":
                    yield [*name.split("."), "the top level"][1]


@pytest.mark.parametrize("layer", ALLOWED)
def test_imports_run_one_way(layer):
    assert sources(layer)
    assert {name for path in sources(layer) for name in our_imports(path)} - {
        layer,
        *LEAVES,
    } <= ALLOWED[layer]


def test_no_step_and_no_part_of_the_engine_names_a_version():
    ids = {listing.id for listing in ruleengine.list_versions()}
    for path in (path for layer in ("core", "engine", "api", "rules") for path in sources(layer)):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        assert not ids & {node.value for node in nodes if isinstance(node, ast.Constant)}, path


def test_every_folder_is_packaged():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {
        ".".join(path.parent.relative_to(ROOT).parts)
        for top in ("ruleengine", "rules", "versions")
        for path in (ROOT / top).rglob("*.*")
        if "__pycache__" not in path.parts
    }
    assert {
        name if name.startswith("ruleengine") else f"ruleengine.{name}" for name in folders
    } == set(listed)


def test_every_public_name_can_be_imported():
    assert all(callable(getattr(ruleengine, name)) for name in dir(ruleengine))

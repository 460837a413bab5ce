"""The design that docs/architecture.md describes, and the naming rules in CONTRIBUTING.md."""

import ast
import inspect
import tomllib
from collections import defaultdict
from functools import cache
from importlib.util import resolve_name

import networkx as nx
import pytest

import ruleengine
from tests.folders import ROOT
from tests.sources import MODULES, syntax_tree

LAYERS = [
    "engine",
    "api",
    "example",
    "analysis",
    "regression",
    "legal",
    "reports",
    "workbench",
    "cli",
]
"""Each may import the lower layers, and those listed before it."""
LOWER_LAYERS = {
    "notes": set(),
    "core": set(),
    "market": {"notes"},
    "readers": {"notes", "market"},
    "download": {"notes", "market", "readers"},
}
ALLOWED = {
    **LOWER_LAYERS,
    "rules": {"notes", "core", "market"},
    **{layer: {*LOWER_LAYERS, *LAYERS[:index]} for index, layer in enumerate(LAYERS)},
}
RELEASED_PATH = "ruleengine.readers.fetch"
TOP_FILES = {path.stem for path in (ROOT / "ruleengine").glob("*.py")} - {"__init__"}


def layer_of(module):
    return [*module.split("."), "the top level"][1]


def modules_in(layer):
    return [module for module in MODULES if layer_of(module) == layer]


@cache
def our_imports(module):
    """The modules that one imports: by absolute or relative name, anywhere in the file."""
    is_package = MODULES[module].name == "__init__.py"
    package = module if is_package else module.rpartition(".")[0]
    imported = set()
    for node in ast.walk(syntax_tree(module)):
        if isinstance(node, ast.Import):
            imported |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            names = (f"{base}.{alias.name}" for alias in node.names)
            imported |= {name if name in MODULES else base for name in names}
    return imported & MODULES.keys() - {module}


def test_relative_imports_and_those_inside_functions_are_seen():
    assert "ruleengine.legal.formats.pdf" in our_imports("ruleengine.legal.formats.detection")


def test_every_folder_is_a_layer():
    assert {layer_of(module) for module in MODULES} == {*ALLOWED, *TOP_FILES, "the top level"}


@pytest.mark.parametrize("layer", ALLOWED)
def test_imports_run_one_way(layer):
    upward = [
        (module, imported)
        for module in modules_in(layer)
        for imported in our_imports(module)
        if module != RELEASED_PATH
        and layer_of(imported) not in {layer, *ALLOWED[layer], *TOP_FILES}
    ]
    assert upward == []


def test_no_files_import_each_other_in_a_cycle():
    imports = nx.DiGraph({module: our_imports(module) for module in MODULES})
    imports.remove_node("ruleengine.presentable")  # It loads the reports, to show a result.
    assert [each for each in nx.strongly_connected_components(imports) if len(each) > 1] == []


def test_no_step_and_no_part_of_the_engine_names_a_version():
    ids = {listing.id for listing in ruleengine.list_versions()}
    for module in (
        each for layer in ("core", "engine", "api", "rules") for each in modules_in(layer)
    ):
        nodes = ast.walk(syntax_tree(module))
        assert not ids & {node.value for node in nodes if isinstance(node, ast.Constant)}, module


def test_no_two_types_have_the_same_name():
    homes = defaultdict(list)
    for module in MODULES:
        for node in syntax_tree(module).body:
            name = getattr(node, "name", "") if isinstance(node, ast.ClassDef) else ""
            if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
                name = node.targets[0].id
            if name.lstrip("_")[:1].isupper() and not name.isupper():
                homes[name].append(module)
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def test_no_text_or_list_is_multiplied_by_a_condition():
    def is_condition(node):
        """`(x or 0)` is a count, not a condition."""
        return isinstance(node, ast.Compare) or (
            isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
        )

    def is_text_or_list(node):
        is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
        return is_text or isinstance(node, ast.List | ast.Tuple | ast.JoinedStr)

    found = [
        f"{module}, line {node.lineno}"
        for module in MODULES
        for node in ast.walk(syntax_tree(module))
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)
        if is_text_or_list(node.left)
        if is_condition(node.right) or ast.unparse(node.right).startswith(("bool(", "isinstance("))
    ]
    assert found == []


def test_every_folder_is_packaged():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    folders = {
        ".".join(path.parent.relative_to(ROOT).parts)
        for top in ("ruleengine", "rules", "versions")
        for path in (ROOT / top).rglob("*.*")
        if "__pycache__" not in path.parts
    }
    assert {
        name if name.startswith("ruleengine") else f"ruleengine.{name}" for name in folders
    } == set(listed["tool"]["setuptools"]["packages"])


@pytest.mark.parametrize("name", dir(ruleengine))
def test_every_public_function_is_documented_with_an_example(name):
    public = getattr(ruleengine, name)
    sections = () if isinstance(public, type) else ("Returns:", "Example:", ">>> ")
    if sections and inspect.signature(public).parameters:
        sections += ("Args:", "Raises:")
    assert public.__doc__
    assert [section for section in sections if section not in public.__doc__] == []

"""The project's source files, for the tests that inspect the code itself."""

import ast
from functools import cache

from tests.folders import ROOT


def _module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    name = ".".join(parts).removesuffix(".__init__")
    return name if parts[0] == "ruleengine" else f"ruleengine.{name}"


MODULES = {
    _module_name(path): path
    for folder in ("ruleengine", "rules")
    for path in sorted((ROOT / folder).rglob("*.py"))
}
"""Each module's file, by the name under which the module is installed."""


@cache
def syntax_tree(module):
    return ast.parse(MODULES[module].read_text(encoding="utf-8"))

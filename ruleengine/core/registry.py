"""Loads the step plugins that installed packages register as `ruleengine.steps` entry points."""

from collections.abc import Iterator
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from pkgutil import walk_packages
from types import ModuleType

from .errors import RulesError
from .step import Step

GROUP = "ruleengine.steps"
BUILT_IN_PREFIX = "ruleengine."


@cache
def installed_steps() -> dict[str, Step]:
    """Return every step, by name. An entry point may name a step, a module or a whole package.

    A plugin's step keeps its name even if a built-in step has the same, since the plugin may be the
    older. The built-in step is then listed as `ruleengine.NAME`.
    """
    steps: dict[str, Step] = {}
    for entry_point in entry_points(group=GROUP):
        try:
            found = list(_steps_in(entry_point.load()))
        except Exception as error:
            raise RulesError(f"the plugin {entry_point.value} failed to load: {error!r}") from error
        for step in found:
            first = steps.setdefault(step.name, step)
            if first.is_built_in != step.is_built_in:
                built_in, plugin = (first, step) if first.is_built_in else (step, first)
                steps |= {step.name: plugin, BUILT_IN_PREFIX + step.name: built_in}
            elif first is not step:
                modules = f"{first.function.__module__} and {step.function.__module__}"
                raise RulesError(f"two steps are called '{step.name}', in {modules}")
    return steps


def _steps_in(source: Step | ModuleType) -> Iterator[Step]:
    """Yield the public steps in a module and in all of its submodules."""
    if isinstance(source, Step):
        yield source
        return
    submodules = walk_packages(getattr(source, "__path__", []), f"{source.__name__}.")
    for module in (source, *(import_module(found.name) for found in submodules)):
        for name, value in vars(module).items():
            if isinstance(value, Step) and not name.startswith("_"):
                yield value

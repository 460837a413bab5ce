"""Finds the steps that installed packages offer."""

from collections.abc import Iterator
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from pkgutil import walk_packages
from types import ModuleType

from .errors import RulesError
from .step import Step

GROUP = "ruleengine.steps"


@cache
def installed_steps() -> dict[str, Step]:
    """Every step, by name. An entry point may name a step, a module or a whole package."""
    steps: dict[str, Step] = {}
    for point in entry_points(group=GROUP):
        try:
            found = list(_steps_in(point.load()))
        except Exception as error:
            raise RulesError(f"the plugin {point.value} failed to load: {error!r}") from error
        for step in found:
            if (first := steps.setdefault(step.name, step)) is not step:
                homes = f"{first.function.__module__} and {step.function.__module__}"
                raise RulesError(f"two steps are called '{step.name}', in {homes}")
    return steps


def _steps_in(source: Step | ModuleType) -> Iterator[Step]:
    if isinstance(source, Step):
        yield source
        return
    inside = walk_packages(getattr(source, "__path__", []), f"{source.__name__}.")
    for module in (source, *(import_module(found.name) for found in inside)):
        for name, value in vars(module).items():
            if isinstance(value, Step) and not name.startswith("_"):
                yield value

"""The `reads` and `provides` functions of the steps that add, resize and tag actions."""

from collections.abc import Mapping

from ruleengine.untyped import StepOptions

from ..glossary import RowLevel
from ..language.operations import Type
from .names import NameResolver
from .options import check_formula, check_source, resolver

_STEPS_THAT_READ_FLAGS = ("classify", "net_adjustments_by_class")


def check_add_actions(options: StepOptions, scope: Mapping[str, object]) -> Mapping[str, str]:
    """Check an `add_actions` step, whose formulas are for each row of a table."""
    names = resolver(scope)
    names.need_rows("action")
    level = check_source(options, "from", names)
    _check_each(options, names, level, volume=Type.NUMBER, price=Type.NUMBER)
    _check_each(options, names, level, where=Type.CONDITION, flagged=Type.CONDITION)
    later = [entry.use for entry in names.graph.version.steps if entry.id not in names.graph.nodes]
    if options.get("flagged") and not any(step in later for step in _STEPS_THAT_READ_FLAGS):
        names.warn_of(
            "flagged",
            "flags the actions that it adds, but no later step classifies flagged actions: "
            "put it earlier, or follow it with flag_actions",
        )
    return _finish(names)


def added_actions_provide(options: StepOptions, scope: Mapping[str, object]) -> list[str]:
    """Return the results of `add_actions`: the ranked sets or, before ranking, the actions."""
    return ["ranked_sets"] if "ranked_sets" in scope else ["actions", "known_periods"]


def check_resize_actions(options: StepOptions, scope: Mapping[str, object]) -> Mapping[str, str]:
    """Check a `resize_actions` step, whose formulas are for each action."""
    names = resolver(scope)
    _check_each(options, names, "action", where=Type.CONDITION, volume=Type.NUMBER)
    return _finish(names)


def check_tag_actions(options: StepOptions, scope: Mapping[str, object]) -> Mapping[str, str]:
    """Check a `tag_actions` step, which has a condition for each action and a volume by period."""
    names = resolver(scope)
    _check_each(options, names, "action", where=Type.CONDITION)
    _check_each(options, names, "period", volume=Type.NUMBER)
    return _finish(names)


def _check_each(options: StepOptions, names: NameResolver, level: RowLevel, **types: Type) -> None:
    """Check the formula in each of these options that the version gives."""
    for option, wanted in types.items():
        if option in options:
            check_formula(options, option, names, level, wanted)


def _finish(names: NameResolver) -> Mapping[str, str]:
    """Leave the step its compiled record, and return its needs."""
    step = names.node.step
    option_names = {*step.options, *step.parameters}.difference(
        step.needs, ("arguments", "compiled")
    )
    if clashes := names.needs.keys() & option_names:
        raise ValueError(f"{step.name} has an option called '{min(clashes)}': rename your table")
    names.node.compiled = names.compiled()
    return names.needs

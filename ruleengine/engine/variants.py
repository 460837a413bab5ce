"""Lists the variants of a comparison: each version, at each point of a sweep of parameters."""

from collections.abc import Mapping, Sequence
from itertools import product
from math import prod

from ruleengine.core.errors import RulesError
from ruleengine.core.version import Scalar
from ruleengine.engine.rulebook.rules import Rules, RulesName

from .options import RunOptions, optional_date

MOST_VARIANTS = 1_000


def choose_variants(
    rules: Sequence[RulesName | None] | RulesName | None,
    sweep: Mapping[str, Sequence[Scalar]] | None,
    options: RunOptions,
) -> list[Rules]:
    """Return each version with each combination of swept values.

    A version that lacks a swept parameter is not repeated for the values of that parameter.
    """
    names: list[RulesName | None] = [None]
    if isinstance(rules, str) or not isinstance(rules, Sequence):
        names = [rules]
    elif rules:
        names = [*rules]
    sweep, settings = dict(sweep or {}), dict(options.get("settings") or {})
    for name, values in sweep.items():
        if name in settings or not len(values) or len(set(values)) < len(values):
            raise RulesError(
                f"the sweep of {name} needs one or more different values, and no setting too"
            )
    size = len(names) * prod(map(len, sweep.values()))
    if size > MOST_VARIANTS:
        raise RulesError(
            f"the sweep makes {size:,} variants, and a comparison takes {MOST_VARIANTS:,} at "
            "most: try fewer values, or one parameter at a time"
        )
    as_of = optional_date(options.get("as_of"))
    choices: list[Rules] = []
    for version in names:
        by_label = {}
        for point in product(*sweep.values()):
            choice = Rules.choose(version, as_of, settings | dict(zip(sweep, point, strict=True)))
            by_label[choice.label] = choice
        choices += by_label.values()
    require_different_labels(choices)
    return choices


def require_different_labels(choices: Sequence[Rules]) -> None:
    """Raise RulesError if two variants would have the same name in the results."""
    labels = [choice.label for choice in choices]
    for label in labels:
        if labels.count(label) > 1:
            raise RulesError(f"two of the versions are both called '{label}'; give each its own id")

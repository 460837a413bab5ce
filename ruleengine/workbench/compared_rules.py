"""Chooses the rules that the answer compares: the base, and the draft with each of its options.

A draft extends one version. If the Code changed during the loaded days, comparing the draft with
each day's rules would credit the draft with the Code's own changes. So a draft that only gives
values to parameters is tried as settings of each day's rules, and any other draft is compared with
the version that the draft extends.
"""

from ruleengine.core.version import Scalar, Version
from ruleengine.engine.rulebook.period_length import PERIOD_MINUTES
from ruleengine.engine.rulebook.rules import IN_FORCE, Rules

from .drafting.options import Options, combinations
from .open_draft import OpenDraft

_KEYS_OF_A_PARAMETER_DRAFT = {"id", "extends", "title", "status", "parameters", "no_effect"}
_KEYS_OF_A_PLAIN_VALUE = {"value", "ref", "unit"}


def compared_rules(
    open_draft: OpenDraft, draft: Version, base: str, options: Options
) -> list[Rules]:
    """Return the base's rules, and then the rules for each combination of the options."""
    version = open_draft.version_of(base)
    base_rules = Rules(None if base == IN_FORCE else version)
    points = combinations(options)
    variants = [Rules(draft.with_settings(point) if point else draft) for point in points]
    if draft.parent is not version or not version.document.shipped:
        return [base_rules, *variants]
    spans_versions = base == IN_FORCE and open_draft.spans_versions()
    # A draft with no name is best called by its values, such as `PAR 100 MWh`.
    is_nameless = open_draft.file is None and not draft.title
    if (spans_versions or is_nameless) and (values := _as_settings(draft, version)):
        return [base_rules, *(Rules(base_rules.version, settings=values | each) for each in points)]
    return [Rules(version) if spans_versions else base_rules, *variants]


def _as_settings(draft: Version, parent: Version) -> dict[str, Scalar]:
    """Return the values that a draft gives its parent's parameters, if the draft does no more."""
    data = draft.document.data
    given = data.get("parameters") or {}
    entries = (entry for entry in given.values() if isinstance(entry, dict))
    does_more = (
        any(data[key] for key in data.keys() - _KEYS_OF_A_PARAMETER_DRAFT)
        or any(entry.keys() - _KEYS_OF_A_PLAIN_VALUE for entry in entries)
        or not given.keys() <= {*parent.parameters, PERIOD_MINUTES}
    )
    return {} if does_more else {name: draft.parameters[name].values[0].value for name in given}

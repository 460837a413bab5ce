"""Names rules and parameters in the words that a workgroup uses.

Tables that a program reads keep their labels, such as `in-force PAR=100`. Sentences, pages and
charts use the names from here, such as `PAR 100 MWh` and `the rules in force`.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from hashlib import sha256
from json import dumps

from ruleengine.core.resolve import amendments
from ruleengine.core.version import Scalar, Version
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.parameter_names import name_in_words
from ruleengine.engine.rulebook.period_length import PERIOD_MINUTES
from ruleengine.engine.rulebook.rules import RULES_IN_FORCE, Rules, ids_in_force

from .differences import show_value
from .wording import day_in_words, listed

_AMENDMENT_WORDS = {
    "insert": "added",
    "remove": "removed",
    "replace": "replaced",
    "move": "moved",
    "set": "altered",
}
_PLACEHOLDER = "Say here what this "
"""How the title of a new draft begins, until its author writes one."""


def variant_names(choices: Sequence[Rules], days: Sequence[date]) -> list[str]:
    """Return a different name for each variant of a comparison. The first is the base."""
    versions = [_version_name(rules) for rules in choices]
    if is_in_force(choices[0], days) and RULES_IN_FORCE not in versions:
        versions = [RULES_IN_FORCE if name == versions[0] else name for name in versions]
    names = []
    for rules, version in zip(choices, versions, strict=True):
        settings = listed(_settings_in_words(rules, days[0]))
        if settings and len(choices) > 1 and len(set(versions)) == 1:
            names.append(settings)
        else:
            names.append(f"{version} with {settings}" if settings else version)
    return names if len(set(names)) == len(names) else [rules.label for rules in choices]


def is_in_force(rules: Rules, days: Sequence[date]) -> bool:
    """Return whether some rules, apart from their settings, were in force on all these days."""
    if rules.version is None or rules.as_of:
        return rules.as_of is None
    in_force = replace(rules, version=None, settings={})
    equivalents = {rules.version.id}
    if days and (last := LIBRARY.in_force(days[-1])) and last.id == rules.version.id:
        # The last version will do for earlier days, if it changed nothing that the run uses.
        equivalents.add(in_force.graph_on(days[-1]).version.id)
    return rules.version.document.shipped and all(
        (version := LIBRARY.in_force(day))
        and equivalents & {version.id, in_force.graph_on(day).version.id}
        for day in days
    )


def rules_in_force_defined(days: Sequence[date]) -> str:
    """Return the sentence that says which versions were the rules in force on some days."""
    ids = ", then ".join(ids_in_force(days))
    return f"The rules in force are the Code as modified up to {ids}."


def is_plural(name: str) -> bool:
    """Return whether a variant's name takes a plural verb, as `the rules in force` does."""
    return bool(re.match(r"the rules |\d+-minute periods", name))


def _version_name(rules: Rules) -> str:
    if rules.version:
        return rules.version.id
    return f"the rules of {day_in_words(rules.as_of)}" if rules.as_of else RULES_IN_FORCE


def _settings_in_words(rules: Rules, day: date) -> list[str]:
    """Describe each setting that applies to some rules."""
    version = rules.version or rules.graph_on(day).version
    return [
        parameter_in_words(name, value, version)
        for name, value in settings_of(rules).items()
        if name in version.parameters or rules.version is None
    ]


def settings_of(rules: Rules) -> dict[str, Scalar]:
    """Return the parameter values that replace the version file's own."""
    return {**(rules.version.settings if rules.version else {}), **rules.settings}


def parameter_in_words(name: str, value: Scalar, version: Version) -> str:
    """Return a parameter with a value and its unit, such as `PAR 100 MWh`."""
    words = name_in_words(name, version)
    if words and isinstance(value, bool):  # A switch's title says what holds when it is on.
        return f"'{words.title}' {'on' if value else 'off'}"
    if words and name == PERIOD_MINUTES:
        return f"{show_value(value)}-minute periods"
    return f"{name} {value_in_words(name, value, version)}"


def value_in_words(name: str, value: Scalar, version: Version) -> str:
    unit = version.parameters[name].unit if name in version.parameters else ""
    if unit.startswith("£"):
        return f"£{show_value(value)}{unit[1:]}"
    return f"{show_value(value)} {unit}".strip()


def spelt_out(name: str, version: Version) -> str:
    """Return a parameter's name in full, such as `Price Average Reference volume (PAR)`."""
    words = name_in_words(name, version)
    return f"{words.title} ({name})" if words else name


def own_changes_in_words(version: Version) -> list[str]:
    """List what a version's own file changes, leaving out any parameter that a setting replaces."""
    changes = []
    for name in version.own_parameters:
        if name not in version.settings:
            values = (dated.value for dated in version.parameters[name].values)
            changes.append(", then ".join(parameter_in_words(name, v, version) for v in values))
    changes += [f"new {section} steps" for section in version.document.data.get("steps") or ()]
    for each in amendments(version.document):
        changes.append(each.title or f"the step {each.step_id} {_AMENDMENT_WORDS[each.kind]}")
    return changes


def version_title(version: Version) -> str:
    """Return a version's title, or nothing if its author has left the placeholder."""
    return "" if version.title.startswith(_PLACEHOLDER) else version.title


def capitalised(name: str) -> str:
    """Return a name as it starts a sentence. An id, such as `my-draft`, keeps its case."""
    return f"T{name[1:]}" if name.startswith("the rules ") else name


def draft_fingerprint(version: Version) -> str:
    """Return a draft as JSON, or a hash if it is long, to show later which draft was run."""
    text = dumps(version.document.data, ensure_ascii=False, default=str)
    return (
        text if len(text) <= 2_000 else f"SHA-256 of its JSON: {sha256(text.encode()).hexdigest()}"
    )

"""Names parameters in words, for the reports and the workbench, from `parameter_names.yaml`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import yaml

from ruleengine.core.version import Scalar, Version


@dataclass(frozen=True)
class ParameterName:
    """A parameter as a reader knows it.

    Attributes:
        title: The name in words, such as `Price Average Reference volume`.
        help: A line that says what the parameter does.
        choices: The words for each value, if the parameter has only a few values.
    """

    title: str
    help: str = ""
    choices: Mapping[Scalar, str] = field(default_factory=dict)


@cache
def parameter_names() -> Mapping[str, ParameterName]:
    """Return the name of each shipped parameter, with those that are changed most often first."""
    entries = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_bytes())
    return {name: ParameterName(**fields) for name, fields in entries.items()}


def name_in_words(name: str, version: Version) -> ParameterName | None:
    """Return the words for one of a version's parameters, or None if there are none.

    A parameter that a user's file introduces gets none, because the user may mean something else
    by a shipped name.
    """
    is_shipped = any(each.document.shipped and name in each.parameters for each in version.lineage)
    return parameter_names().get(name) if is_shipped else None

"""The names that formulas can use, as `glossary.yaml` lists them."""

from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ruleengine.core.document import read_document
from ruleengine.market.ranked_sets import Status
from ruleengine.market.tables import TABLES

from .language.operations import Type

Level = Literal["period", "action", "account", "unit"]
"""What a formula has a value for."""

ROW_TABLES: dict[Level, tuple[str, ...]] = {
    "account": ("account_periods", "imbalance_by_account", "account_imbalances"),
    "unit": ("unit_periods", "metered_units"),
}
"""The names under which the accounts and the units pass from step to step, the latest first."""
ROW_KEYS: dict[str, tuple[str, ...]] = {"account": ("party_id", "account"), "unit": ("bm_unit",)}
YIELDING = ("bm_unit", "party_id", "loss_multiplier")
"""The columns of an action that give way to a term of the same name."""
CHOICES = {
    "side": ("buy", "sell"),
    "status": tuple(status.name.lower() for status in Status),
    "action_type": TABLES["stack"].by_name["action_type"].choices,
    "account": ("P", "C", "V", "IEA-P", "IEA-C"),
}


class Meaning(NamedTuple):
    unit: str
    sign: str
    about: str

    @property
    def type(self) -> Type:
        types = {"text": Type.TEXT, "date": Type.DATE, "condition": Type.CONDITION}
        return types.get(self.unit, Type.NUMBER)


@cache
def _glossary() -> Any:
    return read_document(Path(__file__).with_name("glossary.yaml")).data


def acronyms(level: Level) -> dict[str, str]:
    """The Code's acronyms for a level's own names, and those names."""
    found: dict[str, str] = _glossary()["acronyms"].get(level, {})
    return found


def meanings(part: Literal["terms", "period", "action"]) -> dict[str, Meaning]:
    return {name: Meaning(*entry) for name, entry in _glossary()[part].items()}


def added(level: Level, step: str | None = None) -> dict[str, Meaning]:
    """The columns that a step gives each account or unit: with no step, all that any does."""
    steps = _glossary()[level]
    parts = steps.values() if step is None else [steps.get(step, {})]
    return {name: Meaning(*entry) for part in parts for name, entry in part.get("adds", {}).items()}


def written(level: Level, step: str) -> list[str]:
    """The columns that a step adds or changes."""
    return [*added(level, step), *_glossary()[level].get(step, {}).get("changes", ())]


def uses(level: Level, step: str, column: str) -> str | None:
    """What a step works out from a column, if a later change to the column may not reach it."""
    found: str | None = _glossary()[level].get(step, {}).get("uses", {}).get(column)
    return found

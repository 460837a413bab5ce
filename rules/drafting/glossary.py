"""The terms and columns that formulas can name, as `glossary.yaml` lists them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

from ruleengine.core.document import read_document
from ruleengine.market.ranked_sets import Status
from ruleengine.market.tables import TABLES
from ruleengine.untyped import Parsed

from .language.operations import Type

RowLevel = Literal["period", "action", "account", "unit", "row"]
"""What a formula has one value for. A `row` is a row of any other table that FROM names."""

PLURAL_LEVELS: dict[str, RowLevel] = {"actions": "action", "units": "unit", "accounts": "account"}
"""The names by which FROM chooses the actions, units or accounts."""

ROW_TABLES: dict[RowLevel, tuple[str, ...]] = {
    "account": ("account_periods", "imbalance_by_account", "account_imbalances"),
    "unit": ("unit_periods", "metered_units"),
}
"""The names under which the accounts and the units pass from step to step, the latest first."""
ROW_KEYS: dict[RowLevel, tuple[str, ...]] = {
    "account": ("party_id", "account"),
    "unit": ("bm_unit",),
}
"""The columns that identify an account or a unit within a period."""
SHADOWABLE_ACTION_COLUMNS = ("bm_unit", "party_id", "loss_multiplier")
"""The columns of an action that a user's term of the same name hides."""
CHOICES = {
    "side": ("buy", "sell"),
    "status": tuple(status.name.lower() for status in Status),
    "action_type": TABLES["stack"].by_name["action_type"].choices,
    "account": ("P", "C", "V", "IEA-P", "IEA-C"),
}
"""The only values that certain text columns can have."""


class Meaning(NamedTuple):
    """One name's entry in the glossary."""

    unit: str
    sign: str
    about: str

    @property
    def type(self) -> Type:
        types = {"text": Type.TEXT, "date": Type.DATE, "condition": Type.CONDITION}
        return types.get(self.unit, Type.NUMBER)


class StepTable(NamedTuple):
    """A table that a shipped step makes, and that FROM can name."""

    about: str
    known: str
    """The term that says in which periods the table is complete. Empty if in all."""
    columns: dict[str, Meaning]


@dataclass(frozen=True)
class _StepColumns:
    """What one shipped step does to the columns of accounts or units."""

    adds: Mapping[str, Sequence[str]] = field(default_factory=dict)
    changes: Sequence[str] = ()
    uses: Mapping[str, str] = field(default_factory=dict)


@cache
def _glossary() -> Parsed:
    return read_document(Path(__file__).with_name("glossary.yaml")).data


def _step_columns(level: RowLevel, step: str) -> _StepColumns:
    return _StepColumns(**_glossary()[level].get(step, {}))


def acronyms(level: RowLevel) -> dict[str, str]:
    """Return the full name of each term or column of a level, keyed by the Code's acronym."""
    found: dict[str, str] = _glossary()["acronyms"].get(level, {})
    return found


def meanings(part: Literal["terms", "period", "action"]) -> dict[str, Meaning]:
    """Return the shipped steps' terms, or the columns of every period or of every action."""
    return {name: Meaning(*entry) for name, entry in _glossary()[part].items()}


def step_tables() -> dict[str, StepTable]:
    """Return the shipped steps' tables whose columns the glossary lists, by name."""
    return {
        name: StepTable(
            table["about"],
            table.get("known", ""),
            {column: Meaning(*entry) for column, entry in table["columns"].items()},
        )
        for name, table in _glossary()["tables"].items()
    }


def added(level: RowLevel, step: str | None = None) -> dict[str, Meaning]:
    """Return the columns that a step adds to accounts or units: by default, that any step adds."""
    steps = _glossary()[level] if step is None else [step]
    return {
        name: Meaning(*entry)
        for each in steps
        for name, entry in _step_columns(level, each).adds.items()
    }


def written(level: RowLevel, step: str) -> list[str]:
    """Return the columns that a step adds or changes."""
    columns = _step_columns(level, step)
    return [*columns.adds, *columns.changes]


def derived_from(level: RowLevel, step: str, column: str) -> str | None:
    """Return a step's result that depends on a column, but may miss a later change to it."""
    return _step_columns(level, step).uses.get(column)

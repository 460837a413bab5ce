"""What the checks of a drafting step work out for the step to use when it runs.

The interpreter passes one of these records as the step's first argument. Stored baselines hold the
names and values that `implied_options` gives, so those must not change.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .glossary import RowLevel
from .language.operations import Type

UNTAGGED_ACTIONS = "actions before tagging"
"""The argument in which a formula in the charges receives the ranked sets for `FROM actions`."""


@dataclass(frozen=True)
class CompiledFormulas:
    """What any step with formulas needs to know, besides its options."""

    table_keys: Mapping[str, tuple[str, ...]]
    """The key columns of each declared table that the formulas read."""
    undated_tables: frozenset[str] = field(default=frozenset(), kw_only=True)
    """The declared tables whose effective dates are ordinary columns."""

    def implied_options(self) -> dict[str, object]:
        return {f"key of {table}": key for table, key in self.table_keys.items()}


@dataclass(frozen=True)
class CompiledCompute(CompiledFormulas):
    """What `compute` needs to know about its result."""

    target: str
    """The term or column that the step makes or replaces."""
    is_alias: bool
    """Whether the `name` option is another name for the target, such as the Code's acronym."""
    result_type: Type

    def implied_options(self) -> dict[str, object]:
        options = super().implied_options()
        if self.result_type is not Type.NUMBER:
            options["result is"] = self.result_type.name
        if self.is_alias:
            options["result in"] = self.target
        return options


@dataclass(frozen=True)
class ColumnChange:
    """The column that a formula for accounts or units makes or replaces."""

    step_id: str
    """The id of the `compute` step."""
    level: RowLevel
    column: str
    dependent: str | None
    """The column that moves with `column`, if any. See `recalculation.DEPENDENT_COLUMNS`."""

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column, self.dependent) if self.dependent else (self.column,)

    def implied_options(self) -> dict[str, object]:
        return {"change": (self.step_id, self.level, self.columns)}

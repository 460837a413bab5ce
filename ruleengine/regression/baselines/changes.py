"""Finds what moved since a baseline was recorded, and whether the rules or the data explain it."""

from collections.abc import Iterator, Mapping
from datetime import date

from ruleengine.engine.rulebook.rules import Rules
from ruleengine.market.tables import TABLES
from ruleengine.market.tables.balancing import LIMITS
from ruleengine.regression.cases.rows import When
from ruleengine.regression.distinguish.formula_inputs import looks_back

from .files import (
    PeriodResults,
    StoredResults,
    statements_of,
)
from .fingerprints import can_affect, upgrade_from_0_1
from .report import Cause, ChargeMove, Move

_CHARGE_TOLERANCE = 0.001
"""In pounds. Charges are stored to four decimals, and less than a tenth of a penny is no move."""


class BaselineComparison:
    """Compares recorded results with results calculated now.

    Attributes:
        data_changes: For each input table that changed, the dates of the changed rows.
        rule_changes: For each ISO date in both sets of results, how the steps changed.
    """

    def __init__(
        self, recorded: StoredResults, current: StoredResults, rules: Rules, *, other_rules: bool
    ) -> None:
        """`rules` gave the current results. `other_rules` means that the user substituted them."""
        self._recorded, self._current, self._rules = recorded, current, rules
        self.data_changes = _data_changes(
            recorded["input_fingerprints"], current["input_fingerprints"]
        )
        if other_rules:
            # Limits, and declared tables, may have been read for one of the two versions alone.
            always_read = TABLES.keys() - LIMITS.keys()
            for table in (_tables_read(recorded) ^ _tables_read(current)) - always_read:
                del self.data_changes[table]
        self.rule_changes = {
            day: self._rule_changes_on(day) for day in recorded["days"] if day in current["days"]
        }
        self._causes: dict[date, Cause] = {}

    def moves(
        self, before: Mapping[When, PeriodResults], after: Mapping[When, PeriodResults]
    ) -> Iterator[Move]:
        """Yield each period that differs in a column which the baseline recorded."""
        columns = self._recorded["columns"]
        after = {when: {column: row[column] for column in columns} for when, row in after.items()}
        for when in sorted(before.keys() | after.keys()):
            old, new = before.get(when), after.get(when)
            if old != new and not (old and new is None and self._was_margin(old, when.day)):
                yield Move(when, old, new, self._cause(when.day))

    def _was_margin(self, recorded: PeriodResults, day: date) -> bool:
        """Return whether a period that is no longer reported had no figures, and no data changed.

        Up to release 0.2, the margins around a fetched raw day were reported as unpriced periods.
        """
        return all(value is None for value in recorded.values()) and self._cause(day) == "engine"

    def charge_moves(self) -> Iterator[ChargeMove]:
        """Yield each recorded charge that moved, and `net` for a statement that is new or gone.

        A charge that the baseline did not record is not compared, but shows in `net`.
        """
        before, after = statements_of(self._recorded), statements_of(self._current)
        for key in sorted(before.keys() | after.keys()):
            old, new = before.get(key, {}), after.get(key, {})
            if old and new:
                moved = [name for name in old if not _same_amount(old[name], new.get(name))]
            else:
                moved = ["net"]
            for name in moved:
                cause = self._cause(key.day)
                yield ChargeMove(key.day, key.party, name, old.get(name), new.get(name), cause)

    def _rule_changes_on(self, day: str) -> list[str]:
        before, after = _steps_on(day, self._recorded), _steps_on(day, self._current)
        if self._recorded["engine"].startswith("0.1."):
            before = upgrade_from_0_1(before, after, date.fromisoformat(day))
        return list(_rule_changes(before, after))

    def _cause(self, day: date) -> Cause:
        if day not in self._causes:
            by_data = self._data_could_move(day)
            if self.rule_changes.get(str(day)):
                self._causes[day] = "rules and data" if by_data else "rules"
            else:
                self._causes[day] = "data" if by_data else "engine"
        return self._causes[day]

    def _data_could_move(self, day: date) -> bool:
        """Return whether any change to the inputs can affect a day's results."""
        if str(day) not in self.rule_changes:  # The whole day has appeared or vanished.
            return bool(self.data_changes)
        tables = self._current["input_fingerprints"].get(str(day), {})
        uses_earlier_days = (
            "contingency_periods" in tables or looks_back([self._rules.graph_on(day)]) > 0
        )
        return any(
            can_affect(table, changed_on, day, uses_earlier_days)
            for table, dates in self.data_changes.items()
            for changed_on in dates
        )


def _same_amount(one: float | None, other: float | None) -> bool:
    if one is None or other is None:
        return one is other
    return abs(one - other) < _CHARGE_TOLERANCE


def _tables_read(results: StoredResults) -> set[str]:
    return {table for tables in results["input_fingerprints"].values() for table in tables}


def _steps_on(day: str, results: StoredResults) -> dict[str, str]:
    return results["resolved_rules"][results["days"][day]["rules_fingerprint"]]


def _rule_changes(then: Mapping[str, str], now: Mapping[str, str]) -> Iterator[str]:
    """Describe each difference between two sets of resolved steps."""
    if list(then.values()) == list(now.values()):
        return
    if then == now:
        yield "the steps are in another order"
    for step in {**then, **now}:
        if step not in now:
            yield f"{step}: removed"
        elif step not in then:
            yield f"{step}: added, as {now[step]}"
        elif then[step] != now[step]:
            yield f"{step}: was {then[step]}, and is now {now[step]}"


def _data_changes(
    then: Mapping[str, Mapping[str, str]], now: Mapping[str, Mapping[str, str]]
) -> dict[str, list[str]]:
    """Return, for each table whose fingerprints differ, the dates on which they differ."""
    changes: dict[str, list[str]] = {}
    for day in sorted({*then, *now}):
        before, after = then.get(day, {}), now.get(day, {})
        for table in sorted({*before, *after}):
            if before.get(table) != after.get(table):
                changes.setdefault(table, []).append(day)
    return changes

"""The result of checking a baseline: the periods and charges that moved, and the likely cause."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

import polars as pl

from ruleengine.analysis.wording import counted
from ruleengine.presentable import Presentable
from ruleengine.regression.cases.rows import When

from .files import (
    PeriodResults,
)

Cause = Literal["rules", "data", "rules and data", "engine"]
"""What changed that could have moved a result. `engine` means neither the rules nor the data."""


@dataclass(frozen=True)
class Move:
    """A period whose results differ from the baseline's.

    Attributes:
        when: The Settlement Period.
        before: The recorded results by column, or None if the period is new.
        after: The results now, or None if the period is gone.
        cause: `rules`, `data` or `rules and data`, for what changed that can affect the day. If
            neither changed, `engine`.
    """

    when: When
    before: PeriodResults | None
    after: PeriodResults | None
    cause: Cause

    @property
    def kind(self) -> str:
        """`appeared`, `vanished` or `moved`."""
        if self.before is None:
            return "appeared"
        return "vanished" if self.after is None else "moved"

    @property
    def how(self) -> str:
        """The figures that changed, in words."""
        if self.before is None or self.after is None:
            row = self.before or self.after or {}
            prices = (
                f"{name} {_format_value(row[name])}" for name in row if name.startswith("system_")
            )
            return f"{self.kind}, with {' and '.join(prices)}"
        return "; ".join(
            f"{name} {_format_value(was)} to {_format_value(self.after[name])}"
            for name, was in self.before.items()
            if was != self.after[name]
        )


def _format_value(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.6f}".removesuffix("0")
    return "null" if value is None else str(value)


@dataclass(frozen=True)
class ChargeMove:
    """A charge on a party's daily statement that differs from the baseline's.

    Attributes:
        day: The Settlement Day.
        party: The party's id.
        charge: The statement's column.
        before: The recorded amount in pounds, or None if it was missing or unknown.
        after: The amount now, or None likewise.
        cause: What changed, as in `Move`.
    """

    day: date
    party: str
    charge: str
    before: float | None
    after: float | None
    cause: Cause


@dataclass(frozen=True, repr=False)
class BaselineReport(Presentable):
    """The result of `check_baseline`.

    Attributes:
        path: The baseline's file.
        rules: The label of the rules used for the check.
        periods: How many periods the baseline holds.
        moves: Each period that moved, appeared or vanished.
        rule_changes: A sentence for each step that was added, removed or changed.
        data_changes: For each input table that changed, the dates of the changed rows.
        engines: The release that recorded the baseline, and the release that checked it.
        statements: How many daily statements the baseline holds.
        charge_moves: Each charge on those statements that moved.
        files: The input files that were read.
    """

    path: Path
    rules: str
    periods: int
    moves: tuple[Move, ...]
    rule_changes: tuple[str, ...]
    data_changes: Mapping[str, Sequence[str]]
    engines: tuple[str, str]
    statements: int = 0
    charge_moves: tuple[ChargeMove, ...] = ()
    files: frozenset[Path] = frozenset()

    @property
    def ok(self) -> bool:
        """Whether every price and charge still matches."""
        return not self.moves and not self.charge_moves

    @property
    def headline(self) -> str:
        tally = Counter(move.kind for move in self.moves)
        outcome = ", ".join(f"{number:,} {kind}" for kind, number in tally.items()) or "none moved"
        text = f"{self.path}: {counted(self.periods, 'period')}, under {self.rules}: {outcome}."
        if self.statements:
            moved = len({(move.day, move.party) for move in self.charge_moves})
            statements = counted(self.statements, "daily statement")
            text += f" Of {statements} of Trading Charges, {moved or 'none'} moved."
        return text

    @property
    def corrections(self) -> list[str]:
        """A sentence for each correction since release 0.2 that shows in `charge_moves`."""
        moves = [move for move in self.charge_moves if move.cause == "engine"]
        if not self.engines[0].startswith("0.2."):
            return []
        sentences = []
        if filled := sum(move.before is None for move in moves):
            sentences.append(
                f"Release 0.2 left {counted(filled, 'charge')} blank that can now be calculated: "
                "the compensation reference prices are shipped, and a settlement report is always "
                "the whole market."
            )
        supplier_moves = (move for move in moves if move.charge == "supplier_compensation_cashflow")
        if any(move.before == 0 and move.after is None for move in supplier_moves):
            sentences.append(
                "Release 0.2 took supplier compensation as nil without data on Secondary BM Units. "
                "It is now unknown, and so is the net."
            )
        return sentences

    def tables(self) -> dict[str, pl.DataFrame]:
        rows = [
            (move.when.day, move.when.period, move.kind, move.cause, move.how)
            for move in self.moves
        ]
        columns = ["settlement_date", "settlement_period", "kind", "changed", "result"]
        tables = {"moves": pl.DataFrame(rows, columns, orient="row")}
        if self.charge_moves:
            tables["charge_moves"] = pl.DataFrame(self.charge_moves, infer_schema_length=None)
        return tables

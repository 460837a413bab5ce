"""Turns one batch's Trading Charges into statement rows, and checks that the money balances."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from ruleengine.engine.batch import Batch, Result
from ruleengine.market import calendar, exact
from ruleengine.market.errors import InputError
from ruleengine.market.periods import PRICES
from ruleengine.market.register import registered_on
from ruleengine.notes.index import NoteIndex, with_note_ids_last
from ruleengine.notes.record import NoteRecord, merged

from .price_rows import as_table

StatementDetail = Literal["day", "period", "account", "unit", "pair"]

COMPENSATION = (
    "virtual_lead_party_compensation_cashflow",
    "supplier_compensation_cashflow",
    "direct_compensation_cashflow",
)
CHARGES = (
    "bm_unit_cashflow",
    "non_delivery_charge",
    "energy_imbalance_cashflow",
    "information_imbalance_charge",
    "residual_settlement_cashflow",
    "rr_cashflow",
    "rr_instruction_deviation_cashflow",
    "system_operator_cashflow",
    *COMPENSATION,
    "net",
)
"""The money columns of a statement. The last, `net`, is the sum of the others."""
DERIVED_COLUMNS = ("previous_net", "difference")
"""The amounts that comparisons put beside the charges. A draft cannot give a charge these names."""
_LATER_COLUMNS = (
    *COMPENSATION,
    *("cashed_out", "compensation_proportion", "compensation_volume", "deviation_volume"),
    *("fuel_type", "baselined_flag", "trading_secondary_flag", "guessed_status_flag"),
    *("settlement_expected_volume", "baseline_volume", "non_bm_services_volume", "final_demand"),
    *("passing_volume", "supplier_share", "wholesale_proportion"),
    *("direct_compensation_volume", "supplier_compensation_volume"),
)
"""The columns that came after the first release."""


class SettledBatch(NamedTuple):
    """One batch's share of a `Settlement`."""

    table: pl.DataFrame
    balance: pl.DataFrame


def settle_batch(
    batch: Batch, targets: Sequence[str], detail: StatementDetail, needs_prices: bool
) -> SettledBatch:
    """Return a batch's rows of the first target, with their notes, and each day's balance."""
    result = batch.evaluate([*targets, *PRICES] if needs_prices else targets)
    notes = result.note_columns()
    if "money_imbalance" in targets:
        _require_prices(result, notes["notes"])
    by_period = batch.reported_rows(
        batch.periods.half_hour.to_frame().with_columns(*notes, _money_imbalance(result))
    )
    days = by_period.group_by("settlement_date", maintain_order=True).agg(
        rules=pl.lit(result.label),
        periods=pl.len(),
        money_imbalance=pl.col("money_imbalance").sum().round(6) + 0.0,  # Turns -0.0 into 0.0.
        is_whole_market=pl.col("money_imbalance").is_not_nan().all(),
        worst_period=pl.col("money_imbalance").abs().max(),
    )
    table = as_table(result, targets[0])
    if batch.inputs.party is not None:
        table = _rows_of_party(table, batch.inputs.party, batch.inputs.tables["units"])
    if targets[0] == "imbalance_by_account" and detail != "account":
        table = _statements_from_imbalances(table, detail, charges_added_by(result))
    table = table.with_columns(pl.col(pl.Float64).round(9) + 0.0, rules=pl.lit(result.label))
    if "note_ids" in table.columns:  # A column that the user defines wins.
        by_period = by_period.drop("note_ids")
    if "settlement_period" in table.columns:
        table = table.join(
            by_period.drop("money_imbalance"),
            on=["settlement_date", "settlement_period"],
            maintain_order="left",
        )
    else:
        day_notes = _day_notes(by_period, batch.note_index)
        table = table.join(day_notes, on="settlement_date", maintain_order="left")
    return SettledBatch(table, days.filter("is_whole_market").drop("is_whole_market"))


def added_charges(statements: pl.DataFrame) -> list[str]:
    """Return the columns of a table of statements that hold the charges which a draft adds."""
    if "residual_settlement_cashflow" not in statements or "net" not in statements:
        return []
    return [
        name
        for name, dtype in statements.schema.items()
        if dtype == pl.Float64 and name not in (*CHARGES, *DERIVED_COLUMNS)
        if not name.endswith("_change")
    ]


def charge_columns(statements: pl.DataFrame) -> list[str]:
    """Return the columns that add up to a statement's `net`, with any that a draft adds."""
    return [*CHARGES[:-1], *added_charges(statements)]


def concat_statements(tables: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """Join tables end to end. An added charge is zero under any rules that do not have it."""
    added = dict.fromkeys(name for table in tables for name in added_charges(table))
    filled = (
        table.with_columns(**{name: 0.0 for name in added if name not in table}) for table in tables
    )
    return pl.concat(filled, how="diagonal_relaxed")


def in_released_order(table: pl.DataFrame) -> pl.DataFrame:
    """Move the newer columns to the end. A spreadsheet finds a released column by its position."""
    added = added_charges(table)

    def age(column: str) -> tuple[bool, bool]:
        name = column.removesuffix("_change")
        return name in added, name in _LATER_COLUMNS

    ordered = table[sorted(table.columns, key=age)]
    # A user's own column called `note_ids` comes before `rules`, and keeps that place.
    is_users = "rules" in table and "note_ids" in table.columns[: table.columns.index("rules")]
    return ordered if is_users else with_note_ids_last(ordered)


def _require_prices(result: Result, notes: pl.Series) -> None:
    """Raise InputError, quoting the period's notes, if a reported period lacks a price."""
    buy_price, sell_price = (result.values[name] for name in PRICES)
    unpriced = result.batch.reported & np.isnan(buy_price + sell_price)
    if unpriced.any():
        position = int(unpriced.argmax())
        period = calendar.describe(result.batch.periods.half_hours[position])
        raise InputError(f"{period} cannot be settled: {notes[position]}")


def _rows_of_party(table: pl.DataFrame, party: str, units: pl.DataFrame) -> pl.DataFrame:
    """Return the party's rows or, in a table of units, the rows of the units that it leads."""
    for column in ("party", "party_id"):
        if column in table:
            return table.filter(pl.col(column) == party)
    led = registered_on(units, table["settlement_date"]).filter(lead_party_id=party)
    return table.join(led, on=["settlement_date", "bm_unit"], how="semi", maintain_order="left")


def charges_added_by(result: Result) -> list[str]:
    """Return the names of the charges that a result's rules add, whether or not those steps ran."""
    nodes = result.variant.graph.nodes.values()
    adding = (node for node in nodes if node.step.name == "add_charge" and node.step.is_built_in)
    return [node.constants["name"] for node in adding]


def _statements_from_imbalances(
    accounts: pl.DataFrame, detail: StatementDetail, added: Sequence[str]
) -> pl.DataFrame:
    """Return statements that have only the imbalance cashflow, and charges added to accounts."""
    when = ["settlement_date", "settlement_period"] if detail == "period" else ["settlement_date"]
    cashflow = pl.col("energy_imbalance_cashflow")
    known = (pl.col(name) for name in added if name in accounts)
    totals = accounts.group_by(*when, party="party_id", maintain_order=True).agg(
        *(pl.when(amount.null_count() == 0).then(amount.sum()) for amount in known),
        energy_imbalance_cashflow=pl.when(cashflow.null_count() == 0).then(0 - cashflow.sum()),
    )
    names = (*CHARGES, *added)
    charges = (name if name in totals else pl.lit(None, pl.Float64).alias(name) for name in names)
    return totals.select(*when, "party", *charges)


def _money_imbalance(result: Result) -> pl.Series:
    """Return the sum of every party's net in each period, or NaN where the sum is unknown."""
    unknown = np.full(len(result.batch.periods), np.nan)
    imbalance = result.values.get("money_imbalance", unknown)
    return pl.Series("money_imbalance", exact.rounded(imbalance))


def _day_notes(by_period: pl.DataFrame, index: NoteIndex) -> pl.DataFrame:
    """Return the note columns for each day, which also say if some periods are not settled."""
    notes_by_day = {}
    for (day,), periods in by_period.group_by("settlement_date", maintain_order=True):
        notes = merged(note for cell in periods["notes"] for note in index[cell])
        if len(periods) < (length := calendar.periods_in(day)):
            message = f"only {len(periods)} of the day's {length} periods are settled"
            notes.insert(0, NoteRecord.of(message, id="day-partly-settled"))
        notes_by_day[day] = notes
    days = pl.Series(list(notes_by_day), dtype=pl.Date)
    return index.columns(notes_by_day.values()).with_columns(settlement_date=days)

"""Prints a settlement: the headline, the nets, and each charge that is not zero throughout."""

import polars as pl

from ruleengine.engine.outputs.settlement import HALF_A_PENNY, Settlement
from ruleengine.engine.outputs.statements import charge_columns

from .console import format_cell, say, say_on_stderr, show_table
from .frames import show_frame

_CHARGE_TITLES = {
    "bm_unit_cashflow": "bids and offers",
    "non_delivery_charge": "non delivery",
    "energy_imbalance_cashflow": "imbalance",
    "information_imbalance_charge": "information",
    "residual_settlement_cashflow": "residual",
    "rr_cashflow": "reserve",
    "rr_instruction_deviation_cashflow": "reserve deviation",
    "system_operator_cashflow": "system operator",
    "virtual_lead_party_compensation_cashflow": "funding compensation",
    "supplier_compensation_cashflow": "supplier compensation",
    "direct_compensation_cashflow": "direct compensation",
    "net": "net",
}
_HEADERS = _CHARGE_TITLES | {
    f"{name}_change": f"change in {title}" for name, title in _CHARGE_TITLES.items()
}


def show_settlement(settlement: Settlement, rows: pl.DataFrame) -> None:
    """Print `rows`: the settlement's table, with note numbers and any changes since a run."""
    if "net_change" in rows:
        say(_changes_headline(rows), "bold")
    say(settlement.headline, "bold")
    if rows.is_empty():
        return
    say()
    if "net" not in rows:
        ratios = [c for c in rows.columns if c.endswith(("multiplier", "factor", "proportion"))]
        show_frame(rows, 2, dict.fromkeys(ratios, 7))
    elif len(rows) == 1:
        _show_one_statement(rows.row(0, named=True), charge_columns(rows))
    else:
        _show_statements(rows)


def _changes_headline(rows: pl.DataFrame) -> str:
    changed = rows.filter(pl.any_horizontal(pl.col("^.*_change$").abs() >= HALF_A_PENNY))
    return f"{len(changed):,} of {len(rows):,} statements changed since the earlier run."


def _show_one_statement(statement: dict[str, float | None], charges: list[str]) -> None:
    """Print a single statement with a row for each charge."""
    suffix_by_header = {"£, credit positive": ""}
    if "net_change" in statement:
        suffix_by_header["change"] = "_change"
    lines = []
    for name in (*charges, "net"):
        amounts = [statement[name + suffix] for suffix in suffix_by_header.values()]
        if name == "net" or any(
            amount is None or abs(amount) >= HALF_A_PENNY for amount in amounts
        ):
            lines.append(
                [
                    name,
                    *(
                        "unknown" if amount is None else format_cell(amount, 2)
                        for amount in amounts
                    ),
                ]
            )
    show_table(["charge", *suffix_by_header], lines, [False, *[True] * len(suffix_by_header)])


def _show_statements(rows: pl.DataFrame) -> None:
    """Print a row for each statement, with a column for each charge."""
    keys = [name for name in ("settlement_date", "settlement_period", "party") if name in rows]
    nets = [name for name in ("net", "previous_net", "net_change") if name in rows]
    suffix = "_change" if "net_change" in rows else ""
    charges = [
        name + suffix
        for name in charge_columns(rows)
        if (rows[name + suffix].abs() >= HALF_A_PENNY).fill_null(True).any()
    ]
    keys = [name for name in keys if name == "party" or rows[name].n_unique() > 1]
    notes = ["notes"] if "notes" in rows else []
    show_frame(rows.select(*keys, *nets, *charges, *notes), 2, headers=_HEADERS, keys=len(keys))
    say("Amounts are in £, with a credit positive. A column that is all nil is not shown.")


def show_balance(settlement: Settlement) -> None:
    """Say that the money balances, if that was checked and it does."""
    table = settlement.table
    checked, days = len(settlement.balance), table["settlement_date"].n_unique()
    if checked and settlement.balanced:
        where = "" if checked >= days else f" of the {checked:,} of {days:,} days that were checked"
        checked_rows = table.join(settlement.balance, on="settlement_date", how="semi")
        if "net" in table and checked_rows["net"].has_nulls():
            where += ", apart from the compensation that is blank"
        say_on_stderr(f"The money balances in every period{where}.", "green")

"""Who gains and who loses under each variant of a comparison."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from ruleengine.api.settlement import CHARGES, HALF_A_PENNY, UNKNOWN_RESIDUAL, describe_imbalance
from ruleengine.engine.batch import Batch, Result
from ruleengine.market.exact import Mask
from ruleengine.market.register import READINGS

_RESIDUAL = "residual_settlement_cashflow"


class Share(NamedTuple):
    """One batch's part of the money."""

    amounts: pl.DataFrame
    imbalances: Mapping[str, float]
    """For each variant under which some period does not balance, the sum of every party's net."""
    caveats: Sequence[str]
    """What a reader of the amounts must know."""


def money_targets(batch: Batch) -> list[str]:
    """What says who pays what, if the inputs allow it: by party, or else by account."""
    if "account_imbalances" in batch.supplied:
        return ["imbalance_by_account"]
    coverage = batch.inputs["coverage"]
    basis = [table for table in READINGS if len(coverage.half_hours(table))]
    if not basis and batch.inputs["party"]:
        basis = ["contracts"]
    settled = any((coverage.has(table) & batch.reported).any() for table in basis)
    return ["party_periods", "money_imbalance"] if settled else []


def share_of(results: Mapping[str, Result], counted: Mask) -> Share:
    """Each variant's money in the counted periods: every party's, or the one's asked for."""
    tables, imbalances = [], {}
    for label, result in results.items():
        if (table := result.values.get("party_periods")) is None:
            table = result.values["imbalance_by_account"].select(
                "half_hour",
                "account",
                "imbalance_volume",
                party="party_id",
                net=0 - pl.col("energy_imbalance_cashflow"),
            )
        elif (np.abs(amounts := result.values["money_imbalance"][counted]) >= HALF_A_PENNY).any():
            imbalances[label] = float(np.nansum(amounts))
        if (party := result.batch.inputs["party"]) is not None:
            table = table.filter(party=party)
        tables.append(
            table.filter(result.batch.periods.among(counted)).with_columns(variant=pl.lit(label))
        )
    money = _summed(tables)
    return Share(money, imbalances, [*_left_out(money), *_repriced(results)])


def _left_out(money: pl.DataFrame) -> Iterator[str]:
    blank = [name for name in CHARGES[:-1] if name in money and money[name].has_nulls()]
    if _RESIDUAL in blank or _RESIDUAL not in money:
        yield UNKNOWN_RESIDUAL.format("change")
    for name in blank:
        if name != _RESIDUAL:
            yield f"a party's {name} is unknown, and is left out of the change shown"


def _repriced(results: Mapping[str, Result]) -> Iterator[str]:
    def repricing(result: Result) -> list[object]:
        return [o.options for o in result.outcomes if o.node.step.name == "reprice_actions"]

    def repays(result: Result) -> bool:
        return any(o.options.get("name") in ("bm_unit_cashflow", "CBM") for o in result.outcomes)

    steps = [repricing(result) for result in results.values()]
    for (label, result), own in zip(results.items(), steps, strict=True):
        if own and any(own != other for other in steps) and not repays(result):
            yield (
                f"{label} reprices actions for the imbalance price only: units are still paid "
                "their own bid and offer prices"
            )


def total_money(shares: Sequence[Share], labels: Sequence[str]) -> pl.DataFrame:
    """Everyone's totals under each variant, and the `difference` from the first.

    Where a `net` is unknown, the difference is in the charges that are known under both. It is
    null if the imbalance cashflow is not among them.
    """
    money = _summed([share.amounts for share in shares])
    who = [name for name in ("party", "account") if name in money.columns]
    # A party may exist under some rules only, as a Virtual Lead Party does.
    grid = pl.DataFrame({"variant": labels}).join(
        money.select(who).unique().sort(who), how="cross", maintain_order="left_right"
    )
    absent = grid.join(money, on=grid.columns, how="anti")
    nothing = dict.fromkeys(money.drop(grid.columns).columns, 0.0)
    money = pl.concat([money, absent.with_columns(**nothing)])

    def change(name: str) -> pl.Expr:
        return pl.col(name) - pl.col(name).first().over(who)

    difference = change("net")
    if _RESIDUAL in money:
        known = pl.sum_horizontal(map(change, CHARGES[:-1]))
        difference = difference.fill_null(known + 0 * change("energy_imbalance_cashflow"))
    return (
        grid.join(money, on=grid.columns, maintain_order="left")
        .with_columns(difference=difference)
        .with_columns(pl.col(pl.Float64).round(6) + 0.0)
    )


def caveats_of(shares: Sequence[Share]) -> list[str]:
    """The sentences that must go with the money, wherever it is shown."""
    return list(dict.fromkeys(text for share in shares for text in share.caveats))


def by_account(money: pl.DataFrame) -> pl.DataFrame:
    """Each account's `cashflow` under each variant in turn, and its `change` from the base."""
    rows = money.select("party", "account", "variant", cashflow="net", change="difference")
    return rows.sort("party", "account", maintain_order=True)


def imbalance_warnings(shares: Sequence[Share]) -> list[str]:
    totals: dict[str, float] = {}
    for share in shares:
        for label, amount in share.imbalances.items():
            totals[label] = totals.get(label, 0) + amount
    return [describe_imbalance(f"under {label}", amount) for label, amount in totals.items()]


def _summed(tables: Sequence[pl.DataFrame]) -> pl.DataFrame:
    money = pl.concat(tables)
    keys = [name for name in ("variant", "party", "account") if name in money.columns]
    amounts = [name for name in ("imbalance_volume", *CHARGES) if name in money.columns]
    sums = (pl.when(pl.col(name).null_count() == 0).then(pl.col(name).sum()) for name in amounts)
    return money.group_by(keys, maintain_order=True).agg(sums)

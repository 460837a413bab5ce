"""Who gains and who loses under each variant of a comparison."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from ruleengine.api.batch import Batch, Result
from ruleengine.api.settlement import CHARGES, HALF_A_PENNY, describe_imbalance
from ruleengine.market.exact import Mask


class Share(NamedTuple):
    """One batch's part of the money."""

    amounts: pl.DataFrame
    imbalances: Mapping[str, float]
    """For each variant under which some period does not balance, the sum of every party's net."""


def money_targets(batch: Batch) -> list[str]:
    """What says who pays what, if the inputs allow it: by party, or else by account."""
    if (batch.periods.having(batch.inputs["metered_volumes"]) & batch.reported).any():
        return ["party_periods", "money_imbalance"]
    return ["imbalance_by_account"] if "account_imbalances" in batch.supplied else []


def share_of(results: Mapping[str, Result], counted: Mask) -> Share:
    """Each variant's money in the counted periods."""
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
        tables.append(
            table.filter(result.batch.periods.among(counted)).with_columns(variant=pl.lit(label))
        )
    return Share(_summed(tables), imbalances)


def total_money(shares: Sequence[Share], labels: Sequence[str]) -> pl.DataFrame:
    """Everyone's totals under each variant, and the `difference` from the first."""
    money = _summed([share.amounts for share in shares])
    who = [name for name in ("party", "account") if name in money.columns]
    # A party may exist under some rules only, as a Virtual Lead Party does.
    everyone = money.select(who).unique().sort(who)
    return (
        pl.DataFrame({"variant": labels})
        .join(everyone, how="cross", maintain_order="left_right")
        .join(money, on=["variant", *who], how="left", maintain_order="left")
        .fill_null(0.0)
        .with_columns(difference=pl.col("net") - pl.col("net").first().over(who))
        .with_columns(pl.col(pl.Float64).round(6) + 0.0)
    )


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
    return money.group_by(keys, maintain_order=True).agg(pl.col(amounts).sum())

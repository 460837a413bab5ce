"""Totals each party's or account's money under each variant, to show who gains and who loses."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from ruleengine.core.step_call import StepCall
from ruleengine.engine.batch import Batch, Result
from ruleengine.engine.outputs.settlement import HALF_A_PENNY, imbalance_note, residual_note
from ruleengine.engine.outputs.statements import charge_columns, charges_added_by, concat_statements
from ruleengine.engine.rulebook.rules import Rules
from ruleengine.market.exact import Mask
from ruleengine.market.register import READINGS
from ruleengine.notes.record import NoteRecord

_RESIDUAL = "residual_settlement_cashflow"
_PRICE_ONLY_CAVEATS = {
    "reprice_actions": "reprices actions for the imbalance price only: units are still paid their "
    "own bid and offer prices",
    "resize_actions": "resizes actions for the imbalance price only: units are still paid for "
    "their accepted volumes",
    "add_actions": "adds actions for the imbalance price only: nobody is paid for them",
}


class BatchMoney(NamedTuple):
    """The money of one batch of days."""

    amounts: pl.DataFrame
    """A row for each variant and party (or account), with a column for each charge."""
    imbalances: Mapping[str, float]
    """For each variant under which some period does not balance, the sum of every party's net."""
    caveats: Sequence[NoteRecord]
    """What a reader of the amounts must know."""


def money_targets(batch: Batch) -> list[str]:
    """Return the names to evaluate for money by party, or else by account, if the inputs allow."""
    if "account_imbalances" in batch.supplied:
        return ["imbalance_by_account"]
    coverage = batch.inputs.coverage
    basis = [table for table in READINGS if len(coverage.half_hours(table))]
    if not basis and batch.inputs.party:
        basis = ["contracts"]
    settled = any((coverage.has(table) & batch.reported).any() for table in basis)
    return ["party_periods", "money_imbalance"] if settled else []


def batch_money(results: Mapping[str, Result], included: Mask) -> BatchMoney:
    """Sum each variant's money over the included periods, for all parties or the chosen party."""
    tables, imbalances, left_out = [], {}, []
    for label, result in results.items():
        table = result.values.get("party_periods")
        if table is None:
            left_out += [
                NoteRecord.of(
                    f"{label} adds {name}, which is left out: "
                    "these inputs give imbalance charges alone",
                    id="charge-left-out",
                )
                for name in charges_added_by(result)
            ]
            table = result.values["imbalance_by_account"].select(
                "half_hour",
                "account",
                "imbalance_volume",
                party="party_id",
                net=0 - pl.col("energy_imbalance_cashflow"),
            )
        else:
            imbalance = result.values["money_imbalance"][included]
            if (np.abs(imbalance) >= HALF_A_PENNY).any():
                imbalances[label] = float(np.nansum(imbalance))
        if (party := result.batch.inputs.party) is not None:
            table = table.filter(party=party)
        table = table.filter(result.batch.periods.among(included))
        tables.append(table.with_columns(variant=pl.lit(label)))
    money = _sum_by_party(tables)
    caveats = [*_unknown_charge_caveats(money), *_repricing_caveats(results), *left_out]
    return BatchMoney(money, imbalances, caveats)


def _unknown_charge_caveats(money: pl.DataFrame) -> Iterator[NoteRecord]:
    blank = [name for name in charge_columns(money) if name in money and money[name].has_nulls()]
    if _RESIDUAL in blank or _RESIDUAL not in money:
        yield residual_note("change")
    for name in blank:
        if name != _RESIDUAL:
            yield NoteRecord.of(
                f"a party's {name} is unknown, and is left out of the change shown",
                id="charge-left-out",
            )


def _repricing_caveats(results: Mapping[str, Result]) -> Iterator[NoteRecord]:
    """Warn of each variant that changes actions but leaves the BM Unit cashflows unchanged."""

    def calls(result: Result, step_name: str) -> list[StepCall]:
        graph, day = result.variant.graph, result.variant.day
        nodes = (outcome.node for outcome in result.outcomes)
        return [graph.call(node, day) for node in nodes if node.step.name == step_name]

    def redefines_unit_cashflow(result: Result) -> bool:
        return any(o.options.get("name") in ("bm_unit_cashflow", "CBM") for o in result.outcomes)

    for step_name, caveat in _PRICE_ONLY_CAVEATS.items():
        steps = [calls(result, step_name) for result in results.values()]
        for (label, result), own in zip(results.items(), steps, strict=True):
            if own and any(own != other for other in steps) and not redefines_unit_cashflow(result):
                yield NoteRecord.of(f"{label} {caveat}", id="price-only-change")


def total_money(batches: Sequence[BatchMoney], labels: Sequence[str]) -> pl.DataFrame:
    """Return each party's totals under each variant, and the `difference` from the first variant.

    Where a `net` is unknown, the difference covers the charges that are known under both variants.
    The difference is null if the imbalance cashflow is unknown.
    """
    money = _sum_by_party([batch_total.amounts for batch_total in batches])
    keys = [name for name in ("party", "account") if name in money.columns]
    # A party may exist under some rules only, as a Virtual Lead Party does.
    grid = pl.DataFrame({"variant": labels}).join(
        money.select(keys).unique().sort(keys), how="cross", maintain_order="left_right"
    )
    absent = grid.join(money, on=grid.columns, how="anti")
    zeros = dict.fromkeys(money.drop(grid.columns).columns, 0.0)
    money = pl.concat([money, absent.with_columns(**zeros)])

    def change(name: str) -> pl.Expr:
        return pl.col(name) - pl.col(name).first().over(keys)

    difference = change("net")
    if _RESIDUAL in money:
        known = pl.sum_horizontal(map(change, charge_columns(money)))
        has_imbalance = change("energy_imbalance_cashflow").is_not_null()
        difference = difference.fill_null(pl.when(has_imbalance).then(known))
    return (
        grid.join(money, on=grid.columns, maintain_order="left")
        .with_columns(difference=difference)
        .with_columns(pl.col(pl.Float64).round(6) + 0.0)
    )


def by_account(money: pl.DataFrame) -> pl.DataFrame:
    """Return each account's `cashflow` under each variant, and the `change` from the base."""
    rows = money.select("party", "account", "variant", cashflow="net", change="difference")
    return rows.sort("party", "account", maintain_order=True)


def imbalance_notes(batches: Sequence[BatchMoney]) -> list[NoteRecord]:
    """Return a note for each variant whose money does not balance."""
    totals: dict[str, float] = {}
    for batch_total in batches:
        for label, amount in batch_total.imbalances.items():
            totals[label] = totals.get(label, 0) + amount
    return [imbalance_note(f"under {label}", amount) for label, amount in totals.items()]


def caveat_notes(batches: Sequence[BatchMoney]) -> list[NoteRecord]:
    """Return each of the batches' other notes on the money, once."""
    return list(dict.fromkeys(note for each in batches for note in each.caveats))


def changes_charges(base: Rules, variant: Rules, days: Sequence[date]) -> bool:
    """Return whether two choices of rules work out the Trading Charges differently on any day."""

    # If a run has no use for the charges, the rules in force leave out later changes to them.
    base, variant = (replace(rules, unused_sections=frozenset()) for rules in (base, variant))

    def charge_steps(rules: Rules, day: date) -> list[StepCall]:
        graph = rules.graph_on(day)
        nodes = (node for node in graph.nodes.values() if node.entry.section == "charges")
        return [graph.call(node, rules.as_of or day) for node in nodes]

    return any(charge_steps(base, day) != charge_steps(variant, day) for day in days)


def _sum_by_party(tables: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """Sum the amounts by variant, party and account. A sum is null if any of its terms is null."""
    money = concat_statements(tables)
    keys = [name for name in ("variant", "party", "account") if name in money.columns]
    names = ("imbalance_volume", *charge_columns(money), "net")
    amounts = [name for name in money.columns if name in names]
    sums = (pl.when(pl.col(name).null_count() == 0).then(pl.col(name).sum()) for name in amounts)
    return money.group_by(keys, maintain_order=True).agg(sums)

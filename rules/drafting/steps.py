"""Compute a term by formula, and flag, exclude or reprice the actions that meet a condition."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
import polars as pl

from ruleengine.core.errors import RulesError, unknown
from ruleengine.core.step import Accepts, Names, Notes, step
from ruleengine.market import exact
from ruleengine.market.exact import Floats, Mask
from ruleengine.market.periods import CONTEXT, Periods
from ruleengine.market.ranked_sets import RankedSets, Status
from ruleengine.market.tables import TABLES

from .formulas import parse

Text = Annotated[str | float, Accepts(verbatim=True)]

PERIOD_COLUMNS: dict[str, pl.DataType] = {
    "settlement_date": pl.Date(),
    "settlement_period": pl.Int32(),
}
ACTION_COLUMNS = PERIOD_COLUMNS | {
    **dict.fromkeys(("id", "side", "action_type", "status"), pl.String()),
    **dict.fromkeys(("volume", "price", "original_price"), pl.Float64()),
    **dict.fromkeys(("acceptance_id", "bid_offer_pair_id"), pl.Int64()),
    **dict.fromkeys(
        ("cadl_flag", "so_flag", "emergency_flag", "sbr_flag", "stor_action"), pl.Boolean()
    ),
}
_NOT_TERMS = {*TABLES, *CONTEXT, "actions", "ranked_sets", "notes"}


def _reads(columns: Mapping[str, pl.DataType], **formulas: Literal["number", "condition"]) -> Names:
    """Check a step's formulas on a made-up row, and name what else they need."""

    def names(options: Mapping[str, Any], scope: Mapping[str, Any]) -> list[str]:
        found: dict[str, None] = {}
        for option, kind in formulas.items():
            formula = parse(str(options[option]))
            row = {}
            for name in formula.names:
                if name in _NOT_TERMS:
                    raise ValueError(f"'{name}' is not a term with one value in each period")
                if name not in scope and name not in columns:
                    known = [*columns, *(each for each in scope if each not in _NOT_TERMS)]
                    raise ValueError(unknown("name", name, known))
                text = pl.String() if name == "price_derivation_code" else pl.Float64()
                row[name] = (
                    [scope[name]]
                    if name[0] == "$"
                    else pl.Series([None], dtype=columns.get(name, text))
                )
            result = formula.evaluate(pl.DataFrame(row)).dtype
            if not (result == pl.Boolean if kind == "condition" else result.is_numeric()):
                raise ValueError(f"'{option}' must be a {kind}, but this formula is not")
            found |= {name: None for name in formula.names if name not in columns}
        return list(found)

    return names


def _new_term(options: Mapping[str, Any], scope: Mapping[str, Any]) -> list[str]:
    name = options["name"]
    if not re.fullmatch(r"[A-Za-z]\w*", name) or name in {
        *_NOT_TERMS,
        *ACTION_COLUMNS,
        "name",
        "formula",
        "where",
    }:
        raise ValueError(f"a term cannot be called '{name}'")
    return [name]


def _evaluate(
    text: str | float, rows: pl.DataFrame, periods: Periods, named: Mapping[str, Any]
) -> pl.Series:
    """A formula's value for each row, with terms taken from the row's own period."""
    formula, position = parse(str(text)), periods.position(rows)
    columns = periods.labels.select(*PERIOD_COLUMNS)[position].hstack(rows)
    for name in named.keys() & formula.names:
        if isinstance(value := named[name], np.ndarray):
            columns = columns.with_columns(pl.Series(name, value[position], nan_to_null=True))
        elif name.startswith("$"):
            columns = columns.with_columns(pl.lit(value).alias(name))
        else:
            raise RulesError(f"{text}: '{name}' is not a term with one value in each period")
    return formula.evaluate(columns)


def _numbers(values: pl.Series) -> Floats:
    numbers = values.cast(pl.Float64).to_numpy()
    return exact.rounded(np.where(np.isfinite(numbers), numbers, np.nan))


def _action_rows(ranked_sets: RankedSets) -> pl.DataFrame:
    return ranked_sets.frame().with_columns(
        pl.col(pl.Boolean).fill_null(False),
        pl.col("action_type").cast(pl.String),
        side=pl.when(pl.col("volume") > 0).then(pl.lit("buy")).otherwise(pl.lit("sell")),
    )


def _meeting(
    where: str | float, ranked_sets: RankedSets, named: Mapping[str, Any], notes: Notes
) -> Mask:
    met = _evaluate(where, _action_rows(ranked_sets), ranked_sets.periods, named)
    terms = [name for name in parse(str(where)).names if isinstance(named.get(name), np.ndarray)]
    for name in terms:
        missing = pl.Series(named[name], nan_to_null=True).is_null().to_numpy()
        text = f"{name} has no value, so the condition '{where}' is taken as not met"
        notes.assume(text, missing & ranked_sets.any(met.is_null().to_numpy()))
    return met.fill_null(False).to_numpy()


@step(provides=_new_term, reads=_reads(PERIOD_COLUMNS, formula="number"))
def compute(periods: Periods, notes: Notes, *, name: str, formula: Text, **named: Any) -> Floats:
    """Compute a term in each period, from parameters and earlier terms.

    It may be a new term, or one that is already there, such as `system_buy_price`.
    """
    values = _numbers(_evaluate(formula, periods.half_hour.to_frame(), periods, named))
    notes.gap(
        f"the formula for {name} has no value: a term is missing, or a divisor is zero",
        np.isnan(values),
    )
    return values


@step(provides="ranked_sets", reads=_reads(ACTION_COLUMNS, where="condition"))
def flag_actions(
    ranked_sets: RankedSets,
    notes: Notes,
    *,
    where: Text,
    status: Literal[
        "first_stage_flagged", "second_stage_flagged", "unpriced", "unflagged"
    ] = "first_stage_flagged",
    **named: Any,
) -> RankedSets:
    """Flag the actions that meet a condition.

    A first-stage flag belongs before classification, and a second-stage flag after it. Rules
    before P217 have no flags, but can make an action `unpriced`.
    """
    return ranked_sets.mark(_meeting(where, ranked_sets, named, notes), Status[status.upper()])


@step(provides="ranked_sets", reads=_reads(ACTION_COLUMNS, where="condition"))
def exclude_actions(
    ranked_sets: RankedSets, notes: Notes, *, where: Text, **named: Any
) -> RankedSets:
    """Take the actions that meet a condition out of the ranked sets."""
    return ranked_sets.exclude(_meeting(where, ranked_sets, named, notes), "excluded")


@step(provides="ranked_sets", reads=_reads(ACTION_COLUMNS, where="condition", price="number"))
def reprice_actions(
    ranked_sets: RankedSets, notes: Notes, *, where: Text, price: Text, **named: Any
) -> RankedSets:
    """Give the actions that meet a condition a new price, and rank the sets again."""
    chosen = _meeting(where, ranked_sets, named, notes)
    prices = _numbers(_evaluate(price, _action_rows(ranked_sets), ranked_sets.periods, named))
    lost = ranked_sets.any(chosen & np.isnan(prices) & ranked_sets.has_price)
    notes.gap(
        f"the new price '{price}' has no value: a term is missing, or a divisor is zero", lost
    )
    return ranked_sets.reprice(chosen, prices[chosen]).known_only(~lost)

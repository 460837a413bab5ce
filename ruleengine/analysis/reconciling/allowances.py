"""Compares calculated figures with a report's rounded figures, and tracks the rounding error.

Elexon calculates with more digits than it prints, and the inputs used here were printed too. A
figure may therefore differ by half its last printed digit, plus the error `carried` into it from
the figures that it is made of.

A figure's *slack* is the most that rounding can have moved the calculated value from Elexon's
unrounded value. Checking a figure narrows its slack to the error observed plus half a digit. Only
that slack is carried into later figures, which keeps the tolerances small.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from ruleengine.market.tables import Table
from ruleengine.market.tables.reported import HALF_A_DIGIT

_FLOAT_TOLERANCE = 1e-9


def slack(name: str) -> pl.Expr:
    """Return the slack of a figure that has been checked."""
    return pl.col(f"_slack_{name}")


def only_where(condition: pl.Expr, amount: pl.Expr | float) -> pl.Expr:
    """Return an amount where a condition holds, zero elsewhere, and null if either is null."""
    return condition.cast(pl.Float64) * amount


def independent_sum(slacks: pl.Expr) -> pl.Expr:
    """Return the slack in a sum of values whose rounding errors are independent.

    This is the smaller of the worst case and about five standard deviations. (An error spread
    evenly over ±s has a standard deviation of s/√3, and 3√3 is about 5.)
    """
    return pl.min_horizontal(slacks.sum(), 3 * slacks.pow(2).sum().sqrt())


def slack_in_total(name: str) -> pl.Expr:
    """Return the slack in the sum of a checked figure over a group."""
    return pl.col(f"_observed_{name}").sum().abs() + independent_sum(pl.col(f"_hidden_{name}"))


def slack_in_product(
    a: pl.Expr, slack_a: pl.Expr | float, b: pl.Expr, slack_b: pl.Expr | float
) -> pl.Expr:
    """Return the slack in `a` times `b`."""
    return a.abs().fill_null(0) * slack_b + (b.abs().fill_null(0) + slack_b) * slack_a


@dataclass
class CheckResults:
    """The outcome of every check so far. All the checkers of one batch share one instance."""

    tallies: list[pl.DataFrame] = field(default_factory=list)
    """A row for each check: `step`, `compared`, `agree` and `largest_error`."""
    differences: list[pl.DataFrame] = field(default_factory=list)
    """A row for each value that disagrees."""


class FigureChecker:
    """Joins calculated rows to one table of a settlement report, and checks them figure by figure.

    A row that is missing from either side counts as zeros. The `agrees` column of `rows` stays true
    until one of the row's figures fails a check. `item` names a row in the list of differences.
    """

    def __init__(
        self,
        table: Table,
        calculated: pl.DataFrame,
        reported: pl.DataFrame,
        item: pl.Expr,
        results: CheckResults,
        key: Sequence[str] | None = None,
    ) -> None:
        self._table, self._item, self._results = table, item, results
        on = ["half_hour", *(table.key if key is None else key)]
        rows = calculated.join(reported, on=on, how="full", coalesce=True)
        is_unreported = pl.col(table.results[0]).is_null()
        calculated_names = [name.removeprefix("reported_") for name in table.results]
        self.rows = rows.with_columns(
            pl.lit(True).alias("agrees"),
            *(
                pl.when(is_unreported).then(0.0).otherwise(name).alias(name)
                for name in table.results
                if reported[name].count()
            ),
            *(pl.lit(0.0).alias(name) for name in calculated_names if name not in rows.columns),
        )

    def has_checked(self, name: str) -> bool:
        """Return whether a figure has been checked, and so has a slack."""
        return f"_slack_{name}" in self.rows.columns

    def add_aggregates(self, source: pl.DataFrame, by: Sequence[str], **amounts: pl.Expr) -> None:
        """Add columns that aggregate `source` by period and `by`. An empty group gives zero."""
        key = ["half_hour", *by]
        rows = self.rows.drop(amounts, strict=False)
        rows = rows.join(source.group_by(key).agg(**amounts), on=key, how="left")
        self.rows = rows.with_columns(pl.col(list(amounts)).fill_null(0))

    def check(
        self, step: str, name: str, carried: pl.Expr | float, where: pl.Expr | bool = True
    ) -> None:
        """Compare the figure `name` wherever the report gives it, and record the figure's slack.

        `step` is the paragraph that defines the figure. `carried` is the rounding error that the
        figure's inputs may have passed on.
        """
        half_digit = HALF_A_DIGIT[self._table.by_name[f"reported_{name}"].kind]
        published, limit, error = pl.col("published"), pl.col("carried"), pl.col("error")
        both = self.rows.select(
            ours=pl.col(name).cast(pl.Float64),
            published=pl.when(where).then(f"reported_{name}"),
            carried=(pl.lit(0.0) + carried).fill_nan(0).fill_null(0),
        ).with_columns(error=pl.col("ours").fill_null(0) - published)
        agrees = both.select(error.abs() <= limit + half_digit + _FLOAT_TOLERANCE).to_series()
        if agrees.count():
            tally = {"step": step, "compared": agrees.count(), "agree": agrees.sum()}
            self._results.tallies.append(
                both.select(
                    **{key: pl.lit(value) for key, value in tally.items()},
                    largest_error=error.abs().max().round(9),
                )
            )
        if not agrees.all():
            locations = self.rows.filter(~agrees).select(
                "half_hour",
                step=pl.lit(step),
                item=pl.concat_str(self._item, pl.lit(name), separator=" "),
            )
            values = both.filter(~agrees).select(pl.col("ours", "published", "error").round(9))
            self._results.differences.append(locations.hstack(values))

        # A real difference is not rounding: it must not excuse the figures that follow from it.
        observed = error.clip(-limit - half_digit, limit + half_digit).fill_null(0)
        is_exact = (published == 0) & (limit == 0)
        hidden = (
            pl.when(published.is_null()).then(limit).when(is_exact).then(0.0).otherwise(half_digit)
        )
        self.rows = self.rows.with_columns(pl.col("agrees") & agrees.fill_null(True)).hstack(
            both.select(
                observed.alias(f"_observed_{name}"),
                hidden.alias(f"_hidden_{name}"),
                pl.min_horizontal(observed.abs() + hidden, limit).alias(f"_slack_{name}"),
            )
        )

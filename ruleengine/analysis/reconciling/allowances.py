"""Comparing our figures with printed ones, when the inputs that we used were printed too.

Elexon works with more digits than it prints. So a figure may differ by half its last digit, and by
what is `carried` into it from the figures that it is made of. Once one of those has been checked,
we know how far it really is from Elexon's, and carry only that. Allowances stay small this way.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from ruleengine.market.tables import Table
from ruleengine.market.tables.reported import HALF_A_DIGIT

_NOISE = 1e-9


def slack(name: str) -> pl.Expr:
    """How far our value of a checked figure can be from Elexon's unprinted one, by rounding."""
    return pl.col(f"_slack_{name}")


def independent_sum(slacks: pl.Expr) -> pl.Expr:
    """The slack in a sum of unrelated roundings: the worst case, or five standard deviations."""
    return pl.min_horizontal(slacks.sum(), 3 * slacks.pow(2).sum().sqrt())


def slack_in_total(name: str) -> pl.Expr:
    """The slack in the sum of a checked figure over a group."""
    return pl.col(f"_seen_{name}").sum().abs() + independent_sum(pl.col(f"_unseen_{name}"))


def product(a: pl.Expr, slack_a: pl.Expr | float, b: pl.Expr, slack_b: pl.Expr | float) -> pl.Expr:
    """The slack in `a` times `b`."""
    return a.abs().fill_null(0) * slack_b + (b.abs().fill_null(0) + slack_b) * slack_a


@dataclass
class Findings:
    tallies: list[pl.DataFrame] = field(default_factory=list)
    differences: list[pl.DataFrame] = field(default_factory=list)


class Figures:
    """Our rows beside those of one of Elexon's tables. What either side lacks is zero.

    A row `agrees` until one of its figures is found not to.
    """

    def __init__(
        self,
        table: Table,
        ours: pl.DataFrame,
        reported: pl.DataFrame,
        item: pl.Expr,
        findings: Findings,
        key: Sequence[str] | None = None,
    ) -> None:
        self._table, self._item, self._findings = table, item, findings
        on = ["half_hour", *(table.key if key is None else key)]
        rows = ours.join(reported, on=on, how="full", coalesce=True)
        is_unreported = pl.col(table.results[0]).is_null()
        self.rows = rows.with_columns(
            pl.lit(True).alias("agrees"),
            *(
                pl.when(is_unreported).then(0.0).otherwise(name).alias(name)
                for name in table.results
                if reported[name].count()
            ),
            *(
                pl.lit(0.0).alias(own)
                for name in table.results
                if (own := name.removeprefix("reported_")) not in rows.columns
            ),
        )

    def has(self, name: str) -> bool:
        """Whether a figure has been checked."""
        return f"_slack_{name}" in self.rows.columns

    def take(self, source: pl.DataFrame, by: Sequence[str], **amounts: pl.Expr) -> None:
        """Set columns that are aggregates of other rows: zero where there are none."""
        key = ["half_hour", *by]
        rows = self.rows.drop(amounts, strict=False)
        rows = rows.join(source.group_by(key).agg(**amounts), on=key, how="left")
        self.rows = rows.with_columns(pl.col(list(amounts)).fill_null(0))

    def check(
        self, step: str, name: str, carried: pl.Expr | float, where: pl.Expr | bool = True
    ) -> None:
        """Compare one figure wherever Elexon gives it, and record its slack."""
        half = HALF_A_DIGIT[self._table.by_name[f"reported_{name}"].kind]
        published, limit, error = pl.col("published"), pl.col("carried"), pl.col("error")
        both = self.rows.select(
            ours=pl.col(name).cast(pl.Float64),
            published=pl.when(where).then(f"reported_{name}"),
            carried=(pl.lit(0.0) + carried).fill_nan(0).fill_null(0),
        ).with_columns(error=pl.col("ours").fill_null(0) - published)
        agrees = both.select(error.abs() <= limit + half + _NOISE).to_series()
        if agrees.count():
            tally = {"step": step, "compared": agrees.count(), "agree": agrees.sum()}
            self._findings.tallies.append(
                both.select(
                    **{key: pl.lit(value) for key, value in tally.items()},
                    largest_error=error.abs().max().round(9),
                )
            )
        if not agrees.all():
            where_apart = self.rows.filter(~agrees).select(
                "half_hour",
                step=pl.lit(step),
                item=pl.concat_str(self._item, pl.lit(name), separator=" "),
            )
            values = both.filter(~agrees).select(pl.col("ours", "published", "error").round(9))
            self._findings.differences.append(where_apart.hstack(values))

        # A real difference is not rounding: it must not excuse the figures that follow from it.
        seen = error.clip(-limit - half, limit + half).fill_null(0)
        is_exact = (published == 0) & (limit == 0)
        unseen = pl.when(published.is_null()).then(limit).when(is_exact).then(0.0).otherwise(half)
        self.rows = self.rows.with_columns(pl.col("agrees") & agrees.fill_null(True)).hstack(
            both.select(
                seen.alias(f"_seen_{name}"),
                unseen.alias(f"_unseen_{name}"),
                pl.min_horizontal(seen.abs() + unseen, limit).alias(f"_slack_{name}"),
            )
        )

"""Finds the published stacks that came with no sign of one of their sides."""

import polars as pl

from ruleengine.readers.records.origins import SOURCE

from .publications import PUBLISHED

_EITHER_SIDE = pl.col("file").str.replace_all(r"(?i)offer|bid|buy|sell", "side")


def half_stacks(sides: pl.DataFrame, empty: list[str]) -> pl.DataFrame:
    """One side alone may be half a download, or the end of a file that was cut short.

    `sides` says what each file holds of each period, and `empty` names the files with no rows.
    Such a file does not say which period it is for, so it answers only for its twin, whose name
    differs by the side. Where names do not pair up, the numbers must.
    """
    is_outdated = (PUBLISHED.max().over("half_hour") > PUBLISHED).fill_null(False)
    is_last = pl.col("half_hour") == pl.col("half_hour").max().over(SOURCE)
    of_one_period = pl.col("half_hour").n_unique().over(SOURCE) == 1
    lone = (
        sides.with_columns(apart=_has_one_side(SOURCE), of_one_period=of_one_period)
        .filter(pl.col("apart") | ~is_outdated)
        .filter((pl.col("apart") | is_last) & _has_one_side("half_hour"))
        .sort("half_hour", SOURCE)
    )
    if lone.is_empty() or not empty:
        return lone
    replies = pl.DataFrame({"file": empty}).select(_EITHER_SIDE).to_series()
    is_paired = replies.is_in(sides.select(_EITHER_SIDE).to_series().implode())
    has_twin = pl.col("of_one_period") & _EITHER_SIDE.is_in(replies.implode())
    lone = lone.remove(has_twin.any().over("half_hour"))
    unpaired = (replies.is_unique() & ~is_paired).sum()
    return lone.clear() if lone["half_hour"].n_unique() == unpaired else lone


def _has_one_side(group: str) -> pl.Expr:
    return (pl.col("low").min() * pl.col("high").max() > 0).over(group)

"""Merges copies and publications of the settlement stack into one complete stack for each period.

The stack needs its own rules, because its two sides are published separately and its actions have
no key that is always unique.
"""

import numpy as np
import polars as pl

from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.tables import TABLES
from ruleengine.market.tables.stack import SAME_RUN_TOLERANCE
from ruleengine.readers.records.origins import SOURCE, Origins, first_where

from . import duplicates, publications
from .publications import PUBLISHED

_STACK = TABLES["stack"]
_PERIOD_AND_SIDE = ("half_hour", "side")
_SEQUENCE = pl.col("sequence_number")


def merge(records: pl.DataFrame, origins: Origins) -> pl.DataFrame:
    """Return each action of the latest publication once, from records in order of half hour.

    Raises:
        InputError: A stack mixes two runs, has conflicting versions, or lacks a sequence number.
    """
    key = [*_PERIOD_AND_SIDE, *(name for name in _STACK.key if name in records.columns)]
    numbered = "sequence_number" in records.columns
    identity = (
        [*_PERIOD_AND_SIDE, "sequence_number"]
        if numbered and not records["sequence_number"].has_nulls()
        else key
    )
    current = publications.keep_latest(_STACK, records, identity)
    if "published" in records.columns and publications.varies(_STACK, current, "published"):
        current = _drop_stale_sides(current, records, origins)
    if numbered and _is_in_sequence(current):
        return current
    current = _drop_repeated_actions(current, key, origins)
    if numbered:
        _check_sequence(current, origins)
    return current


def _drop_stale_sides(
    current: pl.DataFrame, records: pl.DataFrame, origins: Origins
) -> pl.DataFrame:
    """Drop or refuse a side of a stack that was not republished when the other side was.

    If the stale side's file holds both sides, that side has no actions any more, and is dropped.
    If sides come in separate files, its newer file is missing, and pricing would mix two runs.

    Args:
        current: The latest publication of each side.
        records: Every publication, including the replaced ones.
        origins: The files, for the message.
    """
    sides = (
        current.group_by(_PERIOD_AND_SIDE)
        .agg(pl.all().get(PUBLISHED.arg_max().fill_null(0)))
        .with_columns(newest=PUBLISHED.max().over("half_hour"))
    )
    since = current.group_by(_PERIOD_AND_SIDE).agg(since=PUBLISHED.min())
    earlier = records.join(since, on=_PERIOD_AND_SIDE).filter(pl.col("since") > PUBLISHED)
    replaced = earlier.group_by("half_hour").agg(replaced=PUBLISHED.max())
    age = pl.col("newest") - PUBLISHED
    # A side is stale if it is nearer in time to a replaced publication than to the newest one.
    is_replaced = ((PUBLISHED - pl.col("replaced")).abs() < age).fill_null(False)
    stale = sides.join(replaced, on="half_hour", how="left").filter(
        is_replaced | (age > SAME_RUN_TOLERANCE)
    )
    if stale.is_empty():
        return current
    two_sided = records.group_by(SOURCE).agg(
        both=(pl.col("side") > 0).any() & (pl.col("side") < 0).any()
    )
    file_had_both_sides = is_replaced & pl.col(SOURCE).is_in(
        two_sided.filter("both")[SOURCE].implode()
    )
    if mixed := first_where(
        stale.sort(_PERIOD_AND_SIDE), ~file_had_both_sides & (pl.col("side") != 0)
    ):
        origins.refuse(
            mixed,
            f"this side of the stack for {calendar.describe(mixed['half_hour'])} was published at "
            f"{mixed['published']:%Y-%m-%d %H:%M}, and the rest at "
            f"{mixed['newest']:%Y-%m-%d %H:%M}. Supply both sides from one run",
        )
    return current.join(stale, on=_PERIOD_AND_SIDE, how="anti", maintain_order="left")


def _is_in_sequence(records: pl.DataFrame) -> bool:
    """Return whether each side, or else each period, has every number from 1 up exactly once.

    This is the usual case, and proving it quickly saves looking for repeats and gaps.
    """
    if records.is_empty() or records["sequence_number"].has_nulls():
        return False
    number, half_hour = records["sequence_number"].to_numpy(), records["half_hour"].to_numpy()
    period = (half_hour - half_hour[0]).astype(np.intp)
    if number.min() < 1 or number.max() > len(number):
        return False
    period_and_side = 2 * period + (records["side"].to_numpy() < 0)
    for group in (period_and_side, period):
        sizes = np.bincount(group)
        if (number <= sizes[group]).all():
            # Give each group as many slots as it has rows, and see whether its numbers fill them.
            first_slot = np.cumsum(sizes) - sizes
            seen = np.zeros(len(number), np.bool_)
            seen[first_slot[group] + number - 1] = True
            if seen.all():
                return True
    return False


def _drop_repeated_actions(records: pl.DataFrame, key: list[str], origins: Origins) -> pl.DataFrame:
    """Return each action once.

    Rows of one file that share a key are different actions if their sequence numbers differ or,
    with neither that nor an acceptance number, if their values do. Files are then matched
    action by action.
    """
    if not duplicates.may_repeat(records, key):
        return records
    records = records.with_columns(
        pl.lit(None, pl.Int64).alias(name)
        for name in ("sequence_number", "acceptance_id")
        if name not in records.columns
    )
    values = [
        column.name
        for column in _STACK.columns
        if column.name in records.columns and not column.result
    ]
    is_anonymous = _SEQUENCE.is_null() & pl.col("acceptance_id").is_null()
    is_copy = ~pl.struct(SOURCE, *_PERIOD_AND_SIDE, _SEQUENCE, *values).is_first_distinct()
    if repeated := first_where(records, is_copy & is_anonymous & (pl.col("volume") != 0)):
        origins.refuse(
            repeated,
            f"it repeats an earlier row for {duplicates.describe(_STACK, repeated)}. Remove it "
            "if it is a copy; if it is another action, give it its own id or sequence number",
        )
    records = records.filter(~is_copy).sort(
        "half_hour", "volume", "original_price", _SEQUENCE, maintain_order=True
    )
    is_new = is_anonymous | (
        _SEQUENCE.is_not_null() & pl.struct(SOURCE, *key, _SEQUENCE).is_first_distinct()
    )
    records = records.with_columns(_new=is_new).with_columns(
        _nth=pl.col("_new").cum_sum().over(SOURCE, *key).clip(1)
    )
    _check_same_actions(records, [*key, "_nth"], origins)
    return duplicates.collapse(_STACK, records, [*key, "_nth"], origins)


def _check_same_actions(records: pl.DataFrame, key: list[str], origins: Origins) -> None:
    """Refuse two files that share some of a side's unnumbered actions, but not all of them."""
    copies = records.with_columns(copies=pl.col(SOURCE).n_unique().over(key))
    is_unmatched = pl.col("copies") < pl.col("copies").max().over("half_hour", "side", SOURCE)
    if unmatched := first_where(
        copies, is_unmatched & _SEQUENCE.is_null() & (pl.col("volume") != 0)
    ):
        other_files = copies.filter(
            pl.col("half_hour") == unmatched["half_hour"], pl.col(SOURCE) != unmatched[SOURCE]
        )
        other_file = origins[other_files[SOURCE][0]].name
        raise InputError(
            f"{origins.place(unmatched)} conflicts with {other_file}, which holds "
            f"the same stack without {duplicates.describe(_STACK, unmatched)}. {duplicates.REMEDY}"
        )


def _check_sequence(records: pl.DataFrame, origins: Origins) -> None:
    """Refuse a stack whose sequence numbers, by side or by period, repeat or leave a gap."""
    records = records.filter(_SEQUENCE.is_not_null())
    sideless = (pl.col("side") == 0).sum().over("half_hour")  # Each may fill a gap on either side.

    def repeats_a_number(*group: str) -> pl.Expr:
        return ~pl.struct(*group, _SEQUENCE).is_first_distinct()

    def missing_numbers(*group: str) -> pl.Expr:
        return (_SEQUENCE.max() - _SEQUENCE.min().clip(upper_bound=1) + 1 - pl.len()).over(group)

    records = records.with_columns(
        _fails_by_period=repeats_a_number("half_hour") | (missing_numbers("half_hour") > 0)
    )
    records = records.filter(pl.col("_fails_by_period").any().over("half_hour"))
    has_side = pl.col("side") != 0
    if duplicate := first_where(records, repeats_a_number(*_PERIOD_AND_SIDE) & has_side):
        origins.refuse(
            duplicate,
            f"two actions of {calendar.describe(duplicate['half_hour'])} have sequence number "
            f"{duplicate['sequence_number']}, so two versions of its stack conflict. "
            + duplicates.REMEDY,
        )
    if truncated := first_where(
        records, (missing_numbers(*_PERIOD_AND_SIDE) > sideless) & has_side
    ):
        side = records.filter(half_hour=truncated["half_hour"], side=truncated["side"])
        numbers = set(side["sequence_number"])
        missing = min(set(range(1, len(numbers) + 2)) - numbers)
        raise origins[truncated[SOURCE]].error(
            f"the {'offer' if truncated['side'] > 0 else 'bid'} stack for "
            f"{calendar.describe(truncated['half_hour'])} lacks sequence number {missing}: it is "
            "truncated. If actions were removed on purpose, remove the sequence numbers too"
        )

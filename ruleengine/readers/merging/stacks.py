"""One whole stack for each period, from however many copies and publications."""

from datetime import timedelta

import numpy as np
import polars as pl

from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.tables import TABLES
from ruleengine.readers.records.origins import SOURCE, Origins, first

from . import duplicates, publications
from .publications import PUBLISHED

_STACK = TABLES["stack"]
_SET = ("half_hour", "side")
_SEQUENCE = pl.col("sequence_number")
_SAME_RUN = timedelta(hours=1)
"""How far apart the two sides of one run may be stamped."""


def merge(records: pl.DataFrame, origins: Origins) -> pl.DataFrame:
    key = [*_SET, *(name for name in _STACK.key if name in records.columns)]
    numbered = "sequence_number" in records.columns
    identity = (
        [*_SET, "sequence_number"]
        if numbered and not records["sequence_number"].has_nulls()
        else key
    )
    current = publications.latest(_STACK, records, identity)
    if "published" in records.columns and publications.varies(_STACK, current, "published"):
        current = _of_one_run(current, records, origins)
    if numbered and _is_in_sequence(current):
        return current
    current = _distinct(current, key, origins)
    if numbered:
        _check_sequence(current, origins)
    return current


def _of_one_run(current: pl.DataFrame, records: pl.DataFrame, origins: Origins) -> pl.DataFrame:
    """Deal with a side that was not republished when the other was.

    Where stacks come whole, that side has no actions any more. Where sides come in
    separate files, its newer file is missing, and to price what is there would mix two runs.
    """
    sides = (
        current.group_by(_SET)
        .agg(pl.all().get(PUBLISHED.arg_max().fill_null(0)))
        .with_columns(newest=PUBLISHED.max().over("half_hour"))
    )
    since = current.group_by(_SET).agg(since=PUBLISHED.min())
    earlier = records.join(since, on=_SET).filter(pl.col("since") > PUBLISHED)
    replaced = earlier.group_by("half_hour").agg(replaced=PUBLISHED.max())
    age = pl.col("newest") - PUBLISHED
    is_replaced = ((PUBLISHED - pl.col("replaced")).abs() < age).fill_null(False)
    stale = sides.join(replaced, on="half_hour", how="left").filter(is_replaced | (age > _SAME_RUN))
    if stale.is_empty():
        return current
    two_sided = records.group_by(SOURCE).agg(
        both=(pl.col("side") > 0).any() & (pl.col("side") < 0).any()
    )
    came_whole = is_replaced & pl.col(SOURCE).is_in(two_sided.filter("both")[SOURCE].implode())
    if mixed := first(stale.sort(_SET), ~came_whole & (pl.col("side") != 0)):
        origins.refuse(
            mixed,
            f"this side of the stack for {calendar.describe(mixed['half_hour'])} was published at "
            f"{mixed['published']:%Y-%m-%d %H:%M}, and the rest at "
            f"{mixed['newest']:%Y-%m-%d %H:%M}. Supply both sides from one run",
        )
    return current.join(stale, on=_SET, how="anti", maintain_order="left")


def _is_in_sequence(records: pl.DataFrame) -> bool:
    """Whether each side, or else each period, has every number from 1 up exactly once."""
    if records.is_empty() or records["sequence_number"].has_nulls():
        return False
    number, half_hour = records["sequence_number"].to_numpy(), records["half_hour"].to_numpy()
    period = (half_hour - half_hour[0]).astype(np.intp)
    if number.min() < 1 or number.max() > len(number):
        return False
    for group in (2 * period + (records["side"].to_numpy() < 0), period):
        sizes = np.bincount(group)
        if (number <= sizes[group]).all():
            seen = np.zeros(len(number), np.bool_)
            seen[(np.cumsum(sizes) - sizes - 1)[group] + number] = True
            if seen.all():
                return True
    return False


def _distinct(records: pl.DataFrame, key: list[str], origins: Origins) -> pl.DataFrame:
    """Each action once.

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
    values = [c.name for c in _STACK.columns if c.name in records.columns and not c.result]
    is_anonymous = _SEQUENCE.is_null() & pl.col("acceptance_id").is_null()
    is_copy = ~pl.struct(SOURCE, *_SET, _SEQUENCE, *values).is_first_distinct()
    if twin := first(records, is_copy & is_anonymous & (pl.col("volume") != 0)):
        origins.refuse(
            twin,
            f"it repeats an earlier row for {duplicates.describe(_STACK, twin)}. Remove it "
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
    """Files may hold different parts of a stack, or the same stack, but not rival versions."""
    copies = records.with_columns(copies=pl.col(SOURCE).n_unique().over(key))
    is_lone = pl.col("copies") < pl.col("copies").max().over("half_hour", "side", SOURCE)
    if lone := first(copies, is_lone & _SEQUENCE.is_null() & (pl.col("volume") != 0)):
        rivals = copies.filter(
            pl.col("half_hour") == lone["half_hour"], pl.col(SOURCE) != lone[SOURCE]
        )
        raise InputError(
            f"{origins.place(lone)} conflicts with {origins[rivals[SOURCE][0]].name}, which holds "
            f"the same stack without {duplicates.describe(_STACK, lone)}. {duplicates.REMEDY}"
        )


def _check_sequence(records: pl.DataFrame, origins: Origins) -> None:
    """Refuse a stack whose sequence numbers, by side or by period, repeat or leave a gap."""
    records = records.filter(_SEQUENCE.is_not_null())
    sideless = (pl.col("side") == 0).sum().over("half_hour")  # Each may fill a gap on either side.

    def repeats(*group: str) -> pl.Expr:
        return ~pl.struct(*group, _SEQUENCE).is_first_distinct()

    def lacks(*group: str) -> pl.Expr:
        return (_SEQUENCE.max() - _SEQUENCE.min().clip(upper_bound=1) + 1 - pl.len()).over(group)

    records = records.with_columns(_by_period=repeats("half_hour") | (lacks("half_hour") > 0))
    records = records.filter(pl.col("_by_period").any().over("half_hour"))
    has_side = pl.col("side") != 0
    if twice := first(records, repeats(*_SET) & has_side):
        origins.refuse(
            twice,
            f"two actions of {calendar.describe(twice['half_hour'])} have sequence number "
            f"{twice['sequence_number']}, so two versions of its stack conflict. "
            + duplicates.REMEDY,
        )
    if short := first(records, (lacks(*_SET) > sideless) & has_side):
        numbers = set(records.filter(**{name: short[name] for name in _SET})["sequence_number"])
        missing = min(set(range(1, len(numbers) + 2)) - numbers)
        raise origins[short[SOURCE]].error(
            f"the {'offer' if short['side'] > 0 else 'bid'} stack for "
            f"{calendar.describe(short['half_hour'])} lacks sequence number {missing}: it is "
            "truncated. If actions were removed on purpose, remove the sequence numbers too"
        )

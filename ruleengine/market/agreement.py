"""Whether each table agrees with the others, and has all that they imply.

Each check looks at one period or one day at a time, or at the survey of all the inputs, so its
answer is the same in any batch.
"""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from . import calendar, exact
from .exact import Floats, Ints, Mask
from .tables import Table
from .tables.pricing import ACTION_TYPE, IS_UNNUMBERED
from .tables.spec import Implied

if TYPE_CHECKING:
    from .coverage import Coverage

SILENT_PROVIDER = "no market index data from {}: it is taken to have no volume"
_TOLERANCE = 0.01
"""In MWh. Published volumes have three decimals, and a period may have many."""
_BUSY_DAY = 100
"""So many actions or pairs in a day are never all on one side."""
_DEEP_SIDE, _MANY_PERIODS = 4, 12
"""A side with so many actions wherever it has any, in so many periods, does not just vanish."""
BUSY_FEED = 24
"""With so many moments of issue in a day, a feed has a pace, and a long silence shows."""
_MANY_UNITS = 5
"""So many accepted units are never all missing from a table that has others."""
_UNIT_PREFIX = r"^(?:[TEMI]_|[2CV]__)"
_IS_STATED, _IS_BLANK = pl.col("action_type").is_not_null(), pl.col("original_price").is_null()
_ODD_ROWS = (
    # The note; a quick test of whether a stack may have such rows; and the rows.
    (
        "a BM Unit's action has no acceptance or pair number: it is taken to be an adjustment",
        pl.col("id").filter(IS_UNNUMBERED).str.contains("_", literal=True),
        IS_UNNUMBERED & ~_IS_STATED & pl.col("id").str.contains(_UNIT_PREFIX),
    ),
    (
        "a bid or offer has no price: it is treated like a null-priced adjustment",
        _IS_BLANK & (~IS_UNNUMBERED | _IS_STATED),
        _IS_BLANK & (ACTION_TYPE == "acceptance"),
    ),
)
_SUSPICIONS = [suspicion.any().alias(text) for text, suspicion, _ in _ODD_ROWS]


class Doubt(NamedTuple):
    text: str
    where: Mask
    fatal: bool = False
    """Whether nothing worked out from the table could be right."""


def disagreements(table: Table, coverage: "Coverage") -> Iterator[Doubt]:
    for implied in table.implied_by:
        if len(coverage.tables[implied.by]):
            yield Doubt(implied.text, _lacking(table, implied, coverage))
    if check := _CHECKS.get(table.name):
        yield from check(coverage)


def _lacking(table: Table, implied: Implied, coverage: "Coverage") -> Mask:
    evidence = _totals(coverage, implied.by, implied.evidence)
    if not evidence.any():
        return evidence > 0
    if implied.matched_by is not None:
        return evidence > _totals(coverage, table.name, implied.matched_by) + _TOLERANCE
    held, now = coverage.half_hours(table.name), coverage.periods.half_hour.to_numpy()
    first, stop = held.searchsorted(now - implied.slack), held.searchsorted(now + implied.slack + 1)
    return np.where(evidence > 0, first == stop, False)


def _totals(coverage: "Coverage", table: str, amount: pl.Expr) -> Floats:
    """The sum of an amount over the records that lie in each period, in whole or in part."""
    periods, rows = coverage.periods, coverage.tables[table]
    amounts = rows.select(amount.cast(pl.Float64).fill_null(0)).to_series().to_numpy()
    counted = amounts != 0
    if not counted.any():
        return np.zeros(len(periods))
    first, last = (end[counted] - periods.half_hours.start for end in calendar.extent(rows))
    opens, closes = (
        np.bincount(np.clip(edge, 0, len(periods)), amounts[counted], len(periods) + 1)
        for edge in (first, last + 1)
    )
    return np.cumsum(opens - closes)[:-1].round(6)


def _stack(coverage: "Coverage") -> Iterator[Doubt]:
    periods, stack = coverage.periods, coverage.tables["stack"]
    if stack.is_empty():
        return
    yield Doubt(
        "only one side of the published stack was supplied: the other is taken to be empty",
        calendar.among(periods.half_hours, coverage.survey.half_stacks) | _lost_sides(coverage),
    )
    for (text, _, condition), suspected in zip(
        _ODD_ROWS, stack.select(_SUSPICIONS).row(0), strict=True
    ):
        if suspected:
            yield Doubt(text, periods.having(stack.filter(condition, pl.col("volume") != 0)))


def _lost_sides(coverage: "Coverage") -> Mask:
    """The periods whose actions are all on one side, where something says that there were two."""
    periods, stack = coverage.periods, coverage.tables["stack"]
    volume = stack["volume"].to_numpy()
    edges = np.arange(periods.half_hours.start, periods.half_hours.stop + 1, dtype=np.int32)
    bounds = stack["half_hour"].to_numpy().searchsorted(edges)
    buys, sells = (_counts(side, bounds) for side in (volume > 0, volume < 0))
    lone: Mask = (buys > 0) != (sells > 0)
    if not lone.any():
        return lone

    def daily(values: NDArray[Any]) -> NDArray[Any]:
        return np.add.reduceat(values, periods.day_starts, dtype=int)[periods.day_number]

    # An offer on a negative pair undoes a bid of the same period, and the other way round.
    pair = np.sign(stack["bid_offer_pair_id"].to_numpy()) * (volume != 0)
    lost: Mask = (_counts(pair > 0, bounds) > 0) & (_counts(pair < 0, bounds) > 0)
    for side, other in ((buys, sells), (sells, buys)):
        held, deep = daily(side > 0), daily(side >= _DEEP_SIDE)
        never_there = (held == 0) & (daily(other) >= _BUSY_DAY)
        never_thin = (deep == held) & (held >= _MANY_PERIODS)
        lost |= (side == 0) & (never_there | never_thin)
    return lone & lost


def _counts(flags: Mask, bounds: Ints) -> Ints:
    """How many are set between each bound and the next."""
    counts, filled = np.zeros(len(bounds) - 1, np.int64), np.diff(bounds) > 0
    counts[filled] = np.add.reduceat(flags[: bounds[-1]], bounds[:-1][filled], dtype=np.int32)
    return counts


def _is_one_sided(signed: NDArray[Any]) -> bool:
    """Whether a busy day's numbers all have one sign."""
    first = signed[: 5 * _BUSY_DAY]  # Which nearly always settles it.
    if len(signed) < _BUSY_DAY or first.min() < 0 < first.max():
        return False
    return not signed.min() < 0 < signed.max() and bool(np.count_nonzero(signed) >= _BUSY_DAY)


def _market_index(coverage: "Coverage") -> Iterator[Doubt]:
    for provider, silent in coverage.survey.silent_providers.items():
        where = calendar.among(coverage.periods.half_hours, silent)
        yield Doubt(SILENT_PROVIDER.format(provider), where)


def _net_adjustments(coverage: "Coverage") -> Iterator[Doubt]:
    periods, rows = coverage.periods, coverage.tables["net_adjustments"]
    for side in ("buy", "sell"):
        cost, volume = (
            periods.term(rows, f"net_{side}_price_{part}_adjustment_energy", default=0) != 0
            for part in ("cost", "volume")
        )
        yield Doubt("an energy adjustment has a cost but no volume: it is left out", cost & ~volume)
        yield Doubt("an energy adjustment has a volume but no cost: it is free", volume & ~cost)


def _acceptances(coverage: "Coverage") -> Iterator[Doubt]:
    starts = coverage.periods.half_hour.to_numpy().astype(np.int64) * calendar.SECONDS
    end, is_certain = coverage.survey.acceptances_end, coverage.survey.is_live
    too_late = (starts > end) & is_certain
    yield Doubt(
        "there is no stack to use, and the feed of acceptances ends too early", too_late, True
    )
    yield Doubt(
        "the feed of acceptances ends during the period, so some may be missing"
        if is_certain
        else "acceptances stop while notifications run on, so some may be missing",
        (starts + calendar.SECONDS > end) & ~too_late,
    )
    yield from _beside_holes(coverage)


def _beside_holes(coverage: "Coverage") -> Iterator[Doubt]:
    """A download picks segments by their start, so a hole in a busy feed has ragged edges."""
    span = coverage.periods.half_hours
    notified, accepted = (
        calendar.among(range(span.start - 1, span.stop + 1), coverage.half_hours(name))
        for name in ("physical_notifications", "acceptances")
    )
    hole = notified & ~accepted
    if (beside := accepted[1:-1] & (hole[:-2] | hole[2:])).any():
        for day, issued in _by_day(coverage, "acceptances", "acceptance_time"):
            if issued.n_unique() >= BUSY_FEED:
                text = "the period before or after has no acceptances, so some may be missing here"
                yield Doubt(text, day & beside)


def _interconnector_schedules(coverage: "Coverage") -> Iterator[Doubt]:
    """Whatever is activated here and not needed here must cross an interconnector."""
    if len(coverage.tables["rr_activations"]):
        activated = _totals(coverage, "rr_activations", pl.col("activated_quantity"))
        needed = _totals(coverage, "rr_need_met", pl.col("need_met"))
        yield Doubt(
            "RR activations differ from GB Need Met, and there is no interconnector schedule: "
            "the flow is taken to be zero",
            (np.abs(activated - needed) > exact.NEGLIGIBLE)
            & coverage.has("rr_need_met")
            & ~coverage.has("rr_interconnector_schedules"),
        )


def _physical_notifications(coverage: "Coverage") -> Iterator[Doubt]:
    yield from _strangers("physical_notifications", coverage)
    yield from _cut_short("physical_notifications", coverage)


def _bid_offer_data(coverage: "Coverage") -> Iterator[Doubt]:
    yield from _strangers("bid_offer_data", coverage)
    yield from _cut_short("bid_offer_data", coverage)
    for day, pairs in _by_day(coverage, "bid_offer_data", "pair_id"):
        if _is_one_sided(pairs.to_numpy()):
            yield Doubt(
                "the bid-offer data has pairs on one side only: there are taken to be no others",
                day,
            )


def _cut_short(table: str, coverage: "Coverage") -> Iterator[Doubt]:
    """In a table's last period, a BM Unit's rows stop before the end."""
    span, last = coverage.periods.half_hours, coverage.half_hours(table)[-1:]
    if not (where := calendar.among(span, last)).any():
        return
    rows, length = coverage.tables[table], calendar.SECONDS * 1_000_000
    left = (int(last[0]) + 1) * length - rows["time_to"].to_physical().to_numpy()
    inside = (left > 0) & (left < length)
    if inside.any() and set(rows["bm_unit"].filter(inside)) - set(
        rows["bm_unit"].filter(left <= 0)
    ):
        yield Doubt(f"the table {table} stops during the period: its last levels are held", where)


def _by_day(coverage: "Coverage", table: str, column: str) -> Iterator[tuple[Mask, pl.Series]]:
    """Each day's periods, and a column of the timed records that lie in them."""
    periods, rows = coverage.periods, coverage.tables[table]
    first, last = calendar.extent(rows)
    edges = np.append(periods.day_starts, len(periods)) + periods.half_hours.start
    for day, (start, stop) in enumerate(pairwise(edges.tolist())):
        yield periods.day_number == day, rows[column].filter((first < stop) & (last >= start))


def _strangers(table: str, coverage: "Coverage") -> Iterator[Doubt]:
    """The days on which a table has BM Units, but none of those that were accepted."""
    accepted, held = (_by_day(coverage, name, "bm_unit") for name in ("acceptances", table))
    for (day, units), (_, others) in zip(accepted, held, strict=True):
        if units.is_empty() or others.is_empty() or units[0] in others:
            continue
        ours, theirs = set(units), set(others)
        if ours.isdisjoint(theirs):
            alike = {*map(grid_name, ours)} & {*map(grid_name, theirs)}
            yield Doubt(
                f"the BM Units of {table}, such as {min(theirs)}, match none of the acceptances', "
                f"such as {min(ours)}: are they named by National Grid's ids, and not Elexon's?",
                day,
                fatal=bool(alike) or len(ours) >= _MANY_UNITS,
            )


def grid_name(bm_unit: str) -> str:
    """What National Grid most often calls a BM Unit: Elexon's id without its prefix."""
    return re.sub(_UNIT_PREFIX, "", bm_unit)


_CHECKS: dict[str, Callable[["Coverage"], Iterator[Doubt]]] = {
    "stack": _stack,
    "market_index": _market_index,
    "net_adjustments": _net_adjustments,
    "physical_notifications": _physical_notifications,
    "bid_offer_data": _bid_offer_data,
    "acceptances": _acceptances,
    "rr_interconnector_schedules": _interconnector_schedules,
}

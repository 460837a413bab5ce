"""The Ranked Sets of System Actions (Annex T-1 paragraph 2), for every period of a batch at once.

Each period has two sets: set `2 * period` holds its buys and set `2 * period + 1` its sells.
Within a set the actions run from cheapest to dearest as the system operator sees them, so sells
run from the highest price down. Null prices come last.

A tagging step chooses a share of each action, with `cheapest`, `dearest` or `pro_rata`, and passes
the shares to `exclude`. That returns new sets: a `RankedSets` is never changed in place.

Example:
    Rank three made-up offers and a bid, and tag out the dearest 15 MWh on each side.

    >>> periods = Periods(range(900_000, 900_001), from_stack=np.array([True]))
    >>> actions = pl.DataFrame(
    ...     {"half_hour": 900_000, "volume": [10.0, 10, 10, -20], "price": [90.0, 50, 90, 30]}
    ... )
    >>> sets = RankedSets.of(actions, periods, known=np.array([True]))
    >>> sets.price.tolist(), sets.net_volume().tolist()
    ([50.0, 90.0, 90.0, 30.0], [10.0])
    >>> share = sets.dearest(15)
    >>> share.tolist()  # The two offers at £90 are tied, so they lose equal shares.
    [0.0, 0.75, 0.75, 0.75]
    >>> trimmed = sets.exclude(share, "trimmed")
    >>> trimmed.totals().tolist()  # The buys, then the sells.
    [15.0, 5.0]
    >>> trimmed.tagged("trimmed").tolist()  # In the order of `actions`.
    [7.5, 0.0, 7.5, -15.0]
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from . import calendar, exact, ranks
from .errors import InputError
from .exact import Floats, Indices, Ints, Mask
from .periods import Periods


class Status(IntEnum):
    """How far flagging and repricing have taken an action (Annex T-1)."""

    UNFLAGGED = 0
    FIRST_STAGE_FLAGGED = 1
    SECOND_STAGE_FLAGGED = 2
    REPRICED = 3
    UNPRICED = 4
    """Before P217: counted in the imbalance, but never in a price."""


class Exclusion(NamedTuple):
    """A record of what one call of `RankedSets.exclude` tagged out.

    Attributes:
        tag: The name of the kind of tagging.
        row: The row in `actions` of each action that was in the sets at the time.
        volume: Each action's unsigned volume before the tagging.
        status: Each action's `Status` at the time.
        share: The share of each action that was tagged out, from 0 to 1.
    """

    tag: str
    row: Ints
    volume: Floats
    status: NDArray[np.uint8]
    share: Floats | Mask


@dataclass(frozen=True, eq=False)
class RankedSets:
    """The buys and sells of each period of a batch, in price order.

    Every array but `known` has one element for each action that still has volume, in ranked
    order. So does any mask passed as `among`, which limits a method to some of the actions. An
    `amount` is in MWh: one number, or an array with one for each set.

    Attributes:
        periods: The batch's periods.
        known: The periods whose actions are known. Other periods' sets are unknown, not empty.
        actions: Every action as it entered the sets, including those since tagged out.
        row: Each action's row in `actions`.
        rank: Each action's sort key (see `market.ranks`).
        volume: The unsigned volume left of each action, in MWh.
        status: Each action's `Status`.
        loss_multiplier: Each action's loss multiplier, or None until `weighted` is called.
        exclusions: What has been tagged out so far, in order.
        earlier_actions: Each table that `actions` was before a draft added rows at its end.
    """

    periods: Periods
    known: Mask
    actions: pl.DataFrame
    row: Ints
    rank: Ints
    volume: Floats
    status: NDArray[np.uint8]
    loss_multiplier: Floats | None = None
    exclusions: tuple[Exclusion, ...] = ()
    earlier_actions: tuple[pl.DataFrame, ...] = ()

    @classmethod
    def of(cls, actions: pl.DataFrame, periods: Periods, known: Mask) -> Self:
        """Rank a table of actions, each with a `half_hour`, a signed `volume` and a `price`.

        A price beyond the limit of the arithmetic ranks as that limit, but keeps its value.

        Raises:
            InputError: The total volume is too large for the exact arithmetic.
        """
        signed = actions["volume"].to_numpy()
        volume = np.abs(signed)
        exact.check_total(volume)
        sets = (2 * periods.position(actions) + (signed < 0)).astype(np.int64)
        rank = ranks.of(sets, actions["price"].fill_null(np.nan).to_numpy())
        row = np.argsort(rank, kind="stable")
        status = np.zeros(len(row), np.uint8)
        return cls(periods, known, actions, row, rank[row], volume[row], status)

    # What each action is.

    @property
    def set(self) -> Ints:
        """The number of each action's set."""
        return ranks.set_of(self.rank)

    @property
    def period(self) -> Ints:
        """The position in the batch of each action's period."""
        return self.set >> 1

    @cached_property
    def is_buy(self) -> Mask:
        return ranks.is_buy(self.rank)

    @cached_property
    def has_price(self) -> Mask:
        return ranks.has_price(self.rank)

    @cached_property
    def unpriced(self) -> Mask:
        """Whether each action, before P217, counts in the imbalance but never in a price."""
        return self.having(Status.UNPRICED) | (~self.has_price & self.having(Status.UNFLAGGED))

    def having(self, status: Status) -> Mask:
        """Return which actions have a status."""
        having: Mask = self.status == status.value
        return having

    @property
    def signed_volume(self) -> Floats:
        return np.where(self.is_buy, self.volume, -self.volume)

    @property
    def price(self) -> Floats:
        """Each action's price in £/MWh, or NaN for a null price."""
        price = ranks.price_of(self.rank)
        at_limit = np.flatnonzero(np.abs(price) == ranks.PRICE_LIMIT)
        if len(at_limit):  # A rank clips a price to the limit, so look up the original.
            original = self.actions["price"].to_numpy()[self.row[at_limit]]
            price[at_limit] = np.where(original / price[at_limit] > 1, original, price[at_limit])
        return price

    @property
    def beyond_range(self) -> Mask:
        """Whether each action has a price that its rank cannot hold."""
        return np.abs(self.price) > ranks.PRICE_LIMIT

    def where(self, condition: pl.Expr) -> Mask:
        """Return which actions meet a condition on the columns of `actions`. Null is false."""
        met = self.actions.select(condition).to_series().cast(pl.Boolean)
        if not met.any():
            return np.zeros(len(self.row), np.bool_)
        flags: Mask = (met.fill_null(False) if met.has_nulls() else met).to_numpy()
        return np.broadcast_to(flags, len(self.actions)).take(self.row)  # A constant is one value.

    def frame(self) -> pl.DataFrame:
        """Return the remaining actions, with their current volume, price and status."""
        names = pl.Series([status.name.lower() for status in Status])
        return self.actions[self.row].with_columns(
            volume=self.signed_volume,
            price=pl.Series(self.price, nan_to_null=True),
            status=names.gather(self.status),
            loss_multiplier=pl.lit(None, pl.Float64)
            if self.loss_multiplier is None
            else pl.Series(self.loss_multiplier),
        )

    # Totals, by set or by period.

    def totals(self, among: Mask | None = None) -> Floats:
        """Return the unsigned volume in each set."""
        return exact.volume_of(np.diff(self._running_total(among)[self._bounds]))

    def net_volume(self) -> Floats:
        """Return buys less sells in each period, or NaN where the actions are unknown."""
        totals = np.diff(self._running_total(None)[self._bounds])
        return np.where(self.known, exact.volume_of(totals[::2] - totals[1::2]), np.nan)

    def mean_price(self, weight: Floats) -> Floats:
        """Return each set's weighted mean price: NaN if the set has no weight, or a null price."""
        used = self if weight.all() else self._subset(np.flatnonzero(weight))
        return exact.weighted_mean(used.set, used.price, weight[weight != 0], 2 * len(self.periods))

    def any(self, among: Mask) -> Mask:
        """Return the periods that hold any of these actions."""
        found = np.zeros(len(self.periods), np.bool_)
        found[ranks.set_of(self.rank[among]) >> 1] = True
        return found

    def dearer_than(self, others: Mask) -> Mask:
        """Return which actions are dearer than all of the `others` in the same set."""
        sizes = np.diff(self._bounds)
        dearest = np.maximum.reduceat(np.where(others, self.rank, 0), self._bounds[:-1][sizes > 0])
        return self.rank > np.repeat(dearest, sizes[sizes > 0])

    def overlap(self, among: Mask | None = None) -> Floats:
        """Return the most volume in each period that pairs buys with sells priced no lower."""
        running = self._running_total(among)
        starts = running[self._bounds]
        most = np.zeros(len(self.periods), np.int64)
        # Going up a period's buys, more is bought and less can be sold at that price or above.
        # The most is paired where the two cross, which a bisection finds.
        low, high = self._bounds[:-1:2].copy(), self._bounds[1::2].copy()
        while len(period := np.flatnonzero(low < high)):
            buy = (low[period] + high[period]) // 2
            sells = np.searchsorted(self.rank, ranks.sell_at_price_of(self.rank[buy]), "right")
            bought = running[buy + 1] - starts[2 * period]
            sold = running[sells] - starts[2 * period + 1]
            most[period] = np.maximum(most[period], np.minimum(bought, sold))
            low[period] = np.where(bought < sold, buy + 1, low[period])
            high[period] = np.where(bought < sold, high[period], buy)
        return exact.volume_of(most)

    # Taking a volume from each set. Actions at the same price are taken pro rata.

    def cheapest(self, amount: Floats | float, among: Mask | None = None) -> Floats:
        """Return each action's share in the cheapest `amount` of its set."""
        return self._take(amount, among, self.rank, from_top=False)

    def dearest(self, amount: Floats | float, among: Mask | None = None) -> Floats:
        """Return each action's share in the dearest `amount` of its set."""
        return self._take(amount, among, self.rank, from_top=True)

    def pro_rata(self, amount: Floats | float, among: Mask) -> Floats:
        """Return each action's share in an `amount` taken as if all had the same price."""
        return self._take(amount, among, self.set, from_top=False)

    def _take(
        self, amount: Floats | float, among: Mask | None, tie: Ints, from_top: bool
    ) -> Floats:
        """The one tagging operation: cut each set at a volume, pro rata within the tie there."""
        if not len(tie):
            return np.zeros(0)
        running = self._running_total(among)
        start, stop = self._bounds[:-1], self._bounds[1:]
        wanted = np.minimum(exact.volume_units(amount), running[stop] - running[start])
        cut = running[stop] - wanted if from_top else running[start] + wanted
        at = np.clip(np.searchsorted(running, cut) - 1, start, np.maximum(stop - 1, start))
        threshold = tie[np.minimum(at, len(tie) - 1)]
        low = np.clip(np.searchsorted(tie, threshold, "left"), start, stop)
        high = np.clip(np.searchsorted(tie, threshold, "right"), start, stop)
        below, above = cut - running[low], running[high] - cut
        taken, left = (above, below) if from_top else (below, above)
        shares = np.zeros((len(start), 3))
        shares[:, 2 if from_top else 0] = 1
        shares[:, 1] = np.select(
            [taken < exact.VOLUME_TOLERANCE, left < exact.VOLUME_TOLERANCE],
            [0, 1],
            taken / np.maximum(taken + left, 1),
        )
        runs = np.column_stack([low - start, high - low, stop - high])
        share = np.repeat(shares.ravel(), runs.ravel())
        return share if among is None else share * among

    # New sets from old.

    def exclude(self, share: Floats | Mask, tag: str) -> Self:
        """Return the sets with a share of each action tagged out, recorded under `tag`."""
        if not share.any():
            return self
        exclusion = Exclusion(tag, self.row, self.volume, self.status, share)
        if share.dtype == np.bool_:
            left = self._subset(np.flatnonzero(np.logical_not(share)))
        else:
            kept = np.flatnonzero(share < 1)
            left = replace(self, volume=self.volume * (1 - share))._subset(kept)
        return replace(left, exclusions=(*self.exclusions, exclusion))

    def mark(self, which: Mask, status: Status) -> Self:
        """Return the sets with the chosen actions given a status."""
        if not which.any():
            return self
        statuses = self.status.copy()
        statuses[np.flatnonzero(which)] = status
        return replace(self, status=statuses)

    def weighted(self, loss_multiplier: Floats) -> Self:
        """Return the sets with a loss multiplier for each action."""
        return replace(self, loss_multiplier=loss_multiplier)

    def known_only(self, where: Mask) -> Self:
        """Return the sets with every period outside `where` marked as unknown."""
        return self if where.all() else replace(self, known=self.known & where)

    def reprice(self, which: Mask, price: Floats) -> Self:
        """Return the sets ranked again, with one new price for each of the chosen actions.

        Raises:
            InputError: A new price is beyond the limit of the exact arithmetic.
        """
        if not which.any():
            return self
        sets = self.set[which]
        beyond = np.abs(price) > ranks.PRICE_LIMIT
        if beyond.any():
            place = calendar.describe(self.periods.half_hours[sets[beyond].min() >> 1])
            raise InputError(f"{place}: an action's price is beyond ±{ranks.PRICE_LIMIT:,} £/MWh")
        rank = self.rank.copy()
        rank[which] = ranks.of(sets, price)
        return replace(self, rank=rank)._subset(np.argsort(rank, kind="stable"))

    # Results for every row of `actions`, including the rows that have been tagged out.

    def left(self, among: Mask | None = None) -> Floats:
        """Return the signed volume left of every row of `actions`."""
        left = np.zeros(len(self.actions))
        left[self.row] = self.signed_volume if among is None else self.signed_volume * among
        return left

    def tagged(self, *tags: str, status: Status | None = None) -> Floats:
        """Return the signed volume that these kinds of tagging took from each row of `actions`.

        With a `status`, count only the actions that had that status when they were tagged.
        """
        taken = np.zeros(len(self.actions))
        for exclusion in self.exclusions:
            if exclusion.tag in tags:
                volume = exclusion.volume * exclusion.share
                if status is not None:
                    volume = np.where(exclusion.status == status, volume, 0.0)
                taken[exclusion.row] += volume
        return np.where(self.actions["volume"].to_numpy() > 0, taken, -taken)

    def ever_unpriced(self) -> Mask:
        """Return which rows of `actions` were ever marked as unpriced, even if since tagged out."""
        unpriced = np.zeros(len(self.actions), np.bool_)
        stages: tuple[Exclusion | RankedSets, ...] = (*self.exclusions, self)
        for stage in stages:
            unpriced[stage.row[stage.status == Status.UNPRICED]] = True
        return unpriced

    def _subset(self, index: Indices) -> Self:
        multiplier = self.loss_multiplier
        return replace(
            self,
            row=self.row.take(index),
            rank=self.rank.take(index),
            volume=self.volume.take(index),
            status=self.status.take(index),
            loss_multiplier=None if multiplier is None else multiplier[index],
        )

    @cached_property
    def _bounds(self) -> Ints:
        """Where each set starts, and where the last one ends."""
        return np.searchsorted(self.rank, ranks.lowest_in(np.arange(2 * len(self.periods) + 1)))

    @cached_property
    def _running(self) -> Ints:
        return _accumulate(self.volume)

    def _running_total(self, among: Mask | None) -> Ints:
        """Return the total volume, in volume units, before each action and after the last."""
        return self._running if among is None else _accumulate(self.volume * among)


def _accumulate(volume: Floats) -> Ints:
    running = np.zeros(len(volume) + 1, np.int64)
    np.cumsum(exact.volume_units(volume), out=running[1:])
    return running

"""The Ranked Sets of System Actions (Annex T-1 paragraph 2), for every period of a batch at once.

Each period has two sets: set `2 * period` holds its buys and set `2 * period + 1` its sells.
Within a set the actions run from cheapest to dearest as the system operator sees them, so sells
run from the highest price down. Null prices come last.
"""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from . import calendar, exact, ranks
from .errors import InputError
from .exact import Floats, Ints, Mask
from .periods import Periods

_YES, _NO = pl.lit(1, pl.UInt8), pl.lit(0, pl.UInt8)


class Status(IntEnum):
    UNFLAGGED = 0
    FIRST_STAGE_FLAGGED = 1
    SECOND_STAGE_FLAGGED = 2
    REPRICED = 3
    UNPRICED = 4
    """Before P217: counted in the imbalance, but never in a price."""


class Exclusion(NamedTuple):
    """What one kind of tagging took out."""

    tag: str
    row: Ints
    volume: Floats
    status: NDArray[np.uint8]
    share: Floats | Mask


@dataclass(frozen=True, eq=False)
class RankedSets:
    """The arrays hold one element for each action that still has volume, in ranked order."""

    periods: Periods
    known: Mask
    """The periods whose actions are known. Another period's sets are not empty but unknown."""
    actions: pl.DataFrame
    """Every action as it entered the sets."""
    row: Ints
    """Each action's row in `actions`."""
    rank: Ints
    volume: Floats
    """What is left of each action, as a magnitude."""
    status: NDArray[np.uint8]
    loss_multiplier: Floats | None = None
    exclusions: tuple[Exclusion, ...] = ()
    _answers: dict[int, tuple[pl.Expr, Mask]] = field(default_factory=dict, repr=False)
    """Conditions already put to `actions`. Sets made from one another share them."""

    @classmethod
    def of(cls, actions: pl.DataFrame, periods: Periods, known: Mask) -> Self:
        """Rank a table of actions, each with a `half_hour`, a signed `volume` and a `price`.

        A price beyond the limit of the arithmetic ranks as that limit, but keeps its value.
        """
        signed = actions["volume"].to_numpy()
        volume = np.abs(signed)
        if volume.sum() > exact.MAX_VOLUME:
            raise InputError("the actions' total volume is past the range of the exact arithmetic")
        sets = (2 * periods.position(actions) + (signed < 0)).astype(np.int64)
        row, rank = ranks.in_order(ranks.of(sets, actions["price"].fill_null(np.nan).to_numpy()))
        status = np.zeros(len(row), np.uint8)
        return cls(periods, known, actions, row, rank, volume.take(row), status)

    # What each action is.

    @property
    def set(self) -> Ints:
        return ranks.set_of(self.rank)

    @property
    def period(self) -> Ints:
        return self.set >> 1

    @cached_property
    def is_buy(self) -> Mask:
        return ranks.is_buy(self.rank)

    @cached_property
    def has_price(self) -> Mask:
        return ranks.has_price(self.rank)

    @cached_property
    def unpriced(self) -> Mask:
        """The volume that, before P217, counts in the imbalance but never in a price."""
        return self.having(Status.UNPRICED) | (~self.has_price & self.having(Status.UNFLAGGED))

    def having(self, status: Status) -> Mask:
        """Which actions have a status."""
        having: Mask = self.status == status.value
        return having

    @property
    def signed_volume(self) -> Floats:
        return np.where(self.is_buy, self.volume, -self.volume)

    @property
    def price(self) -> Floats:
        """NaN for a null price."""
        price = ranks.price_of(self.rank)
        if len(at_limit := np.flatnonzero(np.abs(price) == ranks.PRICE_LIMIT)):
            own = self.actions["price"].to_numpy()[self.row[at_limit]]
            price[at_limit] = np.where(own / price[at_limit] > 1, own, price[at_limit])
        return price

    @property
    def beyond_range(self) -> Mask:
        """Which actions have a price that their rank cannot hold."""
        return np.abs(self.price) > ranks.PRICE_LIMIT

    def where(self, condition: pl.Expr) -> Mask:
        """Which actions meet a condition on the columns of `actions`. Null counts as false."""
        if id(condition) not in self._answers:
            # NumPy can use bytes as they stand, whereas Polars is slow to unpack its own flags.
            met = self.actions.select(pl.when(condition).then(_YES).otherwise(_NO)).to_series()
            self._answers[id(condition)] = condition, met.to_numpy().view(np.bool_)
        _, answer = self._answers[id(condition)]
        return answer.take(self.row) if answer.any() else np.zeros(len(self.row), np.bool_)

    def frame(self) -> pl.DataFrame:
        """The actions that are left, with their volume, price and status as they now stand."""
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
        """The volume in each set."""
        return exact.volume_of(np.diff(self._running_total(among)[self._bounds]))

    def net_volume(self) -> Floats:
        """Buys less sells in each period."""
        totals = np.diff(self._running_total(None)[self._bounds])
        return np.where(self.known, exact.volume_of(totals[::2] - totals[1::2]), np.nan)

    def mean_price(self, weight: Floats) -> Floats:
        """The weighted mean price of each set: NaN if it has no weight, or a null price."""
        used = self if weight.all() else self._subset(np.flatnonzero(weight))
        return exact.weighted_mean(used.set, used.price, weight[weight != 0], 2 * len(self.periods))

    def any(self, among: Mask) -> Mask:
        """The periods that hold any of these actions."""
        found = np.zeros(len(self.periods), np.bool_)
        found[ranks.set_of(self.rank[among]) >> 1] = True
        return found

    def dearer_than(self, others: Mask) -> Mask:
        """Which actions are dearer than every one of these others in their own set."""
        sizes = np.diff(self._bounds)
        dearest = np.maximum.reduceat(self.rank * others, self._bounds[:-1][sizes > 0])
        return self.rank > np.repeat(dearest, sizes[sizes > 0])

    def overlap(self, among: Mask | None = None) -> Floats:
        """In each period, the most volume that can be paired with no buy priced above its sell."""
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

    # Taking a volume from one end of each set. Each gives the share taken of every action.

    def cheapest(self, amount: Floats | float, among: Mask | None = None) -> Floats:
        return self._take(amount, among, self.rank, from_top=False)

    def dearest(self, amount: Floats | float, among: Mask | None = None) -> Floats:
        return self._take(amount, among, self.rank, from_top=True)

    def pro_rata(self, amount: Floats | float, among: Mask) -> Floats:
        """Take from these actions as though they all had one price."""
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
        """Tag out a share of each action."""
        if not share.any():
            return self
        exclusion = Exclusion(tag, self.row, self.volume, self.status, share)
        if share.dtype == np.bool_:
            left = self._subset(np.flatnonzero(np.logical_not(share)))
        else:
            left = self._subset(kept := np.flatnonzero(share < 1))
            cut = np.flatnonzero((share != 0).take(kept))
            left.volume[cut] *= 1 - share[kept[cut]]
        return replace(left, exclusions=(*self.exclusions, exclusion))

    def mark(self, which: Mask, status: Status) -> Self:
        if not which.any():
            return self
        return self._relabelled(status=self.status * ~which + np.uint8(status) * which)

    def weighted(self, loss_multiplier: Floats) -> Self:
        return self._relabelled(loss_multiplier=loss_multiplier)

    def known_only(self, where: Mask) -> Self:
        """Give up on the other periods."""
        return self if where.all() else self._relabelled(known=self.known & where)

    def reprice(self, which: Mask, price: Floats) -> Self:
        """Give the chosen actions these prices, one each, and rank the sets again."""
        if not which.any():
            return self
        sets = self.set[which]
        if (beyond := np.abs(price) > ranks.PRICE_LIMIT).any():
            place = calendar.describe(self.periods.half_hours[sets[beyond].min() >> 1])
            raise InputError(f"{place}: an action's price is beyond ±{ranks.PRICE_LIMIT:,} £/MWh")
        rank = self.rank.copy()
        rank[which] = ranks.of(sets, price)
        return replace(self, rank=rank)._subset(np.argsort(rank, kind="stable"))

    # Looking back.

    def left(self, among: Mask | None = None) -> Floats:
        """The signed volume left of every row of `actions`."""
        left = np.zeros(len(self.actions))
        left[self.row] = self.signed_volume if among is None else self.signed_volume * among
        return left

    def tagged(self, *tags: str, status: Status | None = None) -> Floats:
        """The signed volume that these kinds of tagging took from every row of `actions`.

        With a `status`, only from actions that had it at the time.
        """
        taken = np.zeros(len(self.actions))
        for exclusion in self.exclusions:
            if exclusion.tag in tags:
                counts = status is None or exclusion.status == status
                taken[exclusion.row] += exclusion.volume * exclusion.share * counts
        return np.where(self.actions["volume"].to_numpy() > 0, taken, -taken)

    def ever_unpriced(self) -> Mask:
        """Which rows of `actions` were unpriced acceptances, whether or not any of them is left."""
        unpriced = np.zeros(len(self.actions), np.bool_)
        stages: tuple[Exclusion | RankedSets, ...] = (*self.exclusions, self)
        for stage in stages:
            unpriced[stage.row[stage.status == Status.UNPRICED]] = True
        return unpriced

    def _relabelled(self, **changes: Any) -> Self:
        """The same actions in the same order, so what was worked out about them still holds."""
        changed = replace(self, **changes)
        vars(changed).update(
            {name: value for name, value in vars(self).items() if name in _DERIVED}
        )
        return changed

    def _subset(self, index: NDArray[np.integer[Any]]) -> Self:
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
        """The volume before each action, and after the last."""
        return self._running if among is None else _accumulate(self.volume * among)


_DERIVED = ("is_buy", "has_price", "_bounds", "_running")
"""The cached properties that do not depend on the actions' status."""


def _accumulate(volume: Floats) -> Ints:
    running = np.empty(len(volume) + 1, np.int64)
    running[0] = 0
    np.cumsum(exact.volume_units(volume), out=running[1:])
    return running

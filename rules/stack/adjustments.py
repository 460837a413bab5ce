"""Converts Balancing Services Adjustment Data between its netted and itemised forms.

Before P217 the data was a few net volumes in each period. Since P217 it lists each action. These
steps let either form be priced under either kind of rules.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market import exact
from ruleengine.market.coverage import Coverage
from ruleengine.market.exact import Mask
from ruleengine.market.periods import Periods
from ruleengine.market.tables.balancing import LAST_NETTED_DAY

from ..common import IS_ADJUSTMENT, NO_FLAGS, append


class _NettedVolume(NamedTuple):
    """One of the four netted adjustment volumes, and its columns in `net_adjustments`."""

    acronym: str
    action_type: str
    volume_column: str
    cost_column: str | None
    """None for a system volume, which has no price."""

    @property
    def price(self) -> pl.Expr:
        if self.cost_column is None:
            return pl.lit(None, pl.Float64)
        return pl.col(self.cost_column) / pl.col(self.volume_column)


_NETTED_VOLUMES = (
    _NettedVolume(
        "EBVA",
        "energy_adjustment",
        "net_buy_price_volume_adjustment_energy",
        "net_buy_price_cost_adjustment_energy",
    ),
    _NettedVolume(
        "ESVA",
        "energy_adjustment",
        "net_sell_price_volume_adjustment_energy",
        "net_sell_price_cost_adjustment_energy",
    ),
    _NettedVolume("SBVA", "system_adjustment", "net_buy_price_volume_adjustment_system", None),
    _NettedVolume("SSVA", "system_adjustment", "net_sell_price_volume_adjustment_system", None),
)


@step(provides="actions")
def add_netted_adjustments(
    actions: pl.DataFrame,
    net_adjustments: pl.DataFrame,
    known_periods: Mask,
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
    *,
    itemised_rules: bool = True,
) -> pl.DataFrame:
    """Add the netted energy and system volumes as actions, where no adjustments are itemised.

    The energy volume is priced at its cost over its volume, and the system volume has no price. The
    rules from P217 onward (`itemised_rules`) expect a list of actions (Q6.3), so under them this
    treatment is noted as an assumption.
    """
    netted_era = periods.from_stack & periods.on_or_before(LAST_NETTED_DAY)
    no_netted_data = netted_era & ~coverage.has("net_adjustments")
    if no_netted_data.any():
        itemised = periods.having(actions.filter(IS_ADJUSTMENT))
        coverage.note_problems("adjustments", notes, no_netted_data & ~itemised)
    columns = [term.volume_column for term in _NETTED_VOLUMES]
    if not any(net_adjustments[column].to_numpy().any() for column in columns):
        return actions
    items = actions.filter(IS_ADJUSTMENT)
    wanted = known_periods & ~periods.having(items)
    volumes = np.array([periods.term(net_adjustments, column, 0) for column in columns])
    net = exact.sum_volumes(periods.position(items), items["volume"].to_numpy(), len(periods))
    notes.assume(
        "the adjustment actions do not add up to the netted volumes, which are left out",
        periods.on_or_before(LAST_NETTED_DAY)
        & periods.having(items)
        & volumes.any(axis=0)
        & (np.abs(volumes.sum(axis=0) - net) > 0.01),
        id="adjustments-disagree",
    )
    netted = pl.concat(
        net_adjustments.filter(
            periods.among(wanted), pl.col(term.volume_column).abs() >= exact.NEGLIGIBLE
        ).select(
            "half_hour",
            id=pl.lit(term.acronym),
            action_type=pl.lit(term.action_type),
            volume=term.volume_column,
            price=term.price,
        )
        for term in _NETTED_VOLUMES
    )
    if itemised_rules:
        notes.assume(
            "netted adjustments: the energy volume is taken as one unflagged action, "
            "and the system volume as one null-priced action",
            periods.having(netted),
            id="netted-adjustments-as-actions",
        )
    return append(actions, netted.with_columns(original_price="price", stor_action=False))


@step(provides="actions")
def net_adjustments_by_class(
    actions: pl.DataFrame, periods: Periods, notes: Notes, *, energy_only: bool = False
) -> pl.DataFrame:
    """Net the adjustments into one energy and one system volume, as the rules before P217 expect.

    An adjustment is a system action if the system operator (SO) flagged it or it has no price. The
    rest are energy actions, and their net volume takes their average price. With `energy_only`, for
    the rules before P78, energy buys and sells stay apart and system actions are dropped.
    """
    adjustments = actions.filter(IS_ADJUSTMENT)
    if adjustments.is_empty():
        return actions
    volume, price = adjustments["volume"].to_numpy(), adjustments["price"].to_numpy()
    flagged = pl.col("so_flag").fill_null(False) & (pl.col("action_type") != "energy_adjustment")
    is_system = np.isnan(price) | adjustments.select(flagged).to_series().to_numpy()
    # Each period has two groups: energy and system, or else buys and sells.
    group = 2 * periods.position(adjustments) + ((volume < 0) if energy_only else is_system)
    counted = np.where(is_system & energy_only, 0, volume)
    groups = 2 * len(periods)
    net = exact.sum_volumes(group, counted, groups)
    mean = exact.weighted_mean(
        group[~is_system], price[~is_system], np.abs(volume[~is_system]), groups
    )

    listed = adjustments.filter(action_type="adjustment")
    unflagged = listed.filter(pl.col("so_flag").is_null(), pl.col("price").is_not_null())
    notes.assume(NO_FLAGS.format("SO"), periods.having(unflagged), id="missing-so-flags")
    itemised = periods.having(listed)
    if energy_only:
        text = "adjustments converted: energy actions summed by side, system actions dropped"
        notes.assume(
            text, itemised | periods.having(adjustments.filter(is_system)), id="adjustments-netted"
        )
    else:
        two_of_a_class = (np.bincount(group, minlength=groups) > 1).reshape(-1, 2).any(axis=1)
        text = "adjustments converted: netted into one energy and one system volume"
        notes.assume(text, itemised | two_of_a_class, id="adjustments-netted")

    system, buy = pl.col("price").is_null(), pl.col("volume") > 0
    netted = pl.DataFrame(
        {
            "half_hour": np.repeat(periods.half_hour.to_numpy(), 2),
            "volume": net,
            "price": pl.Series(mean, nan_to_null=True),
        }
    ).filter(net != 0)
    return append(
        actions.remove(IS_ADJUSTMENT),
        netted.with_columns(
            # The Code's acronyms: EBVA, ESVA, SBVA and SSVA, or before P78, BVA and SVA.
            id=pl.format(
                "{}{}VA",
                pl.when(system).then(pl.lit("S")).otherwise(pl.lit("" if energy_only else "E")),
                pl.when(buy).then(pl.lit("B")).otherwise(pl.lit("S")),
            ),
            action_type=pl.when(system)
            .then(pl.lit("system_adjustment"))
            .otherwise(pl.lit("energy_adjustment")),
            original_price="price",
            stor_action=False,
        ),
    )

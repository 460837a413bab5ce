"""Balancing Services Adjustment Data in the form that the rules expect: netted, or itemised."""

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market import exact
from ruleengine.market.coverage import Coverage
from ruleengine.market.exact import Mask
from ruleengine.market.periods import Periods
from ruleengine.market.tables.balancing import LAST_NETTED_DAY

from ..common import IS_ADJUSTMENT, NO_FLAGS, append

_NETTED = (
    # The Code's name, the class, and the columns of its volume and cost.
    (
        "EBVA",
        "energy",
        "net_buy_price_volume_adjustment_energy",
        "net_buy_price_cost_adjustment_energy",
    ),
    (
        "ESVA",
        "energy",
        "net_sell_price_volume_adjustment_energy",
        "net_sell_price_cost_adjustment_energy",
    ),
    ("SBVA", "system", "net_buy_price_volume_adjustment_system", None),
    ("SSVA", "system", "net_sell_price_volume_adjustment_system", None),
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
    """Add the netted energy and system volumes, in periods that have no itemised adjustments.

    The energy volume is priced at its cost, and the system volume has no price. Under
    `itemised_rules`, those of P217 onward, that is an assumption.
    """
    netted_era = periods.from_stack & periods.on_or_before(LAST_NETTED_DAY)
    if (silent := netted_era & ~coverage.has("net_adjustments")).any():
        itemised = periods.having(actions.filter(IS_ADJUSTMENT))
        coverage.rely_on("adjustments", notes, silent & ~itemised)
    if not any(net_adjustments[volume].to_numpy().any() for _, _, volume, _ in _NETTED):
        return actions
    items = actions.filter(IS_ADJUSTMENT)
    wanted = known_periods & ~periods.having(items)
    volumes = np.array([periods.term(net_adjustments, volume, 0) for _, _, volume, _ in _NETTED])
    net = exact.sum_volumes(periods.position(items), items["volume"].to_numpy(), len(periods))
    notes.assume(
        "the adjustment actions do not add up to the netted volumes, which are left out",
        periods.on_or_before(LAST_NETTED_DAY)
        & periods.having(items)
        & volumes.any(axis=0)
        & (np.abs(volumes.sum(axis=0) - net) > 0.01),
    )
    netted = pl.concat(
        net_adjustments.filter(
            periods.among(wanted), pl.col(volume).abs() >= exact.NEGLIGIBLE
        ).select(
            "half_hour",
            id=pl.lit(name),
            action_type=pl.lit(f"{kind}_adjustment"),
            volume=volume,
            price=pl.col(cost) / pl.col(volume) if cost else pl.lit(None, pl.Float64),
        )
        for name, kind, volume, cost in _NETTED
    )
    if itemised_rules:
        notes.assume(
            "netted adjustments: the energy volume is taken as one unflagged action, "
            "and the system volume as one null-priced action",
            periods.having(netted),
        )
    return append(actions, netted.with_columns(original_price="price", stor_action=False))


@step(provides="actions")
def net_adjustments_by_class(
    actions: pl.DataFrame, periods: Periods, notes: Notes, *, energy_only: bool = False
) -> pl.DataFrame:
    """Reduce the adjustments to one energy and one system volume, as rules before P217 expect.

    SO-flagged and null-priced adjustments are system, and the rest energy. Each class is netted,
    and energy is priced at the average of its actions. With `energy_only`, for the rules before
    P78, energy buys and sells stay apart and system actions are dropped.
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
    notes.assume(NO_FLAGS.format("SO"), periods.having(unflagged))
    itemised = periods.having(listed)
    if energy_only:
        text = "adjustments converted: energy actions summed by side, system actions dropped"
        notes.assume(text, itemised | periods.having(adjustments.filter(is_system)))
    else:
        two_of_a_class = (np.bincount(group, minlength=groups) > 1).reshape(-1, 2).any(axis=1)
        text = "adjustments converted: netted into one energy and one system volume"
        notes.assume(text, itemised | two_of_a_class)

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

"""Follows each action through the steps that rank, flag, tag and reprice it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ruleengine.core.run import Outcome
from ruleengine.engine.batch import Result
from ruleengine.market import exact
from ruleengine.market.exact import Floats, Mask
from ruleengine.market.ranked_sets import RankedSets, Status

ACTION_COLUMNS = (
    *("half_hour", "id", "acceptance_id", "bid_offer_pair_id", "action_type"),
    *("cadl_flag", "so_flag", "stor_action", "original_price", "price", "volume"),
)


@dataclass(frozen=True)
class ActionStates:
    """Every action's volume, price and status after one step.

    An action with no volume left keeps its last price and status. One that a later step adds has
    no volume yet.
    """

    outcome: Outcome
    sets: RankedSets
    volume: Floats
    price: Floats
    status: NDArray[np.uint8]
    actions: pl.DataFrame
    """A row for each element of the arrays: every action that is in the sets at any step."""

    @property
    def exists(self) -> Mask:
        """Which actions have entered the sets by this step."""
        return np.arange(len(self.actions)) < len(self.sets.actions)


def states_after_each_step(result: Result) -> Iterator[ActionStates]:
    """Yield the actions after each step that provides ranked sets, from the last ranking on."""
    outcomes = [outcome for outcome in result.outcomes if "ranked_sets" in outcome.values]
    if not outcomes:
        return
    last: RankedSets = outcomes[-1].values["ranked_sets"]
    actions = last.actions
    price, status = actions["price"].to_numpy(), np.zeros(len(actions), np.uint8)
    for outcome in outcomes:
        sets: RankedSets = outcome.values["ranked_sets"]
        if any(sets.actions is table for table in (actions, *last.earlier_actions)):
            price, status = price.copy(), status.copy()
            price[sets.row], status[sets.row] = sets.price, sets.status
            volume = np.pad(exact.rounded(sets.left()), (0, len(actions) - len(sets.actions)))
            yield ActionStates(outcome, sets, volume, price, status, actions)


def status_names(state: ActionStates) -> pl.Series:
    """Return each action's status in words."""
    return pl.Series([status.name.lower() for status in Status]).gather(state.status)


def action_paths(result: Result) -> pl.DataFrame:
    """Return a row for each action, in ranked order, with its volume after each tagging step.

    The volume is null after the steps that come before the one that adds the action.
    """
    path = list(states_after_each_step(result))
    if not path:
        return pl.DataFrame(schema={"half_hour": pl.Int32})
    last = path[-1]
    multiplier = np.full(len(last.volume), np.nan)
    if last.sets.loss_multiplier is not None:
        multiplier[last.sets.row] = last.sets.loss_multiplier
    volumes: dict[str, pl.Series] = {}
    before = path[0].volume
    for state in path:
        entry = state.outcome.node.entry
        sets_volumes = entry.use.startswith(("tag_", "exclude_")) or (
            entry.use in ("add_actions", "resize_actions") and state.outcome.node.step.is_built_in
        )
        if sets_volumes or (state.volume != before).any():
            volume = np.where(state.exists, state.volume, np.nan)
            volumes[f"volume_after_{entry.id}"] = pl.Series(volume, nan_to_null=True)
            before = state.volume
    side = pl.when(pl.col("volume") > 0).then(pl.lit("buy")).otherwise(pl.lit("sell"))
    return (
        last.sets.actions.select(
            "half_hour",
            pl.lit(result.label).alias("rules"),
            side.alias("side"),
            *ACTION_COLUMNS[1:],
        )
        .with_columns(
            pl.col("action_type").cast(pl.String),
            pl.col(pl.Boolean).fill_null(False),
            **volumes,
            status=status_names(last),
            final_volume=last.volume,
            final_price=pl.Series(np.where(last.volume != 0, last.price, np.nan), nan_to_null=True),
            loss_multiplier=pl.Series(multiplier, nan_to_null=True),
        )
        .sort(
            "half_hour",
            "side",
            pl.col("price") * pl.col("volume").sign(),
            *("id", "acceptance_id", "bid_offer_pair_id", "volume"),
            nulls_last=True,
        )
    )

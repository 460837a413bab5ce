"""Takes the prices out of results as arrays, and finds where two sets of prices differ."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ruleengine.engine.batch import Result
from ruleengine.market import exact
from ruleengine.market.exact import Floats, Mask
from ruleengine.market.periods import PRICES


def rounded_prices(results: Sequence[Result]) -> Floats:
    """Return the prices rounded as in settlement, indexed by result, side and period."""
    prices = [[result.values[name] for name in PRICES] for result in results]
    return exact.rounded(np.array(prices), 5)


def price_differences(prices: Floats, base: Floats) -> tuple[Floats, Mask]:
    """Return the differences from the base, by side and period, and the periods that changed.

    A period has also changed if only one of the two has a price there.
    """
    differences = exact.rounded(prices - base, 5)
    changed = (np.nan_to_num(differences) != 0) | (np.isnan(prices) != np.isnan(base))
    return differences, np.asarray(changed.any(axis=0))


def short_or_long(results: Sequence[Result]) -> pl.Series:
    """Label each period `short`, `long` or `balanced`, by the first result that has a NIV.

    One NIV serves every result, so that statistics by system state cover the same periods.
    """
    volumes = (result.values.get("net_imbalance_volume") for result in results)
    unknown = np.full(len(results[0].batch.periods), np.nan)
    niv = next((volume for volume in volumes if volume is not None), unknown)
    labels = pl.Series("system", ["long", "balanced", "short", None])
    return labels.gather(np.nan_to_num(np.sign(niv) + 1, nan=3).astype(np.uint32))

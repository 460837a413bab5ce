"""The public functions for prices, action paths, and any other value that a version defines."""

from collections.abc import Sequence
from typing import Unpack

import polars as pl

from ruleengine.engine.options import RunOptions
from ruleengine.engine.outputs.pricing import calculate_study, price_study, trace_actions
from ruleengine.engine.rulebook.rules import RulesName
from ruleengine.engine.study import Study
from ruleengine.readers import Source


def price(
    *inputs: Source,
    rules: RulesName | None = None,
    terms: Sequence[str] = (),
    **options: Unpack[RunOptions],
) -> pl.DataFrame:
    """Price each Settlement Period.

    Args:
        *inputs: Files, folders, frames, mappings from a table's name to its rows, or the result
            of `load`.
        rules: A shipped version's id, or the path of a version file. By default, each day is
            priced under the version in force on that day.
        terms: Further terms to give a column each, such as `TQAO`.
        **options: The options that every calculation takes. `settings` maps parameters to other
            values, and `as_of` applies one day's rules to every day. `start` and `end` limit the
            days. `source` is `"stack"` or `"raw"`. `strict` makes any assumption an error,
            except for the ids and kinds of note that `accept` lists.
            `party` and `whole_market` say whose data the inputs are. `jobs`, `batch_days`,
            `cluster`, `cache` and `progress` control how the work is done, and change no result.

    Returns:
        A row for each period, with the two prices, the Net Imbalance Volume, `notes` and
        `note_ids`. A period that cannot be priced has null prices, and `notes` says why.

    Raises:
        InputError: An input or an option is invalid, or `strict` met an assumption.
        RulesError: The version has a mistake, or a setting or a term is unknown.

    Example:
        Two made-up offers are accepted. With a PAR of 20 MWh, the price is their average.

        >>> period = {"settlement_date": "2021-06-01", "settlement_period": 1}
        >>> offer = period | {"acceptance_id": 1, "bid_offer_pair_id": 1, "volume": 10}
        >>> stack = [
        ...     offer | {"id": "T_A", "original_price": 50},
        ...     offer | {"id": "T_B", "original_price": 70},
        ... ]
        >>> prices = ruleengine.price({"stack": stack}, settings={"PAR": 20})
        >>> prices.select("system_buy_price", "net_imbalance_volume").rows()
        [(60.0, 20.0)]
    """
    study = Study.of(inputs, rules, **options)
    return price_study(study, [terms] if isinstance(terms, str) else terms)


def actions(
    *inputs: Source, rules: RulesName | None = None, **options: Unpack[RunOptions]
) -> pl.DataFrame:
    """Follow each action through the steps that tag and reprice it.

    Args:
        *inputs: As for `price`.
        rules: As for `price`.
        **options: As for `price`.

    Returns:
        A row for each action, in ranked order within each period and side. A row has the action's
        volume after each tagging step, and its `status`, `final_volume` and `final_price`.

    Raises:
        InputError: An input or an option is invalid, or `strict` met an assumption.
        RulesError: The version has a mistake, or a setting is unknown.

    Example:
        Of two made-up offers, only the dearest 1 MWh sets the price.

        >>> period = {"settlement_date": "2021-06-01", "settlement_period": 1}
        >>> offer = period | {"acceptance_id": 1, "bid_offer_pair_id": 1, "volume": 10}
        >>> stack = [
        ...     offer | {"id": "T_A", "original_price": 50},
        ...     offer | {"id": "T_B", "original_price": 70},
        ... ]
        >>> ruleengine.actions({"stack": stack}).select("id", "final_volume").rows()
        [('T_A', 0.0), ('T_B', 1.0)]
    """
    return trace_actions(Study.of(inputs, rules, **options))


def calculate(
    *inputs: Source,
    names: Sequence[str],
    rules: RulesName | None = None,
    **options: Unpack[RunOptions],
) -> dict[str, pl.DataFrame]:
    """Compute any terms and tables that the rules define, running only the steps that they need.

    Args:
        *inputs: As for `price`.
        names: The terms and tables to compute, such as `TQAO` or `pair_volumes`.
        rules: As for `price`.
        **options: As for `price`.

    Returns:
        A frame for each name, and one called `notes` with each period's notes. A term has a row
        for each period. Values keep nine decimals, where `price` rounds prices to five.

    Raises:
        InputError: An input or an option is invalid, or `strict` met an assumption.
        RulesError: The version has a mistake, or a setting or a name is unknown.

    Example:
        >>> period = {"settlement_date": "2021-06-01", "settlement_period": 1}
        >>> offer = {"id": "T_A", "acceptance_id": 1, "bid_offer_pair_id": 1, "volume": 10}
        >>> made_up = {"stack": [period | offer | {"original_price": 50}]}
        >>> found = ruleengine.calculate(made_up, names=["net_imbalance_volume"])
        >>> found["net_imbalance_volume"]["net_imbalance_volume"].to_list()
        [10.0]
    """
    study = Study.of(inputs, rules, **options)
    return calculate_study(study, [names] if isinstance(names, str) else names)

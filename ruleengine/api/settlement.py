"""The public function for Trading Charges."""

from typing import Unpack

import polars as pl

from ruleengine.engine.options import RunOptions
from ruleengine.engine.outputs.settlement import run_settlement
from ruleengine.engine.outputs.statements import StatementDetail
from ruleengine.engine.rulebook.rules import RulesName
from ruleengine.readers import Source


def settle(
    *inputs: Source,
    rules: RulesName | None = None,
    detail: StatementDetail = "day",
    **options: Unpack[RunOptions],
) -> pl.DataFrame:
    """Work out each party's Trading Charges.

    If the money does not balance, a `Notice` says by how much.

    Args:
        *inputs: As for `price`, with the units, meter readings and contracts to settle.
        rules: As for `price`.
        detail: `day` or `period` gives statements, with a credit positive. `account`, `unit` or
            `pair` gives the working behind the statements, in the Code's own signs.
        **options: As for `price`. `party="ID"` settles that party alone, and needs only the
            party's own data and public data.

    Returns:
        By default, a row for each day and party, with a column for each charge, `net` and `notes`.
        A charge that cannot be known is null, and then so is `net`.

    Raises:
        InputError: An input or an option is invalid, there is nothing to settle, a period has no
            price, or the party is unknown.
        RulesError: The version has a mistake, or a setting is unknown.

    Example:
        A made-up party is 2 MWh short, in a period priced at £50/MWh.

        >>> period = {"settlement_date": "2021-06-01", "settlement_period": 1}
        >>> offer = {"id": "T_A", "acceptance_id": 1, "bid_offer_pair_id": 1, "volume": 10}
        >>> short = {"party_id": "ACME", "account": "C", "imbalance_volume": -2}
        >>> inputs = {
        ...     "stack": [period | offer | {"original_price": 50}],
        ...     "account_imbalances": [period | short],
        ... }
        >>> statement = ruleengine.settle(inputs, party="ACME")
        >>> statement.select("party", "energy_imbalance_cashflow").rows()
        [('ACME', -100.0)]
    """
    return run_settlement(*inputs, rules=rules, detail=detail, **options).table

"""Prints Polars frames as tables."""

from collections.abc import Mapping
from itertools import takewhile

import polars as pl

from .console import console, format_cell, least_widths, say, say_on_stderr, show_table, table_width

_MOST_ROWS = 1_500
_HEADERS = {
    "settlement_date": "date",
    "settlement_period": "period",
    "start_time": "UTC",
    "system_buy_price": "buy",
    "system_sell_price": "sell",
    "system_buy_price_difference": "buy change",
    "system_sell_price_difference": "sell change",
    "price_difference": "change",
    "mean_buy_difference": "mean buy change",
    "mean_sell_difference": "mean sell change",
    "mean_difference": "mean change",
    "first_divergence": "first step to differ",
    "net_imbalance_volume": "NIV",
    "market_price": "market",
    "replacement_price": "repl.",
    "price_derivation_code": "code",
    "acceptance_id": "accept.",
    "bid_offer_pair_id": "pair",
    "loss_multiplier": "TLM",
    "transmission_loss_multiplier": "TLM",
}


def show_frame(
    table: pl.DataFrame,
    decimals: int = 5,
    places: Mapping[str, int] | None = None,
    headers: Mapping[str, str] | None = None,
    keys: int | None = None,
) -> None:
    """Print a frame as a table.

    If the table is too wide, the columns that are the same in every row are given once, below it.
    If the table is still too wide, it is split into parts.

    Args:
        table: The rows to print.
        decimals: The decimal places for amounts other than volumes.
        places: The decimal places of particular columns.
        headers: The titles of particular columns.
        keys: How many leading columns each part repeats. By default, those before the first amount.
    """
    titles = {
        name: (_HEADERS | dict(headers or {})).get(name, name.replace("_", " "))
        for name in table.columns
    }
    digits = {name: 3 if name.endswith("volume") else decimals for name in table.columns}
    digits.update(places or {})
    texts = {
        column.name: [format_cell(value, digits[column.name]) for value in column.to_list()]
        for column in table.head(_MOST_ROWS)
    }
    is_numeric = {name: dtype.is_numeric() for name, dtype in table.schema.items()}
    if keys is None:
        keys = len(list(takewhile(lambda dtype: not dtype.is_float(), table.dtypes)))
    key_names, constants = table.columns[:keys], {}
    widths = least_widths(
        [*titles.values()], [*zip(*texts.values(), strict=True)], [*is_numeric.values()]
    )
    if len(table) > 1 and table_width(widths) > console().width:
        constants = {name: texts[name][0] for name in texts if table[name].n_unique() == 1}
    if not (shown := [name for name in texts if name not in constants]):
        shown, constants = table.columns, {}
    show_table(
        [titles[name] for name in shown],
        zip(*(texts[name] for name in shown), strict=True),
        [is_numeric[name] for name in shown],
        keys=sum(name in shown for name in key_names),
    )
    if constants:
        descriptions = (f"{titles[name]} {text or 'blank'}" for name, text in constants.items())
        say(f"In every row: {'; '.join(descriptions)}.")
    if len(table) > _MOST_ROWS:
        say_on_stderr(
            f"Only {_MOST_ROWS:,} of {len(table):,} rows are shown. "
            "For all, use -o FILE or --format csv."
        )


def fewest_places(table: pl.DataFrame, most: int) -> dict[str, int]:
    """Return each float column's fewest decimals (at least 2) that show as much as `most`."""
    return {
        column.name: next(
            n for n in range(2, most + 1) if column.round(n).equals(column.round(most))
        )
        for column in table.select(pl.col(pl.Float64))
    }

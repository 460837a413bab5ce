"""Prints Polars frames as tables, and their notes as numbered footnotes."""

from collections.abc import Mapping, Sequence
from itertools import takewhile

import polars as pl

from ruleengine.analysis.comparison import count_notes
from ruleengine.engine.period_notes import SEPARATOR

from .console import console, format_cell, least_widths, say, say_on_stderr, show_table, table_width

_MOST_ROWS = 1_500
_MOST_NOTES = 40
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
    notes_of: pl.DataFrame | None = None,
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
        notes_of: The frame that `show_notes` will be given, if not `table`. The `notes` column is
            printed as that list's numbers.
    """
    titles = {
        name: (_HEADERS | dict(headers or {})).get(name, name.replace("_", " "))
        for name in table.columns
    }
    if "notes" in table.columns:
        table = _with_note_numbers(table, table if notes_of is None else notes_of)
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


def _with_note_numbers(table: pl.DataFrame, whole: pl.DataFrame) -> pl.DataFrame:
    numbers = {note: n for n, note in enumerate(count_notes(whole)["note"], start=1)}
    numbers_by_text = {
        text: _ranges(sorted(numbers[note] for note in text.split(SEPARATOR) if note))
        for text in table["notes"].drop_nulls().unique()
    }
    return table.with_columns(pl.col("notes").replace(numbers_by_text))


def _ranges(numbers: Sequence[int]) -> str:
    """Format ascending numbers with consecutive ones as ranges, such as `1-3 5`."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return " ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def show_notes(table: pl.DataFrame) -> None:
    """Print a frame's distinct notes to standard error, numbered as `show_frame` numbers them."""
    notes = count_notes(table)
    for number, (note, rows) in enumerate(notes.head(_MOST_NOTES).iter_rows(), start=1):
        say_on_stderr(f"note {number} ({rows:,} of {len(table):,} rows): {note}")
    if len(notes) > _MOST_NOTES:
        say_on_stderr(
            f"There are {len(notes) - _MOST_NOTES:,} more notes, "
            "in the notes column of the CSV form."
        )

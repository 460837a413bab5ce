"""Tables of results, and their notes, in the terminal."""

from collections.abc import Mapping, Sequence
from itertools import groupby, takewhile

import polars as pl

from ruleengine.analysis.comparison import count_notes
from ruleengine.engine.batch import SEPARATOR

from .console import aside, cell, console, least_widths, say, show_table, span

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
    """Print a frame. Its notes are shown by number, to match `show_notes` of it or of `notes_of`.

    If it is too wide, what is the same in every row is said once, below it. If it is still too
    wide it is split, and each part repeats the first `keys` columns: by default, those before the
    first that holds amounts. `places` and `headers` are for the columns that need their own.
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
        column.name: [cell(value, digits[column.name]) for value in column.to_list()]
        for column in table.head(_MOST_ROWS)
    }
    figures = {name: dtype.is_numeric() for name, dtype in table.schema.items()}
    if keys is None:
        keys = len(list(takewhile(lambda dtype: not dtype.is_float(), table.dtypes)))
    key_names, alike = table.columns[:keys], {}
    widths = least_widths(
        [*titles.values()], [*zip(*texts.values(), strict=True)], [*figures.values()]
    )
    if len(table) > 1 and span(widths) > console().width:
        alike = {name: texts[name][0] for name in texts if table[name].n_unique() == 1}
    if not (shown := [name for name in texts if name not in alike]):
        shown, alike = table.columns, {}
    show_table(
        [titles[name] for name in shown],
        zip(*(texts[name] for name in shown), strict=True),
        [figures[name] for name in shown],
        keys=sum(name in shown for name in key_names),
    )
    if alike:
        said = (f"{titles[name]} {text or 'blank'}" for name, text in alike.items())
        say(f"In every row: {'; '.join(said)}.")
    if len(table) > _MOST_ROWS:
        aside(
            f"Only {_MOST_ROWS:,} of {len(table):,} rows are shown. "
            "For all, use -o FILE or --format csv."
        )


def fewest_places(table: pl.DataFrame, most: int) -> dict[str, int]:
    """For each column of amounts, the decimal places that show it as well as `most` would."""
    return {
        column.name: next(
            n for n in range(2, most + 1) if column.round(n).equals(column.round(most))
        )
        for column in table.select(pl.col(pl.Float64))
    }


def _with_note_numbers(table: pl.DataFrame, whole: pl.DataFrame) -> pl.DataFrame:
    numbers = {note: n for n, note in enumerate(count_notes(whole)["note"], start=1)}
    marks = {
        text: _ranges(sorted(numbers[note] for note in text.split(SEPARATOR) if note))
        for text in table["notes"].drop_nulls().unique()
    }
    return table.with_columns(pl.col("notes").replace(marks))


def _ranges(numbers: Sequence[int]) -> str:
    """`1-3 5`."""
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda at: at[1] - at[0]))
    return " ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def show_notes(table: pl.DataFrame) -> None:
    notes = count_notes(table)
    for number, (note, rows) in enumerate(notes.head(_MOST_NOTES).iter_rows(), start=1):
        aside(f"note {number} ({rows:,} of {len(table):,} rows): {note}")
    if len(notes) > _MOST_NOTES:
        aside(
            f"There are {len(notes) - _MOST_NOTES:,} more notes, "
            "in the notes column of the CSV form."
        )

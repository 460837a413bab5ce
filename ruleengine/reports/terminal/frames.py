"""Tables of results, and their notes, in the terminal."""

from collections.abc import Mapping
from itertools import takewhile

import polars as pl

from ruleengine.analysis.comparison import count_notes
from ruleengine.api.batch import SEPARATOR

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
    "net_imbalance_volume": "NIV",
    "market_price": "market",
    "replacement_price": "replaced",
    "price_derivation_code": "code",
    "acceptance_id": "acceptance",
    "bid_offer_pair_id": "pair",
    "transmission_loss_multiplier": "TLM",
}


def show_frame(
    table: pl.DataFrame,
    decimals: int = 5,
    places: Mapping[str, int] | None = None,
    headers: Mapping[str, str] | None = None,
    keys: int | None = None,
) -> None:
    """Print a frame. Its notes are shown by number, to match `show_notes`.

    If it is too wide, what is the same in every row is said once, below it. If it is still too
    wide it is split, and each part repeats the first `keys` columns: by default, those before the
    first that holds amounts. `places` and `headers` are for the columns that need their own.
    """
    titles = {
        name: (_HEADERS | dict(headers or {})).get(name, name.replace("_", " "))
        for name in table.columns
    }
    texts = _as_text(table, decimals, places or {})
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


def _as_text(table: pl.DataFrame, decimals: int, places: Mapping[str, int]) -> dict[str, list[str]]:
    if "notes" in table.columns:
        numbers = {note: str(n) for n, note in enumerate(count_notes(table)["note"], start=1)}
        marks = {
            text: " ".join(numbers.get(note, "") for note in text.split(SEPARATOR))
            for text in table["notes"].unique()
        }
        table = table.with_columns(pl.col("notes").replace(marks))
    texts = {}
    for column in table.head(_MOST_ROWS):
        digits = places.get(column.name, 3 if column.name.endswith("volume") else decimals)
        texts[column.name] = [cell(value, digits) for value in column.to_list()]
    return texts


def show_notes(table: pl.DataFrame) -> None:
    notes = count_notes(table)
    for number, (note, rows) in enumerate(notes.head(_MOST_NOTES).iter_rows(), start=1):
        aside(f"note {number} ({rows:,} of {len(table):,} rows): {note}")
    if len(notes) > _MOST_NOTES:
        aside(
            f"There are {len(notes) - _MOST_NOTES:,} more notes, "
            "in the notes column of the CSV form."
        )

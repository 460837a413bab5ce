"""Tables of results, and their notes, in the terminal."""

from collections.abc import Mapping

import polars as pl

from ruleengine.analysis.comparison import count_notes
from ruleengine.api.batch import SEPARATOR

from .console import aside, cell, show_table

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
    table: pl.DataFrame, decimals: int = 5, places: Mapping[str, int] | None = None
) -> None:
    """Print a frame. Its notes are shown by number, to match `show_notes`."""
    if "notes" in table.columns:
        numbers = {note: str(n) for n, note in enumerate(count_notes(table)["note"], start=1)}
        marks = {
            text: " ".join(numbers.get(note, "") for note in text.split(SEPARATOR))
            for text in table["notes"].unique()
        }
        table = table.with_columns(pl.col("notes").replace(marks))
    digits = [
        (places or {}).get(name, 3 if name.endswith("volume") else decimals)
        for name in table.columns
    ]
    show_table(
        [_HEADERS.get(name, name.replace("_", " ")) for name in table.columns],
        (list(map(cell, row, digits)) for row in table.head(_MOST_ROWS).iter_rows()),
        [dtype.is_numeric() for dtype in table.dtypes],
    )
    if len(table) > _MOST_ROWS:
        aside(
            f"Only {_MOST_ROWS:,} of {len(table):,} rows are shown. "
            "For all, use -o FILE or --format csv."
        )


def show_notes(table: pl.DataFrame) -> None:
    notes = count_notes(table)
    for number, (note, rows) in enumerate(notes.head(_MOST_NOTES).iter_rows(), start=1):
        aside(f"note {number} ({rows:,} of {len(table):,} rows): {note}")
    if len(notes) > _MOST_NOTES:
        aside(
            f"There are {len(notes) - _MOST_NOTES:,} more notes, "
            "in the notes column of the CSV form."
        )

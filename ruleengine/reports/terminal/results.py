"""Prices, comparisons, reconciliations and explanations in the terminal."""

from collections.abc import Mapping

import polars as pl
from rich.text import Text

from ruleengine.analysis.comparison import Comparison, count_notes
from ruleengine.analysis.explanation import Explanation, StepAccount, Walk, figure, side_by_side
from ruleengine.analysis.money import by_account
from ruleengine.analysis.reconciliation import PRICE_TOLERANCE, VOLUME_TOLERANCE, Reconciliation
from ruleengine.api.batch import SEPARATOR
from ruleengine.api.rules import PRICES
from ruleengine.readers import Inspection
from ruleengine.reports.pages.page_tables import counted

from .console import aside, cell, heading, plain, say, show_table

_MOST_ROWS = 1_500
_MOST_ACTIONS = 12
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


def show_inspection(inspection: Inspection) -> None:
    def spanned(table: pl.DataFrame) -> pl.DataFrame:
        ends = {
            end: pl.format("{} period {}", f"{end}_date", f"{end}_period")
            for end in ("first", "last")
        }
        return table.select(pl.exclude("^(first|last)_.*$"), **ends)

    unread = (
        inspection.files.drop_nulls("unread_columns")
        .group_by("table", "unread_columns", maintain_order=True)
        .agg(files=pl.len())
    )
    for title, table in (
        ("Files", spanned(inspection.files.drop("unread_columns"))),
        ("Columns that were not read", unread),
        ("Periods covered", spanned(inspection.coverage)),
        ("Gaps", spanned(inspection.gaps)),
        ("What can be computed", spanned(inspection.computable)),
    ):
        if len(table):
            heading(title)
            show_frame(table)


def show_comparison(comparison: Comparison) -> None:
    base = comparison.variants[0]
    summary = comparison.summary
    shown = (pl.col("system") == "all") | (
        pl.col("price")
        == pl.when(system="short").then(pl.lit(PRICES[0])).otherwise(pl.lit(PRICES[1]))
    )
    for (system, price), rows in summary.filter(shown).group_by(
        "system", "price", maintain_order=True
    ):
        heading(f"{price.replace('_', ' ').title()} in {system} periods (£/MWh)")
        show_frame(rows.drop("system", "price", "p25", "p75"), 2)
    heading(f"Changes from {base} (£/MWh)")
    show_frame(comparison.changes, 2)
    if len(comparison.divergences):
        heading("Largest moves (£/MWh)")
        show_frame(comparison.largest_moves.filter(pl.int_range(pl.len()).over("variant") < 3), 2)
        heading("The step at which changed periods first diverge")
        show_frame(comparison.divergences)
    if comparison.money is not None:
        _show_money(comparison.money, base)


def _show_money(money: pl.DataFrame, base: str) -> None:
    if "account" in money.columns:
        heading("Imbalance cashflow under each variant (£, a credit positive)")
        show_frame(by_account(money), 2)
        return
    heading(
        f"Net Trading Charges under {base}, and the change under each variant "
        "(£, a credit positive)"
    )
    value = pl.when(variant=base).then("net").otherwise("difference")
    show_frame(money.with_columns(value=value).pivot("variant", index="party", values="value"), 2)


def show_comparison_notes(comparison: Comparison) -> None:
    for variant, note, periods in comparison.notes.iter_rows():
        aside(f"note on {variant} ({counted(periods, 'period')}): {note}")


def reconciliation_headline(result: Reconciliation) -> str:
    if not result.compared:
        return "No published price to match; only the stacks were checked."
    share = 1000 * result.matched // result.compared / 10  # Down, so that only all is 100%.
    return (
        f"{result.matched:,} of {result.compared:,} published prices match to "
        f"£{PRICE_TOLERANCE:.5f} ({share:.1f}%)."
    )


def show_reconciliation(result: Reconciliation) -> None:
    say(reconciliation_headline(result), "bold")
    say(f"Rules: {', '.join(result.periods['rules'].unique(maintain_order=True))}")
    if result.spread["max"] is not None:
        say(
            "Price error in £/MWh: "
            + ", ".join(f"{name} {value:.6f}" for name, value in result.spread.items())
        )
    heading(f"Step by step (volumes to {VOLUME_TOLERANCE} MWh)")
    show_frame(result.checks, 6)
    if not result.ok:
        heading("Where each period first parts from Elexon")
        period = ["settlement_date", "settlement_period"]
        first = result.differences.unique(period, keep="first", maintain_order=True)
        prices = result.periods.select(*period, "price_error")
        show_frame(first.join(prices, on=period, maintain_order="left"))


def show_explanation(explanation: Explanation) -> None:
    say(f"{explanation.settlement_date} period {explanation.settlement_period}", "bold")
    if len(explanation.walks) == 1:
        _show_steps(explanation.walks[0])
    else:
        _show_steps_side_by_side(explanation.walks)
    for walk in explanation.walks:
        heading(f"The arithmetic under {walk.label}")
        for average in walk.averages:
            say(f"\n{average.title}")
            show_frame(
                average.rows,
                6,
                {"volume": 6, "weighted_volume": 6, "loss_multiplier": 7, "price": 5},
            )
            say(average.working)
        say()
        for line in walk.arithmetic:
            say(line)
        buy, sell = (figure(walk.result[name]) for name in PRICES)
        say(f"\n{walk.label}: System Buy Price {buy}, System Sell Price {sell} (£/MWh)", "bold")
        for note in walk.notes:
            say(f"Note: {note}", "yellow")


def _show_steps(walk: Walk) -> None:
    say(f"{walk.label}: {walk.title}")
    for step in walk.steps:
        title = (
            f"{step.id}"
            + (f" ({step.ref})" if step.ref else "")
            + (f" with {step.options}" if step.options else "")
        )
        if not step.effects:
            say(f"\n{title}: no action changed", "dim")
            continue
        heading(title)
        say(step.about, "dim")
        for effect in step.effects:
            say(f"  {effect}")
        if step.actions is not None:
            # The actions that were cut in part are the ones that decide the price.
            actions = step.actions.sort(
                ~pl.col("outcome").str.ends_with("left"), maintain_order=True
            )
            show_frame(actions.head(_MOST_ACTIONS), 2)
            if len(actions) > _MOST_ACTIONS:
                say(
                    f"and {len(actions) - _MOST_ACTIONS} more: -o "
                    "FILE.html or FILE.xlsx lists them all",
                    "dim",
                )


def _show_steps_side_by_side(walks: tuple[Walk, ...]) -> None:
    def described(step: StepAccount | None) -> Text:
        if step is None:
            return plain("(no such step)", "dim")
        reference = plain(", ".join(filter(None, [step.ref, step.options])), "dim")
        return Text("\n").join([reference, *map(plain, step.effects or ["No action changed"])])

    rows = ([id_, *map(described, steps)] for id_, steps in side_by_side(walks))
    show_table(["step", *(walk.label for walk in walks)], rows, lines=True)

"""One period's explanation in the terminal."""

import polars as pl
from rich.text import Text

from ruleengine.analysis.explanation import Explanation, StepAccount, Walk, figure, side_by_side
from ruleengine.api.rules import PRICES

from .console import heading, plain, say, show_table
from .frames import show_frame

_MOST_ACTIONS = 12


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

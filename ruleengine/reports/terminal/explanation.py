"""Prints the explanation of one period's price."""

from collections.abc import Mapping, Sequence

import polars as pl
from rich.text import Text

from ruleengine.analysis.explanation import Explanation
from ruleengine.analysis.walks import StepAccount, Walk, side_by_side
from ruleengine.engine.rulebook.rules import RULES_IN_FORCE
from ruleengine.notes.index import CountedNote
from ruleengine.reports import summaries
from ruleengine.reports.provenance import cautions

from .comparison import show_shares
from .console import heading, plain, say, show_table
from .frames import fewest_places, show_frame
from .notes import NoteLine, note_lines

_MOST_ACTIONS = 12
_SIDE_BY_SIDE = 2
_SAME = plain("the same", "dim")


def _show_notes(counts: Mapping[str, Sequence[CountedNote]], opening: str) -> None:
    """Print each note once. `opening` has a place for the labels that the note is under."""
    notes = summaries.shared_notes(counts)
    for text in note_lines(NoteLine(opening.format(each.under), each.note) for each in notes):
        say(text, "yellow")


def show_explanation(explanation: Explanation, brief: bool = False) -> None:
    """Print an explanation. `brief` stops after the arithmetic, for when a report has the rest."""
    walks = explanation.in_words().walks
    for number, walk in enumerate(walks):
        opening = f"In {explanation.when}, " if number == 0 else ""
        say(f"{opening}{walk.label} {walk.finding}", "bold")
    if explanation.cause:
        say(explanation.cause, "bold")
    for walk in walks:
        if walk.label.startswith(RULES_IN_FORCE):
            say(walk.title)
    for caution in cautions(explanation):
        say(caution, "yellow")
    for walk in walks:
        under = f", under {walk.label}" if len(walks) > 1 else ""
        for remark in walk.remarks:
            say(f"Note{under}: {remark}", "yellow")
    by_walk = {walk.label: [CountedNote(note, 1) for note in walk.note_records] for walk in walks}
    _show_notes(by_walk, "Note, under {}" if len(walks) > 1 else "Note")
    if explanation.breakdown:
        show_shares(explanation.breakdown.in_words())
        _show_notes(explanation.breakdown.counted_notes, "Note, after {}")
    for walk in walks:
        if walk.working:
            heading(f"The arithmetic under {walk.label}")
        for line in walk.working:
            say(f"- {line}")
    if brief:
        return
    if len(walks) == 1:
        _show_steps(walks[0])
    else:
        for start in range(0, len(walks), _SIDE_BY_SIDE):
            _show_side_by_side(walks[start : start + _SIDE_BY_SIDE])
    for walk in walks:
        if walk.idle_steps:
            say(f"\nNo effect under {walk.label}: {'; '.join(walk.idle_steps)}.", "dim")
        for average in walk.averages:
            heading(f"{average.title} under {walk.label}")
            rows = average.rows.drop("weighted_volume")
            show_frame(rows, places=fewest_places(rows, 7) | {"cost": 3}, keys=1)


def _show_steps(walk: Walk) -> None:
    """Print each step that had an effect, with the actions that the step affected."""
    for step in walk.steps:
        if not step.effects:
            continue
        cited = f" ({step.ref})" if step.ref else ""
        heading(f"{step.title}{cited}" + (f", with {step.options}" if step.options else ""))
        say(step.about, "dim")
        for effect in step.effects:
            say(f"  {effect}")
        if step.actions is not None:
            # List partly tagged actions first, because they decide the price.
            partly_tagged = pl.col("outcome").str.ends_with("left")
            show_frame(
                step.actions.sort(~partly_tagged, maintain_order=True).head(_MOST_ACTIONS),
                2,
                keys=1,
            )
            if (more := len(step.actions) - _MOST_ACTIONS) > 0:
                say(f"and {more} more: -o FILE.html or FILE.xlsx lists them all", "dim")


def _show_side_by_side(walks: Sequence[Walk]) -> None:
    """Print a table with a row for each step and a column for each walk."""

    def described(step: StepAccount | None) -> Text:
        if step is None:
            return plain("(no such step)", "dim")
        reference = plain(", ".join(filter(None, [step.ref, step.options])), "dim")
        lines = [reference, *map(plain, step.effects or ["No effect"])]
        return Text("\n").join(line for line in lines if line)

    rows = []
    for steps in side_by_side(walks):
        first, *others = map(described, steps)
        title = " / ".join(dict.fromkeys(step.title for step in steps if step))
        rows.append([title, first, *(_SAME if other == first else other for other in others)])
    heading("Step by step")
    show_table(["step", *(walk.label for walk in walks)], rows, lines=True)

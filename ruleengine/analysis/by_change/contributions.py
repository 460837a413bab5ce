"""`Breakdown`: each change's share of the difference between two versions.

`measuring_changes.py` works out the shares. This file holds and summarises them.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from ruleengine.analysis.wording import describe_movement, listed, pounds
from ruleengine.engine.study import Study
from ruleengine.market.calendar import DAY_AND_PERIOD
from ruleengine.notes.catalogue import NoteKind, note_catalogue
from ruleengine.notes.index import CountedNote
from ruleengine.notes.record import NoteRecord
from ruleengine.presentable import Presentable

SHARES = ("buy_contribution", "sell_contribution")
ORDER_MATTERS = (
    "Each share is what a change adds to those before it. So the shares add up exactly, "
    "but they depend on the order."
)
COUNTED_WITH_NEXT = "so this change's share is counted with the next"


@dataclass(frozen=True, repr=False)
class Breakdown(Presentable):
    """A difference, split among the changes that make it. The shares depend on their order."""

    contributions: pl.DataFrame
    """A row for each period and `change`, with its `buy_contribution` and `sell_contribution` in
    £/MWh. They are null where either version has no price."""
    changes: pl.DataFrame
    """A row for each `change`, in order. `about` describes the change. `could_act` is true if the
    change alters a step that these prices need. `skipped` is true if the change alters a step that
    did not run because a published stack was used. `title` is what reports call the change."""
    money: pl.DataFrame | None
    """Each change's `contribution` to each party's (or account's) net, in £, a credit positive."""
    notes: pl.DataFrame
    """A row for each `change` and each `note` on the rules after the change that neither version
    also has. The columns are as in `Comparison.notes`."""
    systems: pl.DataFrame
    """The periods that both versions priced, and whether the `system` was short or long."""
    study: Study
    """The inputs, and the two versions."""

    def in_words(self) -> "Breakdown":
        """Return this breakdown with each change under its title, for a person to read."""
        titles = dict(self.changes.select("change", "title").rows())
        titled = pl.col("change").replace(titles)
        return replace(
            self,
            contributions=self.contributions.with_columns(titled),
            changes=self.changes.with_columns(titled),
            money=None if self.money is None else self.money.with_columns(titled),
            notes=self.notes.with_columns(titled),
        )

    @cached_property
    def counted_notes(self) -> dict[str, list[CountedNote]]:
        """The `notes` of each change, as records."""
        counted: dict[str, list[CountedNote]] = {}
        for row in self.notes.iter_rows(named=True):
            note = NoteRecord(row["note_id"], NoteKind(row["kind"]), row["note"], row["bound"])
            counted.setdefault(row["change"], []).append(CountedNote(note, row["periods"]))
        return counted

    @cached_property
    def summary(self) -> pl.DataFrame:
        """Each change's mean share in short, long and all periods, and how many it `changed`."""
        rows = self.contributions.join(self.systems, on=DAY_AND_PERIOD, maintain_order="left")
        return (
            pl.concat(
                [
                    *(rows.filter(system=kind) for kind in ("short", "long")),
                    rows.with_columns(system=pl.lit("all")),
                ]
            )
            .group_by("system", "change", maintain_order=True)
            .agg(
                pl.len().alias("periods"),
                pl.any_horizontal(pl.col(SHARES) != 0).sum().alias("changed"),
                (pl.col(SHARES).mean().round(9) + 0.0).name.prefix("mean_"),
            )
        )

    @property
    def single(self) -> bool:
        """Whether every change moves the buy and sell prices by the same amount."""
        return self.contributions[SHARES[0]].equals(self.contributions[SHARES[1]])

    @property
    def joined(self) -> list[str]:
        """The changes that leave some period unpriced. The next change takes their share."""
        priced = [entry.id for entry in note_catalogue().values() if entry.keeps_price]
        notes = self.notes.filter(~pl.col("note_id").is_in(priced), kind=NoteKind.GAP.value)
        return notes["change"].unique(maintain_order=True).to_list()

    @property
    def unmeasured(self) -> list[str]:
        """The changes that have no share only because a published stack was used."""
        return self.changes.filter("skipped").remove("could_act")["change"].to_list()

    @property
    def caution(self) -> str:
        """A sentence naming the `unmeasured` changes. Empty if there are none."""
        names = [f"'{name}'" for name in self.unmeasured]
        if not names:
            return ""
        subject = f"changes {listed(names)} need" if names[1:] else f"change {names[0]} needs"
        return f"The {subject} raw acceptances, and these prices come from published stacks."

    @property
    def headline(self) -> str:
        return self.in_words()._largest_share()

    def _largest_share(self) -> str:
        means = self.summary.filter(pl.col("changed") > 0, system="all")
        if means.is_empty():
            return f"No change moves a price. {self.caution}".strip()
        sizes = self.contributions.group_by("change", maintain_order=True).agg(
            size=pl.mean_horizontal(pl.col(SHARES).abs()).mean(),
            rises=pl.any_horizontal(pl.col(SHARES) > 0).any(),
            falls=pl.any_horizontal(pl.col(SHARES) < 0).any(),
        )
        name, size, rises, falls = sizes.row(sizes["size"].arg_max() or 0)
        if rises and falls and len(self.systems) > 1:  # A plain mean would let the moves cancel.
            effect = f"moves prices up or down by {pounds(size)}/MWh on average"
        else:
            buy, sell = means.filter(change=name).select("^mean_.*$").row(0)
            effect = describe_movement(buy, sell, self.single)
            if len(self.systems) > 1:
                effect += " on average over all periods"
        text = f"The largest effect comes from {name}, which {effect}."
        if self.joined:
            return (
                f"{text} But some periods have no price after {listed(self.joined)}, "
                "and there a change's share is counted with the next change's."
            )
        if len(means) > 1:
            return text
        return f"{text} {self.caution}" if self.caution else f"It is all due to {name}."

    def tables(self) -> dict[str, pl.DataFrame]:
        """Return the contributions, with their summary, money and notes, by name."""
        summary = self.summary.join(self.changes, on="change", maintain_order="left")
        tables = {
            "contributions": self.contributions,
            "contribution_summary": summary,
            "contribution_money": self.money,
            "contribution_notes": self.notes,
        }
        return {name: table for name, table in tables.items() if table is not None}

"""Some consecutive days' inputs, and their evaluation under one or more versions."""

import re
from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
import polars as pl

from ruleengine.core.errors import RulesError
from ruleengine.core.graph import Graph
from ruleengine.core.run import Evaluation, Outcome, Run
from ruleengine.core.step import Level, Note, Notes
from ruleengine.engine.rulebook.rules import PRICES
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.exact import Mask
from ruleengine.market.periods import Periods
from ruleengine.market.tables import Kind

_TIMES = ("acceptance_time", "issued", "start", "end")
"""The columns that steps hold as microseconds since 1970."""


@dataclass(frozen=True)
class Variant:
    """One version, with the day whose parameter values apply."""

    graph: Graph
    day: date
    private: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By step id, the earlier terms that it looks at."""


@dataclass(eq=False)
class Batch:
    """Within a batch, no version and no parameter changes. It can be sent to another machine."""

    periods: Periods
    reported: Mask
    """The periods that the user is to hear about."""
    last_reported: int
    """The last half hour that an earlier batch reports."""
    inputs: Mapping[str, Any]
    supplied: frozenset[str]
    """The inputs that stand in for steps."""
    variants: Sequence[Variant]
    of_the_day: Variant | None
    """The rules that were really in force, under which any published stack was made."""
    strict: bool
    answers: Mapping[str, pl.DataFrame]
    """The tables that hold Elexon's results, whole, if they were asked for. No step sees them."""
    _run: Run = field(default_factory=Run, repr=False)

    def evaluate(self, targets: Iterable[str], index: int = 0) -> "Result":
        """Compute those of the targets that a variant defines. Steps run once for all variants."""
        variant = self.variants[index]
        targets = [name for name in targets if name in variant.graph.sources]
        then = self.of_the_day
        changed = _changed_sections(variant.graph, variant.day, then and (then.graph, then.day))
        inputs = ChainMap[str, Any]({"changed_sections": changed}, self.inputs)  # type: ignore[arg-type]
        try:
            evaluation = self._run.evaluate(
                variant.graph, targets, inputs, variant.day, self.supplied, variant.private
            )
        except pl.exceptions.ColumnNotFoundError as error:
            if self._run.running is None:
                raise
            column = re.search(r'"(\w+)"', str(error))
            problem = (
                f"step '{self._run.running.entry.id}' needs the column "
                f"'{column[1] if column else str(error).splitlines()[0]}', which no earlier step "
                "gives it: was a step removed or moved?"
            )
            raise RulesError(variant.graph.version.document.at().says(problem)) from None
        return Result(self, variant, evaluation)

    @cached_property
    def stack_notes(self) -> list[Note]:
        """What is doubtful in the published stack."""
        notes = Notes()
        self.inputs["coverage"].rely_on("stack", notes, self.periods.from_stack)
        return notes.written

    def cut(self, table: pl.DataFrame) -> pl.DataFrame:
        """A table's rows in the reported periods, with their dates and period numbers."""
        if "half_hour" in table.columns:
            if not table["half_hour"].is_sorted():
                table = table.sort("half_hour", maintain_order=True)
            table = self.periods.within(table)
            if not (wanted := self.reported[self.periods.position(table)]).all():
                table = table.filter(wanted)
        if {"start", "end"} <= set(table.columns):
            table = self._cut_segments(table)
        return calendar.labelled(table)

    def _cut_segments(self, table: pl.DataFrame) -> pl.DataFrame:
        """Give times as times. A row that spans periods goes with the first that is reported."""
        times = [name for name in _TIMES if table.schema.get(name) == pl.Int64]
        table = table.with_columns(pl.col(times).cast(Kind.TIME.dtype))
        if "half_hour" in table.columns or not times:
            return table
        first, last = calendar.extent(table.select(time_from="start", time_to="end"))
        reported = self.periods.half_hour.to_numpy()[self.reported]
        touches = reported.searchsorted(last, "right") > reported.searchsorted(first)
        return table.filter(touches & (first > self.last_reported)).sort(
            "start", pl.exclude("start")
        )


@lru_cache(maxsize=1024)
def _changed_sections(graph: Graph, day: date, then: tuple[Graph, date] | None) -> frozenset[str]:
    """The sections in which some rules differ from those that were in force."""

    def steps(graph: Graph, day: date) -> set[tuple[str, object, str]]:
        nodes = graph.nodes.values()
        return {
            (n.entry.section, n.step, repr(sorted(graph.options(n, day).items()))) for n in nodes
        }

    if then and then[0] is graph and graph.version.era(day) == graph.version.era(then[1]):
        return _shared(frozenset())
    changed = steps(graph, day) ^ (steps(*then) if then else set())
    return _shared(frozenset(section for section, *_ in changed))


@cache
def _shared(sections: frozenset[str]) -> frozenset[str]:
    """One object for equal sets, since variants share a step only if its needs are the same."""
    return sections


@dataclass(frozen=True, eq=False)
class Result:
    """What one variant made of one batch."""

    batch: Batch
    variant: Variant
    evaluation: Evaluation

    @property
    def label(self) -> str:
        return self.variant.graph.version.label

    @property
    def values(self) -> Mapping[str, Any]:
        return self.evaluation.values

    @property
    def outcomes(self) -> Sequence[Outcome]:
        return self.evaluation.outcomes

    def notes(self, remarks: Mapping[str, Mask] | None = None) -> pl.Series:
        """Each period's notes, and any more remarks, as one text.

        Where a price is missing, the first reason is given. Where both are, nothing rests on the
        assumptions, and they are left out.
        """
        prices = [self.values[name] for name in PRICES if name in self.values]
        missing = np.isnan(prices or np.zeros((1, len(self.batch.periods))))
        wholly = missing.all(axis=0)
        unexplained = self.batch.reported & missing.any(axis=0)
        shown = dict(remarks or {})
        for note, where in self._all_notes:
            text = note.text
            if note.level in (Level.GAP, Level.FINAL_GAP):
                where, text = where & unexplained, f"not priced: {text}"
                unexplained = unexplained & ~where
            elif note.level is Level.ASSUMPTION:
                where = where & ~wholly
                if self.batch.strict and where.any():
                    place = calendar.describe(self.batch.periods.half_hours[where.argmax()])
                    raise InputError(
                        f"{place}, under {self.label}: {text} (strict mode allows no assumption)"
                    )
            shown[text] = shown[text] | where if text in shown else where
        shown["not priced"] = unexplained
        return _joined(
            {text: where for text, where in shown.items() if where.any()}, len(unexplained)
        )

    def basis(self, absent: Mask) -> dict[str, Mask]:
        """What a term rests on: each assumption or, where it has no value, the first reason."""
        found: dict[str, Mask] = {}
        unexplained = absent
        for note, where in self._all_notes:
            if note.level is Level.ASSUMPTION:
                where = where & ~absent
            elif note.level is Level.REMARK:
                continue
            else:
                where, unexplained = where & unexplained, unexplained & ~where
            found[note.text] = found.get(note.text, False) | where
        return found

    @cached_property
    def _all_notes(self) -> list[tuple[Note, Mask]]:
        """Each note, with the reported periods whose results it bears on. Final gaps are first."""
        bearing, of_stack = self._bearing()
        notes = [
            *((note, of_stack) for note in self._stack_notes(of_stack)),
            *((note, bearing[o.node.entry.id]) for o in self.outcomes for note in o.notes),
            *((note, self.batch.reported) for note in self._caveats()),
        ]
        return [
            (note, reach if note.where is None else reach & note.where)
            for note, reach in sorted(notes, key=lambda n: n[0].level is not Level.FINAL_GAP)
            if note.where is None or note.where.any()
        ]

    def _bearing(self) -> tuple[dict[str | None, Mask], Mask]:
        """The reported periods in which the targets rest on each step, and on the stack."""
        reported, graph = self.batch.reported, self.variant.graph
        nowhere = np.zeros_like(reported)
        bearing = {graph.sources[name].step: reported for name in self.values}
        of_stack = reported if "stack" in self.values else nowhere
        for outcome in reversed(self.outcomes):
            for source in outcome.node.sources.values():
                reach = bearing[outcome.node.entry.id]
                for where, names in outcome.unused:
                    if not names or source.name in names:
                        reach = reach & ~where
                so_far = bearing.get(source.step, reach)
                bearing[source.step] = reach if so_far is reach else so_far | reach
                if source.name == "stack":
                    of_stack = of_stack | reach
        return bearing, of_stack

    def _stack_notes(self, used: Mask) -> Iterator[Note]:
        """A published stack stands in for some steps, which may not be those that made it."""
        if not used.any():
            return
        yield from self.batch.stack_notes
        graph, then = self.variant.graph, self.batch.of_the_day
        for node in graph.nodes.values():
            if not node.step.if_skipped:
                continue
            options = graph.options(node, self.variant.day)
            twins = [n for n in then.graph.nodes.values() if n.step is node.step] if then else []
            made_with = then.graph.options(twins[0], then.day) if then and twins else None
            if options != made_with:
                changed = [
                    f"{name}={options[argument]}"
                    for argument, name in node.parameters.items()
                    if made_with and made_with.get(argument) != options[argument]
                ]
                what = " and ".join(changed) or f"the step '{node.entry.id}'"
                text = f"{what} cannot be applied: {node.step.if_skipped}"
                yield Note(Level.ASSUMPTION, text, self.batch.periods.from_stack)

    def _caveats(self) -> Iterator[Note]:
        sections = {outcome.node.entry.section for outcome in self.outcomes}
        for caveat in self.variant.graph.version.caveats:
            if caveat.section in sections:
                yield Note(
                    Level.ASSUMPTION,
                    caveat.text,
                    self.batch.periods.days >= np.datetime64(caveat.start),
                )


SEPARATOR = "; "


def _joined(notes: Mapping[str, Mask], length: int) -> pl.Series:
    """Join the texts that apply to each period, working out each combination once."""
    if not notes:
        return pl.Series("notes", [""]).new_from_index(0, length)
    applies = np.column_stack(list(notes.values()))
    packed = np.packbits(applies, axis=1)
    _, first, which = np.unique(
        packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True
    )
    texts = [
        SEPARATOR.join(text for text, on in zip(notes, applies[i], strict=True) if on)
        for i in first
    ]
    return pl.Series("notes", texts)[which]

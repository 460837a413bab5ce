"""`explain`: shows how each version reaches one period's price, step by step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date as Date
from functools import partial
from typing import Unpack

import polars as pl

from ruleengine.analysis.by_change.contributions import Breakdown
from ruleengine.analysis.by_change.measuring_changes import ChangePlan
from ruleengine.engine.notices import collected
from ruleengine.engine.options import RunOptions
from ruleengine.engine.outputs.price_rows import TERMS
from ruleengine.engine.rulebook.rules import RULES_IN_FORCE, Rules, RulesName
from ruleengine.engine.study import Study
from ruleengine.engine.unused_changes import report_unused_changes
from ruleengine.engine.variants import choose_variants
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.notes.record import NoteRecord, records_for
from ruleengine.presentable import Presentable
from ruleengine.readers import Source

from .naming import rules_in_force_defined, variant_names
from .short_periods import has_short_periods
from .walks import Walk, walk_each_version


@dataclass(frozen=True, repr=False)
class Explanation(Presentable):
    """One period's price, step by step."""

    settlement_date: Date
    """The Settlement Day."""
    settlement_period: int
    """The Settlement Period."""
    walks: tuple[Walk, ...]
    """A walk-through for each version, in the order given."""
    study: Study | None = None
    """The inputs and rules."""
    breakdown: Breakdown | None = None
    """With two versions, each change's share of the difference between them."""
    notices: Sequence[str] = ()
    """The text of each note that applies to the whole run."""
    note_records: Sequence[NoteRecord] = ()
    """The records behind `notices`."""
    minute: int | None = None
    """With short periods, the minute of the half hour that the period explained contains."""

    @property
    def when(self) -> str:
        """The period's name, such as `2021-06-01 period 20`."""
        name = f"{self.settlement_date} period {self.settlement_period}"
        return name if self.minute is None else f"{name}, at minute {self.minute}"

    @property
    def run_notes(self) -> list[NoteRecord]:
        """The `notices`, as records."""
        return records_for(self.notices, self.note_records)

    @property
    def contributions(self) -> pl.DataFrame | None:
        """With two versions, a row for each `change`, with its share of each price."""
        return self.breakdown.contributions if self.breakdown else None

    @property
    def cause(self) -> str:
        """A sentence naming the change with the largest share. Empty unless two versions differ."""
        shares = self.breakdown
        return shares.headline if shares and shares.summary["changed"].sum() else ""

    @property
    def headline(self) -> str:
        findings = " ".join(f"{walk.label} {walk.finding}" for walk in self.in_words().walks)
        return f"In {self.when}, {findings} {self.cause}".strip()

    def in_words(self) -> "Explanation":
        """Return this explanation with each walk named as a comparison's report would name it."""
        if self.study is None:
            return self
        days, walks = [self.settlement_date], []
        for walk, name in zip(self.walks, variant_names(self.study.choices, days), strict=True):
            title = rules_in_force_defined(days) if name.startswith(RULES_IN_FORCE) else walk.title
            walks.append(replace(walk, label=name, title=title))
        return replace(self, walks=tuple(walks))

    def tables(self) -> dict[str, pl.DataFrame]:
        """Return the steps, prices, averages, arithmetic and actions of every walk, by name."""
        steps = [
            (walk.label, step.id, step.ref, step.options, ". ".join(step.effects), step.about)
            for walk in self.walks
            for step in walk.steps
        ]
        averages = [
            average.rows.select(
                pl.lit(walk.label).alias("rules"), pl.lit(average.title).alias("average"), pl.all()
            )
            for walk in self.walks
            for average in walk.averages
        ]
        lines = [(walk.label, line) for walk in self.walks for line in walk.working]
        return {
            "steps": pl.DataFrame(
                steps, ["rules", "step", "paragraph", "options", "effect", "about"], orient="row"
            ),
            "prices": pl.DataFrame([dict(walk.result) for walk in self.walks]),
            "averages": pl.concat(averages) if averages else pl.DataFrame(),
            "arithmetic": pl.DataFrame(lines, ["rules", "working"], orient="row"),
            "actions": pl.concat((walk.actions for walk in self.walks), how="diagonal"),
        } | (self.breakdown.tables() if self.breakdown else {})


def explain(
    *inputs: Source,
    date: Date | str,
    period: int,
    rules: Sequence[RulesName] | RulesName | None = None,
    minute: int = 0,
    **options: Unpack[RunOptions],
) -> Explanation:
    """Show how one period's price is calculated, under each of the versions given.

    Args:
        *inputs: Files, folders or tables, as `load` takes them.
        date: The Settlement Day.
        period: The Settlement Period, counting from 1.
        rules: One or more version ids or version files. By default, the rules in force on the day.
        minute: With a PERIOD_MINUTES below 30, explain the short period that contains this minute
            of the half hour, from 0 to 29.
        **options: The options that `price` takes, such as `settings` and `as_of`.

    Returns:
        An `Explanation`, with a walk-through for each version in `walks`. With two versions,
            `contributions` gives each change's share of the difference between the prices.

    Raises:
        InputError: The inputs are invalid, or the day has no such period.
        RulesError: A version is unknown or invalid.

    Example:
        >>> offer = {"settlement_date": "2021-06-01", "settlement_period": 20, "id": "T_MADE-1"}
        >>> offer |= {"acceptance_id": 1, "bid_offer_pair_id": 1}
        >>> inputs = {"stack": [offer | {"volume": 10, "original_price": 50}]}
        >>> (walk,) = ruleengine.explain(inputs, date="2021-06-01", period=20).walks
        >>> walk.finding
        'gives a single price of £50.00/MWh, with the system short by 10 MWh.'
    """
    choices = choose_variants(rules, None, options)
    return explain_choices(inputs, choices, options, date, period, minute)


def explain_choices(
    inputs: Source,
    choices: Sequence[Rules],
    options: RunOptions,
    date: Date | str,
    period: int,
    minute: int,
) -> Explanation:
    """Do the work of `explain`, for rules that are already chosen."""
    day = calendar.as_date(date)
    with collected() as notices:
        study = Study(inputs, choices, **(options | {"start": day, "end": day}))
        if not 1 <= period <= calendar.periods_in(day):
            raise InputError(
                f"{day} has periods 1 to {calendar.periods_in(day)}, and no period {period}"
            )
        study.half_hours = study.half_hours[period - 1 : period]
        explanation = _explain_single_period(study, day, period, minute, by_change=True)
        report_unused_changes(study, TERMS, drafts=explanation.breakdown is None)
    return replace(explanation, notices=[note.text for note in notices], note_records=notices)


def explain_period(
    study: Study, day: Date, period: int, by_change: bool = False, minute: int = 0
) -> Explanation:
    """Explain one period of a study that has already been run."""
    half_hour = calendar.first_half_hour(day) + period - 1
    single_period = study.side_study(study.choices, range(half_hour, half_hour + 1))
    return _explain_single_period(single_period, day, period, minute, by_change)


def _explain_single_period(
    study: Study, day: Date, period: int, minute: int, by_change: bool
) -> Explanation:
    """Explain a study that has been narrowed to the one half hour."""
    if minute not in range(30):
        raise InputError(f"a half hour has minutes 0 to 29, and no minute {minute}")
    (walks,) = study.map(partial(walk_each_version, study.choices, 30 * (period - 1) + int(minute)))
    if has_short_periods(study):
        return Explanation(day, period, walks, study, minute=minute)
    breakdown = None
    if by_change and len(walks) == 2:
        plan, extended = ChangePlan.between(study)
        breakdown = plan.breakdown(list(extended.map(plan.measure)), study)
    return Explanation(day, period, walks, study, breakdown)

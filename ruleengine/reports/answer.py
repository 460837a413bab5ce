"""The answer to a comparison, short enough for one page: the effect on prices, and who pays.

The report's first page and the workbook's `finding` sheet both show it.
"""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

import polars as pl

from ruleengine.analysis.comparison import Comparison
from ruleengine.analysis.naming import (
    capitalised,
    is_in_force,
    own_changes_in_words,
    rules_in_force_defined,
    settings_of,
    value_in_words,
    version_title,
)
from ruleengine.analysis.wording import day_in_words, listed, pounds
from ruleengine.core.version import Scalar, Version
from ruleengine.engine.rulebook.parameter_names import name_in_words
from ruleengine.engine.rulebook.rules import RULES_IN_FORCE, Rules
from ruleengine.market import calendar

from . import summaries

MOST_SENTENCES = 3
"""With more variants than this, the table and the chart speak for each variant."""
_MOST_CHANGES = 8
_NO_MONEY = (
    "Who pays could not be calculated, because these inputs have no meter readings or contracts. "
    "A settlement report has both for the whole market. For one party, its own imbalance volumes "
    "are enough."
)


class Sweep(NamedTuple):
    """Variants that differ only in the value of one parameter."""

    parameter: str
    values: dict[str, Scalar]
    """By the variant's name."""
    version: Version

    def in_words(self, names: list[str]) -> str:
        """List the parameter's values under some variants, such as `50 MWh and 100 MWh`."""
        return listed([value_in_words(self.parameter, self.values[n], self.version) for n in names])


@dataclass(frozen=True)
class Answer:
    """What a reader of a comparison needs first."""

    comparison: Comparison
    """With its variants named in words."""

    @property
    def base(self) -> str:
        return self.comparison.variants[0]

    @property
    def others(self) -> list[str]:
        return self.comparison.variants[1:]

    @property
    def _days(self) -> list[date]:
        return calendar.days(self.comparison.study.half_hours)

    @property
    def title(self) -> str:
        if self.sweep and len(self.others) > 1:
            values = self.sweep.in_words(self.others)
            if len(self.others) > MOST_SENTENCES:
                values = f"at {len(self.others)} values"
            subject = f"{self.sweep.parameter} {values}"
            if self.others[0].startswith(f"{self.sweep.version.id} with "):
                subject = f"{self.sweep.version.id} with {subject}"
            return f"{subject}, compared with {self.base}"
        if len(self.others) > MOST_SENTENCES:
            return f"{len(self.others)} variants compared with {self.base}"
        return f"{capitalised(listed(self.others))} compared with {self.base}"

    @cached_property
    def sweep(self) -> Sweep | None:
        """The one parameter in which the variants differ, if they take two or more values of it."""
        choices = dict(zip(self.comparison.variants, self.comparison.choices, strict=True))
        last = choices[self.others[-1]]
        settings = {
            name: settings_of(rules) for name, rules in choices.items() if _same_file(rules, last)
        }
        varied = {
            parameter
            for own in settings.values()
            for parameter in own
            if any(other.get(parameter) != own[parameter] for other in settings.values())
        }
        if len(varied) != 1:
            return None
        (parameter,) = varied
        values = {name: own[parameter] for name, own in settings.items() if parameter in own}
        if len(values) < 2 or not values.keys() >= {*self.others}:
            return None
        return Sweep(parameter, values, last.graph_on(self._days[-1]).version)

    @property
    def findings(self) -> dict[str, str]:
        """The sentences that follow each variant's name. With many, those of the largest effect."""
        findings = self.comparison.findings
        if len(findings) <= MOST_SENTENCES:
            return findings
        return {self._largest_effect: findings[self._largest_effect]}

    @cached_property
    def _largest_effect(self) -> str:
        rows = self.comparison.comparable.filter(pl.col("variant") != self.base)
        sizes = rows.group_by("variant", maintain_order=True).agg(size=summaries.PRICE_MOVE.sum())
        ranked: list[str] = sizes.sort("size", maintain_order=True)["variant"].to_list()
        return ranked[-1] if ranked else self.others[-1]

    @cached_property
    def prices(self) -> pl.DataFrame:
        """A row for each variant and price: the means by system state, the spread and the range."""
        tables = []
        for side, name in summaries.price_sides(self.comparison.single_price).items():
            price = pl.col(f"system_{side}_price")
            change = pl.col(f"system_{side}_price_difference")
            is_other = pl.col("variant").first() != self.base
            figures = {}
            for system in ("short", "long"):
                is_system = pl.col("system") == system
                figures[f"Mean when {system}"] = price.filter(is_system).mean()
                figures[f"Change when {system}"] = pl.when(is_other).then(
                    change.filter(is_system).mean()
                )
            tables.append(
                self.comparison.comparable.group_by("variant", maintain_order=True).agg(
                    Price=pl.lit(name.split()[0]),
                    **figures,
                    **{"Standard deviation": price.std()},
                    Lowest=price.min(),
                    Highest=price.max(),
                    **{"Periods changed": pl.when(is_other).then((change != 0).sum())},
                )
            )
        return pl.concat(tables) if len(tables) > 1 else tables[0].drop("Price")

    def leading_prices(self, most_rows: int) -> pl.DataFrame:
        """Return `prices`, with the base and the largest effect within the first `most_rows`.

        If the rows do not all fit, variants are picked evenly, and each keeps both its prices.
        """
        variants = self.comparison.variants
        room = most_rows * len(variants) // max(len(self.prices), 1)
        if room >= len(variants):
            return self.prices
        spread = [variants[n * (len(variants) - 1) // (room - 1)] for n in range(room)]
        picked = list(dict.fromkeys([self.base, self._largest_effect, *reversed(spread)]))[:room]
        return self.prices.sort(~pl.col("variant").is_in(picked), maintain_order=True)

    @property
    def extremes(self) -> str:
        """A sentence that gives the largest rise and the largest fall in any period."""
        differences = self.comparison.comparable.unpivot(
            ["system_buy_price_difference", "system_sell_price_difference"],
            index=["variant", "settlement_date", "settlement_period"],
        )
        sentences = []
        for word, sign in (("rise", 1), ("fall", -1)):
            moves = differences.filter(sign * pl.col("value") > 0)
            if moves.is_empty():
                continue
            variant, day, period, _, by = moves.row((sign * moves["value"]).arg_max() or 0)
            under = f" under {variant}" if len(self.others) > 1 else ""
            when = f"period {period} on {day_in_words(day)}"
            sentences.append(f"The largest {word} is {pounds(by)}/MWh{under}, in {when}.")
        return " ".join(sentences)

    @property
    def drafts(self) -> list[str]:
        """For each of the user's drafts: the title, and what the draft changes."""
        versions = (rules.version for rules in self.comparison.choices[1:])
        drafts = (each for each in versions if each and not each.document.shipped)
        return list(dict.fromkeys(filter(None, map(self._describe, drafts))))[:MOST_SENTENCES]

    def _describe(self, draft: Version) -> str:
        changes = own_changes_in_words(draft)
        if not (changes and draft.parent):
            return ""
        if len(changes) > _MOST_CHANGES:
            changes[_MOST_CHANGES:] = [f"and {len(changes) - _MOST_CHANGES} more"]
        base = self.comparison.choices[0]
        parent = replace(base, version=draft.parent)
        are_both_in_force = is_in_force(base, self._days) and is_in_force(parent, self._days)
        name = RULES_IN_FORCE if are_both_in_force else draft.parent.id
        days = f" ({draft.applies})" if str(draft.applies) else ""
        text = f"{_titled(draft)} What {draft.id} changes in {name}{days}: {'; '.join(changes)}."
        if not (are_both_in_force or _same_file(base, parent) or _same_file(base, Rules(draft))):
            text += f" The figures also include any difference between {name} and {self.base}."
        return text.strip()

    @property
    def who_pays(self) -> list[str]:
        """Who gains and who loses, or why that is not known."""
        sentences = dict(zip(self.others, summaries.money_findings(self.comparison), strict=False))
        return [sentences[name] for name in self.findings] if sentences else [_NO_MONEY]

    @property
    def definitions(self) -> list[str]:
        """Say what the names stand for: the rules in force, each version and each parameter."""
        comparison, days, sentences = self.comparison, self._days, []
        names = " ".join(comparison.variants)
        for rules in comparison.choices:
            version = rules.version
            if version and version.id in names:
                if not any(_titled(version) in each for each in self.drafts):
                    sentences.append(_titled(version))
            elif is_in_force(rules, days):
                sentences.append(rules_in_force_defined(days))
                if RULES_IN_FORCE not in names:
                    sentences.append("Each variant is otherwise those rules.")
            elif RULES_IN_FORCE not in names and all(
                _same_file(rules, each) for each in comparison.choices
            ):
                sentences.append(
                    f"Each variant is otherwise {rules.graph_on(days[-1]).version.id}."
                )
        for rules in comparison.choices:
            version = rules.graph_on(days[-1]).version
            for parameter in _changed_parameters(version):
                if words := name_in_words(parameter, version):
                    sentences.append(f"{parameter}: {words.title}. {words.help}")
        return list(dict.fromkeys(filter(None, sentences)))


def _titled(version: Version) -> str:
    """Return a version's id and title as a sentence, or nothing if the version has no title."""
    title = version_title(version)
    return f"{version.id}: {title.rstrip('.')}." if title else ""


def _same_file(one: Rules, other: Rules) -> bool:
    if one.version and other.version:
        return one.version.document is other.version.document
    return one.version is other.version and one.as_of == other.as_of


def _changed_parameters(version: Version) -> list[str]:
    """Return the parameters that are set, or that a user's draft gives a value."""
    in_draft = () if version.document.shipped else version.own_parameters
    return [*version.settings, *in_draft]

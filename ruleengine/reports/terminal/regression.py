"""Prints the results of cases, coverage, mutation, baselines and `distinguish`."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ruleengine.analysis.wording import counted
from ruleengine.regression.baselines.fingerprints import STANDING
from ruleengine.regression.baselines.report import BaselineReport
from ruleengine.regression.cases.checking import Mismatch
from ruleengine.regression.cases.coverage import CaseCoverage
from ruleengine.regression.cases.running import CaseReport, Verdict
from ruleengine.regression.cases.suite import Variation
from ruleengine.regression.mutation.running import MutationReport

from .console import format_cell, heading, plain, say, show_table

if TYPE_CHECKING:
    from ruleengine.regression.distinguish.running import Distinction

_MOST_DATES = 5


def mismatch_lines(mismatches: Iterable[Mismatch]) -> Iterator[str]:
    for mismatch in mismatches:
        yield mismatch.place.says(mismatch.subject)
        yield f"  expected  {mismatch.expected}"
        yield f"  actual    {mismatch.actual}"
        if mismatch.step:
            yield f"  step      {mismatch.step}"


def _show_failures(verdicts: Iterable[Verdict]) -> None:
    """Print each failure once, with all the versions that fail in the same way."""
    by_failure: dict[tuple[Variation, tuple[Mismatch, ...]], list[Verdict]] = {}
    for verdict in verdicts:
        if verdict.mismatches:
            by_failure.setdefault((verdict.variation, verdict.mismatches), []).append(verdict)
    for (variation, mismatches), group in by_failure.items():
        status, versions = group[0].status, ", ".join(verdict.version.id for verdict in group)
        say()
        say(f"{status.upper()}  {group[0].case.name}", "red" if status == "failed" else "yellow")
        say(f" under {versions}; tests {', '.join(variation.paragraphs)}")
        for line in mismatch_lines(mismatches):
            say(f" {line}")


def show_cases(report: CaseReport) -> None:
    say(report.headline, "green" if report.ok else "bold")
    if report.inapplicable:
        say(f"Not run: {counted(report.inapplicable, 'case')} for other versions.")
    _show_failures(report.verdicts)


def show_mutation(report: MutationReport) -> None:
    say(report.headline, "green" if report.ok else "bold")
    if outside_formulas := [each for each in report.unnoticed if each.formula is None]:
        say()
        rows = (
            [each.change, "; ".join(filter(None, (step.ref for step in each.steps[:2])))]
            for each in outside_formulas
        )
        show_table(["no case notices", "paragraphs"], rows)
    if in_formulas := [each for each in report.unnoticed if each.formula is not None]:
        heading("No case notices these changes to formulas. Under each is the changed formula.")
        for mutant in in_formulas:
            say(mutant.change)
            say(f"    {mutant.formula}", "dim")
    if report.unnoticed:
        say("\nAdd a case for each or, if no input could show it, list it under no_difference.")
    if report.failures:
        say("\nThese cases fail with no change, so they could notice none:", "bold")
        _show_failures(report.failures)


def show_coverage(coverage: CaseCoverage) -> None:
    say(f"{coverage.headline}\n", "green" if coverage.ok else "bold")
    if coverage.branches:
        branches = (
            [each.step.id, each.name, each.case.name if each.case else plain("NO CASE", "red")]
            for each in coverage.branches
        )
        show_table(["step", "branch", "a case that reaches it"], branches)
        say()
    rows = (
        [
            citation.paragraph if citation.step.ref else "(none)",
            citation.step.id,
            "\n".join(case.name for case in citation.cases) or plain("NO CASE", "red"),
        ]
        for citation in coverage.citations
    )
    show_table(["paragraph", "step", "cases"], rows)
    _show_failures(coverage.failures)


def baseline_lines(report: BaselineReport) -> Iterator[str]:
    """Yield a baseline report's headline, and then what changed: rules, data or engine."""
    yield report.headline
    yield "The rules changed:" if report.rule_changes else "The rules are the same."
    yield from (f"  {change}" for change in report.rule_changes)
    yield "The data changed:" if report.data_changes else "The data is the same."
    for table, dates in report.data_changes.items():
        shown = ", ".join(day for day in dates[:_MOST_DATES] if day != STANDING)
        more = f" and {len(dates) - _MOST_DATES:,} more days" if len(dates) > _MOST_DATES else ""
        yield f"  {table}{f', on {shown}' if shown else ''}{more}"
    periods = sum(move.cause == "engine" for move in report.moves)
    charges = sum(move.cause == "engine" for move in report.charge_moves)
    if periods or charges:
        unexplained = counted(periods, "period") if periods else counted(charges, "charge")
        then, now = report.engines
        yield (
            f"Neither accounts for {unexplained}, so the engine or a plugin "
            f"changed, or the baseline was edited. Release {then} recorded it, and this is {now}."
        )
    yield from report.corrections


def amount_or_none(amount: float | None) -> str:
    return "none" if amount is None else format_cell(float(amount), 2)


def show_baseline(report: BaselineReport) -> None:
    headline, *lines = baseline_lines(report)
    say(headline, "green" if report.ok else "bold")
    for line in lines:
        say(line)
    if report.moves:
        say()
        rows = ([move.when.day, move.when.period, move.cause, move.how] for move in report.moves)
        show_table(["date", "period", "changed", "result"], rows, [False, True])
    if report.charge_moves:
        say()
        rows = (
            [
                move.day,
                move.party,
                move.charge.replace("_", " "),
                amount_or_none(move.before),
                amount_or_none(move.after),
            ]
            for move in report.charge_moves
        )
        show_table(["date", "party", "charge", "was £", "is £"], rows, [False] * 3 + [True] * 2)


def show_distinction(distinction: "Distinction") -> None:
    """Print the inputs on which two versions differ or, if none were found, what was tried."""
    from ruleengine.regression.distinguish.running import NOT_VARIED

    say(distinction.headline, "bold")
    steps = ", ".join(
        f"{step.id} ({step.ref})" if step.ref else step.id for step in distinction.differing_steps
    )
    if example := distinction.example:
        for table, rows in example.inputs.items():
            say(f"  {table}:{'' if rows else ' none'}")
            for row in rows:
                text = row if isinstance(row, str) else ", ".join(f"{k} {row[k]}" for k in row)
                say(f"    {text}")
        say()
        rows_of_prices = (
            [
                version.id,
                *("null" if price is None else format_cell(float(price), 6) for price in prices),
            ]
            for version, prices in zip(distinction.versions, example.prices, strict=True)
        )
        show_table(["rules", "buy price", "sell price"], rows_of_prices, [False, True, True])
        if example.nets:
            say()
            nets = zip(distinction.versions, example.nets, strict=True)
            rows_of_nets = (
                [version.id, *map(amount_or_none, net.values())] for version, net in nets
            )
            parties = [f"{party} receives £" for party in example.nets[0]]
            show_table(["rules", *parties], rows_of_nets, [False, True, True])
        say(f"\nThe steps that differ: {steps}." if steps else "")
        return
    tried = " and ".join(f"{number:,} {name}" for name, number in distinction.tried.items())
    say(f"\nTried: {tried}, in periods from {', '.join(map(str, distinction.days))}.")
    say(
        f"The steps on the way to a price that differ: {steps}."
        if steps
        else "On those days, the steps on the way to a price have the same options in both."
    )
    heading("Not varied:")
    for text in NOT_VARIED:
        say(f"  {text}")

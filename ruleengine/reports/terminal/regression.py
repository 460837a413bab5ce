"""Cases, coverage, baselines and `distinguish` in the terminal, and test results as JUnit XML."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

from ruleengine.api.outputs import replacing
from ruleengine.regression.baselines import BaselineReport, Move
from ruleengine.regression.case_checks import Mismatch
from ruleengine.regression.case_files import Case, Variation
from ruleengine.regression.cases import CaseReport, Verdict
from ruleengine.regression.coverage import Coverage
from ruleengine.regression.fingerprints import STANDING

from .console import cell, heading, plain, say, show_table

if TYPE_CHECKING:
    from ruleengine.regression.distinguish import Distinction

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MOST_DATES = 5


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _mismatch_lines(mismatches: Iterable[Mismatch]) -> Iterator[str]:
    for mismatch in mismatches:
        yield mismatch.place.says(mismatch.subject)
        yield f"  expected  {mismatch.expected}"
        yield f"  actual    {mismatch.actual}"
        if mismatch.step:
            yield f"  step      {mismatch.step}"


def _show_failures(verdicts: Iterable[Verdict]) -> None:
    """Versions that go wrong in the same way are shown together."""
    alike: dict[tuple[Variation, tuple[Mismatch, ...]], list[Verdict]] = {}
    for verdict in verdicts:
        if verdict.mismatches:
            alike.setdefault((verdict.variation, verdict.mismatches), []).append(verdict)
    for (variation, mismatches), same in alike.items():
        status, versions = same[0].status, ", ".join(verdict.version.id for verdict in same)
        say(f"{status.upper()}  {same[0].case.name}", "red" if status == "failed" else "yellow")
        say(f"  under {versions}; tests {', '.join(variation.paragraphs)}")
        for line in _mismatch_lines(mismatches):
            say(f"  {line}")
        say()


def show_cases(report: CaseReport) -> None:
    _show_failures(report.verdicts)
    statuses: dict[Case, str] = {}
    for status in ("passed", "changed", "failed"):  # A case takes the worst of its verdicts.
        statuses |= {v.case: status for v in report.verdicts if v.status == status}
    tally = Counter(statuses.values())
    cases, style = _count(len(statuses), "case"), "green" if report.ok else "bold"
    if report.draft is None:
        versions = _count(len({verdict.version.id for verdict in report.verdicts}), "version")
        say(f"{cases} under {versions}: {tally['passed']} passed, {tally['failed']} failed.", style)
        return
    say(
        f"{cases} against {report.draft.id}: {tally['passed']} passed, "
        f"{tally['changed']} changed by it, {tally['failed']} failed for another reason.",
        style,
    )
    if report.inapplicable:
        say(f"Not run: {_count(report.inapplicable, 'case')} for other versions.")


def show_coverage(coverage: Coverage) -> None:
    _show_failures(coverage.failures)
    rows = (
        [
            citation.paragraph if citation.step.ref else "(none)",
            citation.step.id,
            "\n".join(case.name for case in citation.cases) or plain("NO CASE", "red"),
        ]
        for citation in coverage.citations
    )
    show_table(["paragraph", "step", "cases"], rows)
    total, gaps = len(coverage.citations), coverage.gaps
    steps = _count(len(coverage.version.steps), "step")
    summary = f"{total - len(gaps)} of the {total} citations in its {steps} have a case."
    say(f"\n{coverage.version.id}: {summary}", "green" if coverage.ok else "bold")


def _value(value: Any) -> str:
    return "null" if value is None else cell(value, 6).removesuffix("0")


def _how(move: Move) -> str:
    if move.before is None or move.after is None:
        row = move.before or move.after or {}
        prices = (f"{name} {_value(row[name])}" for name in row if name.startswith("system_"))
        return f"{move.kind}, with {' and '.join(prices)}"
    return "; ".join(
        f"{name} {_value(was)} to {_value(move.after[name])}"
        for name, was in move.before.items()
        if was != move.after[name]
    )


def _baseline_lines(report: BaselineReport) -> Iterator[str]:
    tally = Counter(move.kind for move in report.moves)
    outcome = ", ".join(f"{number:,} {kind}" for kind, number in tally.items()) or "none moved"
    yield f"{report.path}: {_count(report.periods, 'period')}, under {report.rules}: {outcome}."
    yield "The rules changed:" if report.rule_changes else "The rules are the same."
    yield from (f"  {change}" for change in report.rule_changes)
    yield "The data changed:" if report.data_changes else "The data is the same."
    for table, dates in report.data_changes.items():
        shown = ", ".join(day for day in dates[:_MOST_DATES] if day != STANDING)
        more = f" and {len(dates) - _MOST_DATES:,} more days" if len(dates) > _MOST_DATES else ""
        yield f"  {table}{f', on {shown}' if shown else ''}{more}"
    if unexplained := sum(move.cause == "engine" for move in report.moves):
        then, now = report.engines
        yield (
            f"Neither accounts for {_count(unexplained, 'period')}, so the engine or a plugin "
            f"changed, or the baseline was edited. Release {then} recorded it, and this is {now}."
        )


def show_baseline(report: BaselineReport) -> None:
    if report.moves:
        rows = ([m.when.day, m.when.period, m.cause, _how(m)] for m in report.moves)
        show_table(["date", "period", "changed", "result"], rows, [False, True])
        say()
    headline, *lines = _baseline_lines(report)
    say(headline, "green" if report.ok else "bold")
    for line in lines:
        say(line)


def write_junit(path: Path, cases: CaseReport, baselines: Sequence[BaselineReport]) -> None:
    """A suite for each file, with a test for each variation and version, or for the baseline."""
    root = ElementTree.Element("testsuites", name="ruleengine")
    suites: dict[str, ElementTree.Element] = {}

    def add(file: str, name: str, problem: Sequence[str], message: str) -> ElementTree.Element:
        file, name, message, text = (
            _NOT_XML.sub("?", each) for each in (file, name, message, "\n".join(problem))
        )
        if file not in suites:
            suites[file] = ElementTree.SubElement(root, "testsuite", name=file)
        test = ElementTree.SubElement(
            suites[file], "testcase", classname=Path(file).stem, name=name, file=file
        )
        if problem:
            ElementTree.SubElement(test, "failure", message=message).text = text
        return test

    for verdict in cases.verdicts:
        case, variation = verdict.case, verdict.variation
        number = f" {case.variations.index(variation) + 1}" if len(case.variations) > 1 else ""
        message = "; ".join(
            f"{each.subject}: expected {each.expected}, actual {each.actual}"
            for each in verdict.mismatches
        )
        name = f"{case.name}{number and ', variation'}{number} [{verdict.version.id}]"
        test = add(case.place.source, name, list(_mismatch_lines(verdict.mismatches)), message)
        test.set("line", str(variation.place.line))
    for report in baselines:
        lines = list(_baseline_lines(report))
        moves = [f"{move.when} ({move.cause}): {_how(move)}" for move in report.moves]
        add(str(report.path), "baseline", [*lines, *moves] if moves else [], lines[0])
    for element in (root, *suites.values()):
        element.set("tests", str(len(element.findall(".//testcase"))))
        element.set("failures", str(len(element.findall(".//failure"))))
        element.set("errors", "0")
    ElementTree.indent(root)
    with replacing(path) as draft:
        ElementTree.ElementTree(root).write(draft, encoding="utf-8", xml_declaration=True)


def show_distinction(distinction: "Distinction") -> None:
    from ruleengine.regression.distinguish import NOT_VARIED

    names = " and ".join(version.id for version in distinction.versions)
    steps = ", ".join(
        f"{step.id} ({step.ref})" if step.ref else step.id for step in distinction.differing_steps
    )
    if example := distinction.example:
        say(f"{names} differ on this made-up input, for {example.when}:", "bold")
        for table, rows in example.inputs.items():
            say(f"  {table}:{'' if rows else ' none'}")
            for row in rows:
                text = row if isinstance(row, str) else ", ".join(f"{k} {row[k]}" for k in row)
                say(f"    {text}")
        say()
        rows_of_prices = (
            [version.id, *("null" if price is None else cell(float(price)) for price in prices)]
            for version, prices in zip(distinction.versions, example.prices, strict=True)
        )
        show_table(["rules", "buy price", "sell price"], rows_of_prices, [False, True, True])
        say(f"\nThe steps that differ: {steps}." if steps else "")
        return
    say(f"No input was found on which {names} give different prices.", "bold")
    say("That does not show that they are equal.")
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

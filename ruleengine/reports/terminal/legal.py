"""Prints the impact of a redline, a sign-off, and a legal text's paragraphs beside a version."""

from collections.abc import Iterator

from ruleengine.analysis.wording import counted
from ruleengine.legal.affected import AffectedParagraph
from ruleengine.legal.annotation import AnnotatedText
from ruleengine.legal.impact_report import Impact
from ruleengine.legal.sign_off.result import SignOff
from ruleengine.legal.wording import excerpt
from ruleengine.regression.cases.running import CaseReport

from .console import heading, plain, say, say_on_stderr, show_table
from .regression import show_cases

_MOST_CASES = 3


def show_impact(impact: Impact) -> None:
    """Print the headline, each changed paragraph, and then whatever lies outside the paragraphs."""
    say(impact.headline, "green" if impact.sign_off and impact.ok else "bold")
    for paragraph in impact.paragraphs:
        subject = f" ({paragraph.mapped.subject})" if paragraph.mapped else ""
        heading(f"{paragraph.number} {paragraph.change.summary}{subject}")
        if impact.sign_off:
            _show_finding(paragraph, impact.sign_off)
        else:
            for line in _dependent_lines(paragraph):
                say(f"  {line}")
    for title, lines in _other_sections(impact).items():
        if lines:
            heading(f"{title}:")
            for line in lines:
                say(f"  {line}")
    if impact.sign_off and impact.sign_off.baseline:
        heading("The effect on the baseline:")
        say(f"  {impact.sign_off.baseline.headline}")


def warn_of_omissions(impact: Impact) -> None:
    """Print to standard error whatever the main table leaves out, when only that is printed."""
    if not impact.ok:
        say_on_stderr(impact.headline, "red")
    for title, lines in _other_sections(impact).items():
        if lines:
            say_on_stderr(f"note: {title}:")
            for line in lines:
                say_on_stderr(f"  {line}")


def _dependent_lines(paragraph: AffectedParagraph) -> Iterator[str]:
    change, dependents = paragraph.change, paragraph.dependents
    if change.kind != "renumbered" and (change.old_text or change.new_text):
        yield f"Text: {excerpt(change.old_text, change.new_text)}"
    for value in paragraph.values:
        yield f"Value: {value}"
    if paragraph.nothing_computed:
        yield f"{paragraph.nothing_computed}."
    if dependents.steps or not paragraph.nothing_computed:
        yield f"Steps: {', '.join(dependents.step_ids) or 'none'}"
    if dependents.parameters:
        yield f"Parameters: {', '.join(dependents.parameters)}"
    if dependents.steps or dependents.cases:
        names = [case.name for case in dependents.cases]
        if len(names) > _MOST_CASES + 1:
            names[_MOST_CASES:] = [f"and {len(names) - _MOST_CASES} more"]
        yield f"Cases: {'; '.join(names) or 'none'}"


def _show_finding(paragraph: AffectedParagraph, sign_off: SignOff) -> None:
    finding = sign_off.findings[paragraph]
    is_open = finding.status == "open"
    label = "NOT ACCOUNTED FOR" if is_open else finding.status.capitalize()
    say(f"  {label}: {finding.reason}", "red" if is_open else "")
    for change in finding.changes:
        say(f"  The draft {change}.")
    changed = {case.case for case in finding.cases if case.under_draft == "changed"}
    if changed:
        cases = counted(len(changed), "earlier case")
        say(f"  The draft as a whole changes the result of {cases} for this paragraph.")


def _other_sections(impact: Impact) -> dict[str, list[str]]:
    """Return, by title, the lines about everything but the changed paragraphs."""
    sign_off = impact.sign_off
    unplaced = []
    for key, passage in impact.unplaced_by_key.items():
        unplaced += [f"{each.place}: {excerpt(each.old_text, each.new_text)}" for each in passage]
        if sign_off and sign_off.unplaced_reasons[key]:
            unplaced.append(f"No effect: {sign_off.unplaced_reasons[key]}")
        elif sign_off:
            unplaced.append(f"NOT ACCOUNTED FOR: give a reason for '{key}' under no_effect.")
    sections = {
        "Changed text in no numbered paragraph": unplaced,
        "Changed headings": [
            f"{each.number} {each.summary}: {excerpt(each.old_text, each.new_text)}"
            for each in impact.headings
        ],
    }
    if sign_off:
        sections["Changes that the text does not call for"] = [
            f"The draft {change}." for change in sign_off.other_changes
        ]
        sections["The draft's own cases that fail"] = [
            f"{case.name}: {case.draft_failure}" for case in sign_off.failing_cases
        ]
    return sections | {"Warnings": [f"{each.text} [{each.id}]" for each in impact.warnings]}


def show_annotated_text(text: AnnotatedText) -> None:
    """Print a row for each paragraph, with its status, steps, parameters and number of cases."""
    say(f"{text.headline}\n", "green" if text.were_cases_run and text.ok else "bold")
    rows = (
        [
            paragraph.number,
            plain(paragraph.status.upper(), "red") if paragraph.is_gap else paragraph.status,
            ", ".join(paragraph.dependents.step_ids),
            ", ".join(paragraph.dependents.parameters),
            len(paragraph.dependents.cases) or "",
        ]
        for paragraph in text.paragraphs
        if paragraph.status != "heading"
    )
    show_table(["paragraph", "status", "steps", "parameters", "cases"], rows, [False] * 4 + [True])
    if text.failures:
        say()
        show_cases(CaseReport(text.failures))

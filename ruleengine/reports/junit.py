"""Writes the results of cases and baselines as JUnit XML, for a CI server to display."""

import re
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

from ruleengine.regression.baselines.report import BaselineReport
from ruleengine.regression.cases.running import CaseReport
from ruleengine.safe_writing import replacing

from .terminal.regression import amount_or_none, baseline_lines, mismatch_lines

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_junit(path: Path, cases: CaseReport, baselines: Sequence[BaselineReport]) -> None:
    """Write JUnit XML with a suite for each file.

    A case has a test for each variation and version. A baseline is one test.
    """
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
        name = case.name
        if len(case.variations) > 1:
            name += f", variation {case.variations.index(variation) + 1}"
        name += f" [{verdict.version.id}]"
        message = "; ".join(map(str, verdict.mismatches))
        test = add(case.place.source, name, list(mismatch_lines(verdict.mismatches)), message)
        test.set("line", str(variation.place.line))
    for report in baselines:
        lines = list(baseline_lines(report))
        moves = [f"{move.when} ({move.cause}): {move.how}" for move in report.moves]
        moves += [
            f"{move.day} {move.party} ({move.cause}): {move.charge} "
            f"{amount_or_none(move.before)} to {amount_or_none(move.after)}"
            for move in report.charge_moves
        ]
        add(str(report.path), "baseline", [*lines, *moves] if moves else [], lines[0])
    for element in (root, *suites.values()):
        element.set("tests", str(len(element.findall(".//testcase"))))
        element.set("failures", str(len(element.findall(".//failure"))))
        element.set("errors", "0")
    ElementTree.indent(root)
    with replacing(path) as temporary:
        ElementTree.ElementTree(root).write(temporary, encoding="utf-8", xml_declaration=True)

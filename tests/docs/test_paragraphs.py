"""The map of paragraphs, against the numbering of Section T version 45 and the latest version."""

import re

import ruleengine
from ruleengine.legal.dependents import dependents_of
from ruleengine.legal.paragraph_map import paragraph_map
from ruleengine.market.citations import paragraphs_cited

MAP = paragraph_map()
GRAPH = ruleengine.check(MAP.steps_of)
LISTED = [(number, row) for row in MAP.rows for number in row.numbers]


def test_each_paragraph_is_listed_once_with_steps_or_a_reason_for_none():
    assert len(LISTED) == len(dict(LISTED)) > 250
    assert all(bool(row.steps) == (row.treatment == "computed") for row in MAP.rows)
    assert all(row.remark for row in MAP.rows if row.treatment == "left out")


def test_each_step_named_rests_on_that_paragraph():
    for number, row in LISTED:
        resting = dependents_of(number.overlaps, GRAPH, cases=()).step_ids
        assert set(row.steps) <= set(resting), str(number)


def test_each_step_that_cites_section_t_is_named():
    resting = dependents_of(lambda cited: cited.part.startswith("T"), GRAPH, cases=()).step_ids
    assert set(resting) == {step for row in MAP.rows for step in row.steps}


def test_each_citation_of_section_t_is_a_paragraph_of_version_45():
    cited = paragraphs_cited(*(step.ref for step in GRAPH.version.steps))
    for each in (each for each in cited if each.part.startswith("T")):
        assert any(each.overlaps(number) for number, _ in LISTED), str(each)


# The last paragraph under each heading of version 45, and the paragraphs inserted among them.
LAST = {
    "T": """1.1.1 1.2.4 1.3.11 1.4.8 1.5.8 1.6.10 1.6A.7 1.7.4 1.8.2 1.9.3 1.10.2 1.11.1 1.12.8
        1.13.1 1.14.3 1.15.1 1.16.4 2.1.1 2.2.1 2.3.3 3.1.5 3.2.3 3.3.2 3.4.4 3.4A.4 3.4B.3 3.5.2
        3.6.2 3.7.2 3.8.4 3.9.5 3.10.2 3.11.1 3.11A.1 3.11B.1 3.12.2 3.12A.1 3.13.3 3.14.2 3.15.3
        3.17.2 3.18.2 3.19.2 3.20.2 3.21.2 3.22.2 3.23.2 3.24.1 3.25.3 4.1.2 4.2.1 4.2A.1 4.3.8
        4.3A.2 4.3AA.1 4.3B.5 4.3C.6 4.4.4 4.5.1 4.6.5 4.7.3 4.8.21 4.9.2 4.10.4 4.11.10 5.1.1
        5.2.3 5.3.5 5.4.6 6.1.3 7.1.1 8.1.5""",
    "T-1 ": "1.5 2.6 3.3 4.4 5.3 6.7 7.3 8.5 9.4 10.4 11.3 12.6 13.5 14.2 15.5 16.1",
    "T-2 ": "10",
}
OTHERS = {
    *("T1.7.1A", "T3.4.2A", "T3.9.2A", "T3.16", "T4.3.3A", "T4.4.3A", "T4.6.2A"),
    *("T-1 4.3A", "T-1 17", "T-2 1A"),
}


def test_the_paragraphs_listed_are_those_of_version_45():
    numbered = set(OTHERS)
    for prefix, ends in LAST.items():
        for last in ends.split():
            stem, count = re.fullmatch(r"(.*?)(\d+)", last).groups()
            numbered |= {f"{prefix}{stem}{n}" for n in range(1, int(count) + 1)}
    assert {str(number) for number, _ in LISTED} == numbered

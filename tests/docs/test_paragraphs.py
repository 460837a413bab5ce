"""docs/paragraphs.md against the numbering of Section T version 45, and the P483 version file."""

import re

import ruleengine
from tests.docs.generate import DOCS

GRAPH = ruleengine.check("P483")


def expand(cell):
    """`T1.4.1 to 1.4.3, 1.4.6` as each paragraph's full name."""
    prefix = cell[:4] if cell.startswith("T-") else "T"
    for part in cell.removeprefix(prefix).split(", "):
        first, _, last = part.partition(" to ")
        stem, dot, number = first.rpartition(".")
        numbers = range(int(number), int(last.rpartition(".")[2]) + 1) if last else ()
        yield from [f"{prefix}{stem}{dot}{n}" for n in numbers] or [prefix + first]


ROWS = re.findall(
    r"^\| (T[-\d][^|]*) \|[^|]*\| ([^|]*) \|$",
    (DOCS / "paragraphs.md").read_text(encoding="utf-8"),
    re.M,
)
LISTED = [
    (paragraph, re.findall(r"`(\w+)`", how)) for cell, how in ROWS for paragraph in expand(cell)
]


def overlap(one, other):
    return any(a == b or a.startswith((f"{b}.", f"{b}(")) for a, b in ((one, other), (other, one)))


def citations(node):
    values = (v for name in node.parameters.values() for v in GRAPH.version.parameters[name].values)
    return [
        ref
        for ref in (*node.entry.ref.split(", "), *(v.ref for v in values))
        if ref.startswith("T")
    ]


def test_each_paragraph_is_listed_once_as_a_step_or_as_procedure():
    assert len(LISTED) == len(dict(LISTED)) > 250
    assert all("`" in how or how.startswith(("Procedure", "Left out: ")) for _, how in ROWS)


def test_each_step_named_exists_and_cites_that_paragraph():
    for paragraph, steps in LISTED:
        for step in steps:
            assert any(overlap(paragraph, ref) for ref in citations(GRAPH.nodes[step])), (
                paragraph,
                step,
            )


def test_each_step_that_cites_section_t_is_named():
    named = {step for _, steps in LISTED for step in steps}
    assert {id_ for id_, node in GRAPH.nodes.items() if citations(node)} == named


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
    numbered = {
        paragraph
        for prefix, ends in LAST.items()
        for last in ends.split()
        for paragraph in expand(f"{prefix}{re.sub(r'[0-9]+$', '1', last)} to {last}")
    }
    assert dict(LISTED).keys() == numbered | OTHERS

"""docs/paragraphs.md against the legal text and the P344 version file."""

import re

import ruleengine
from tests.docs.generate import DOCS

GRAPH = ruleengine.check("P344")


def expand(cell):
    """`T1.4.1 to 1.4.3, 1.4.6` as each paragraph's full name."""
    prefix = "T-1 " if cell.startswith("T-1 ") else "T"
    for part in cell.removeprefix(prefix).split(", "):
        first, _, last = part.partition(" to ")
        stem, _, number = first.rpartition(".")
        numbers = range(int(number), int(last.rpartition(".")[2]) + 1) if last else ()
        yield from [f"{prefix}{stem}.{n}" for n in numbers] or [prefix + first]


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
    assert all("`" in how or how.startswith("Procedure") for _, how in ROWS)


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


def test_every_paragraph_number_in_the_legal_text_is_listed(elexon):
    text = (elexon.parent / "legal" / "P344-section-T.txt").read_text(encoding="utf-8")
    section, annex = text.split("Annex T-1: Final Ranked Set of System Actions", 1)
    found = {f"T{n}" for n in re.findall(r"^([1-5]\.\d+[AB]?\.\d+A?)\b", section, re.M)}
    found |= {f"T-1 {n}" for n in re.findall(r"^(\d+\.\d+A?)\b", annex, re.M)}
    assert len(found) > 180  # The scan has lost the dots from the rest.
    assert found - dict(LISTED).keys() == set()

"""Drawings of a version's steps, in each format."""

import json
import re
from xml.etree import ElementTree

import pytest

import ruleengine
from ruleengine.reports.drawings.graphs import draw
from tests.builders import write

KINDS = ("text", "svg", "dot", "mermaid")
HOSTILE = 'a"]; b --> c\\ <script>&amp;`x`|%%\x1b[31m\nend'


def drawing(old, new=None, kind="text", sections=()):
    return draw(ruleengine.diff(old, new or old), kind, sections)


def marked(text):
    return re.findall(r"^([-+~] \w+)(?:  \[|$)", text, re.MULTILINE)


def test_a_step_has_its_paragraph_and_what_flows_through_it():
    text = drawing("P194")

    assert (
        "  par  [T4.4.4C, T-1 4]\n      tag_par(volume: $PAR)\n      PAR = 100 MWh\n"
        "      <- ranked_sets (from niv)\n      -> ranked_sets\n"
    ) in text
    assert not marked(text)
    assert not re.search(r"<-.* (periods|given|rules_of_the_day)\b", text)


def test_a_changed_parameter_changes_the_step_that_uses_it():
    text = drawing("P194", "P205")

    assert marked(text) == ["~ par"]
    assert "PAR = 500 MWh\n      PAR was 100 MWh" in text


def test_added_removed_and_moved_steps(tmp_path):
    version = write(
        tmp_path,
        """
        id: draft
        extends: P344
        amend:
          - remove: arbitrage
          - move: emergency
            after: rank
          - insert: {id: again, use: classify}
            after: classify
        """,
    )

    assert marked(drawing("P344", version)) == [
        "+ emergency",
        "- emergency",
        "- arbitrage",
        "+ again",
    ]
    for kind in KINDS[1:]:
        assert "arbitrage (removed)" in drawing("P344", version, kind)


@pytest.mark.parametrize("kind", ["dot", "mermaid"])
def test_the_arrows_are_the_graphs_own(kind):
    text = drawing("P344", kind=kind)
    ids = dict(re.findall(r'^ +(s\d+) ?\[(?:label=)?"(\w+)', text, re.MULTILINE))
    arrows = re.findall(r"^  (s\d+) --?>(?:\|.*\|)? (s\d+)", text, re.MULTILINE)

    assert {(ids[a], ids[b]) for a, b in arrows} == set(ruleengine.check("P344").dag.edges)


def test_the_svg_has_an_arrow_for_each_edge():
    assert drawing("P344", kind="svg").count("marker-end") == len(
        ruleengine.check("P344").dag.edges
    )


def test_one_section_names_what_it_takes_from_the_others():
    text = drawing("P344", sections=["reporting"])

    assert "ranked_sets (from loss_weights)" in text
    assert "tag_par" not in text


def test_an_unknown_section():
    with pytest.raises(ruleengine.RulesError, match="section 'prcing'; did you mean 'pricing'"):
        drawing("P344", sections=["prcing"])


def test_text_is_escaped(tmp_path):
    version = write(tmp_path, f"id: draft\nextends: P344\ntitle: {json.dumps(HOSTILE)}")
    title = "draft: " + HOSTILE.replace("\x1b", " ").replace("\n", " ")
    text, svg, dot, mermaid = (drawing(version, kind=kind) for kind in KINDS)

    assert text.splitlines()[0] == title
    assert ElementTree.fromstring(svg).findtext("{*}title") == title
    assert r'label="draft: a\"]; b --> c\\ <script>&amp;amp;`x`|%% [31m end"' in dot
    (caption,) = re.findall(r'caption\["([^"<>`|%\n]*)"\]\n', mermaid)
    assert (
        re.sub(r"#(\d+);", lambda code: chr(int(code[1])), caption).split()
        == f"draft: {HOSTILE}".split()
    )


@pytest.mark.parametrize("versions", [("P344", "P344"), ("NETA", "P467"), ("P467", "P212")])
def test_no_text_in_the_svg_overlaps_or_overflows(browser, versions):
    page = browser.new_page()
    page.set_content(drawing(*versions, kind="svg"))
    faults = page.evaluate(
        """() => {
            const width = document.querySelector("svg").width.baseVal.value;
            const texts = [...document.querySelectorAll("text")]
                .map(t => [t.textContent, t.getBBox()]);
            const meet = (a, b) => a !== b && a.x < b.x + b.width && b.x < a.x + a.width
                && Math.abs(a.y - b.y) < 12;
            return texts.filter(
                ([, a]) => a.x + a.width > width || texts.some(([, b]) => meet(a, b)));
        }"""
    )
    page.close()

    assert faults == []

"""An unread column is reported if it could affect the result, and not otherwise."""

import json

import pytest

from ruleengine.readers import load
from ruleengine.readers.records import headers, unread_columns
from ruleengine.readers.records.matching import Match
from ruleengine.readers.records.origins import Origin
from tests.readers.samples import PERIOD, action, index, refusal, rows


@pytest.mark.parametrize(
    ("record", "words"),
    [
        (action("A", 5, SO="T"), "'SO' was not read: if it holds so_flag"),
        (action("A", 5, soFlag_x="T"), "if it holds so_flag"),
        (action("A", 5, cadlFlg="T"), "if it holds cadl_flag"),
        (action("A", 5, **{"Acceptance No": 1}), "if it holds acceptance_id"),
        (action("A", 5, transmisionLossMultiplier=0.99), "transmission_loss_multiplier"),
        (action("A", 5, transmissionLossMultiplier=1, TLM=0.99), "'TLM' was not read: it differs"),
        ({**PERIOD, "ssp": 1, "sbp": 1, "NIV (indicative) value": 5}, "net_imbalance_volume"),
        (index(BPA=1.5, SPA=0), "the net_adjustments table needs a file of its own"),
    ],
)
def test_a_column_that_may_matter_is_named(write, record, words):
    assert words in load(write("a.csv", [record])).notes[0]


@pytest.mark.parametrize(
    "record",
    [
        action("A", 5, comment="ask about this", source="mine"),
        action("A", 5, SO=None),
        action("A", 5, transmissionLossMultiplier=0.99, TLM=0.99),
    ],
)
def test_a_column_that_cannot_matter_is_not_named(write, record):
    assert load(write("a.csv", [record])).notes == []


def test_xml_loses_neither_a_second_value_nor_a_second_kind_of_element(write):
    when = "<settlementDate>2024-01-15</settlementDate><settlementPeriod>25</settlementPeriod>"
    offer = f"<offer>{when}<id>A</id><offerVolume>5</offerVolume><offerPrice>9</offerPrice></offer>"
    both = f"<r>{offer}{offer.replace('offer', 'bid').replace('>5<', '>-2<')}</r>"
    assert rows(write("a.xml", both), "stack", "volume") == [(-2,), (5,)]
    twice = both.replace("<id>A</id>", "<id>A</id><id>B</id>")
    assert "more than one column is headed 'id'" in refusal(write("b.xml", twice))


def test_no_reply_of_insights_stops_a_folder_or_draws_a_remark(elexon):
    schemas = json.loads((elexon / "api/insights-openapi.json").read_text())["components"][
        "schemas"
    ]
    replies = [tuple(schema.get("properties", ())) for schema in schemas.values()]
    matches = {names: headers.recognise(Origin("reply"), names) for names in replies}
    known = {names: match for names, match in matches.items() if isinstance(match, Match)}
    assert len({match.table.name for match in known.values()}) == 11
    assert [each for n, match in known.items() for each in unread_columns.suspects(match, n)] == []


@pytest.mark.parametrize("header", ["Direction", "Buy/Sell", "System flagged", "Loss factor"])
def test_a_header_that_only_hints_at_a_column_is_noted(write, header):
    notes = load(write("a.csv", [action("A", 5, **{header: "x"})])).notes
    assert [f"{header!r} was not read: if it holds" in note for note in notes] == [True]

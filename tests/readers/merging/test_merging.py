"""Records that are supplied twice: which copy is kept, and which conflicts are refused."""

import pytest

from ruleengine.readers import load
from tests.readers.samples import (
    PERIOD,
    accepted,
    action,
    index,
    message,
    refusal,
    rows,
    segment,
    stack_message,
    utc,
)

EARLY, LATE = "2024-01-15T12:50:00Z", "2024-01-16T12:50:00Z"


def stack(source):
    return rows(source, "stack", "id", "volume")


def side(created, **volumes):
    return [
        action(id, volume, createdDateTime=created, sequenceNumber=number)
        for number, (id, volume) in enumerate(volumes.items(), 1)
    ]


def tables(name, *copies):
    return [{name: records} for records in copies]


@pytest.mark.parametrize("order", [1, -1])
def test_the_later_publication_wins_in_any_order(order):
    copies = [[index(1, publishTime=EARLY)], [index(2, publishTime=LATE)]][::order]
    assert rows(tables("market_index", *copies), "market_index", "price") == [(2,)]


def test_a_conflict_with_nothing_to_settle_it_names_both_places(write, tmp_path):
    one, other = write("a.csv", [index(1)]), write("b.json", [index(2, publishTime=LATE)])
    assert (
        f"{one}, line 2 and {other}, record 1 conflict: they give price as 1.0 and 2.0"
        in refusal(tmp_path)
    )


def test_a_null_price_conflicts_with_a_price():
    assert "blank and 50" in refusal(tables("stack", [action("1", 5, None)], [action("1", 5)]))


def test_a_copy_that_lacks_a_column_takes_it_from_the_other():
    copies = tables("stack", [action("A", 5)], [action("A", 5, soFlag=True)])
    assert rows(copies, "stack", "volume", "so_flag") == [(5, True)]


def test_published_answers_may_differ_by_their_rounding():
    prices = {**PERIOD, "systemBuyPrice": 55, "systemSellPrice": 55}
    copies = [[{**prices, "netImbalanceVolume": niv}] for niv in (-58.487279, -58.487, -58.49)]
    assert len(load(tables("published_prices", *copies[:2])).table("published_prices")) == 1
    assert "conflict" in refusal(tables("published_prices", *copies))


def test_the_latest_settlement_run_wins():
    runs = {"II": 1.01, "DF": 1.04, "RF": 1.03, "SF": 1.02}
    records = [
        {**PERIOD, "Settlement Run Type": run, "Off Taking": runs[run], "Delivering": 1}
        for run in runs
    ]
    assert rows({"zonal_loss_multipliers": records}, "zonal_loss_multipliers", "off_taking") == [
        (1.04,)
    ]


@pytest.mark.parametrize("numbered", [True, False])
def test_overlapping_downloads_do_not_double_a_volume(numbered):
    records = [
        action(None, 5, 40),
        action(None, 6, 41),
        action("A", 7, acceptanceId=1),
        action("A", -7, acceptanceId=1),
    ]
    if numbered:
        records = [
            {**each, "sequenceNumber": n} for each, n in zip(records, (1, 2, 3, 1), strict=True)
        ]
    expected = [("A", -7), ("A", 7), (None, 5), (None, 6)]
    assert stack(tables("stack", records, records[::-1])) == expected


def test_parts_of_a_stack_in_different_files_are_put_together():
    assert stack(tables("stack", [action("A", 5)], [action("1", 6)])) == [("1", 6), ("A", 5)]


@pytest.mark.parametrize("numbered", [True, False])
def test_rival_stacks_with_no_time_of_publication_conflict(numbered):
    copies = [side(None, A=5, B=6), side(None, A=5, C=6)]
    if not numbered:
        copies = [[{**each, "sequenceNumber": None} for each in copy] for copy in copies]
    assert "conflict" in refusal(tables("stack", *copies))


def test_identical_rows_are_told_apart_by_numbers_or_else_refused():
    twins = [action("A", 5)] * 2
    assert "row 2: it repeats an earlier row" in refusal({"stack": twins})
    numbered = [action("A", 5, sequenceNumber=n) for n in (1, 2)]
    assert stack(tables("stack", numbered, numbered)) == [("A", 5), ("A", 5)]
    assert stack({"stack": [action("A", 5, acceptanceId=1)] * 2}) == [("A", 5)]


def test_one_acceptance_cannot_have_two_volumes():
    assert "conflict" in refusal({"stack": [action("A", v, acceptanceId=1) for v in (5, 6)]})


def test_a_row_of_zero_volume_is_kept_and_may_fill_a_place_on_either_side():
    records = side(EARLY, A=5, B=0, C=6) + side(EARLY, D=-1)
    assert stack({"stack": records}) == [("A", 5), ("B", 0), ("C", 6), ("D", -1)]


def test_sides_stamped_moments_apart_are_one_stack_and_are_replaced_together():
    old = side(EARLY, A=5, B=6), side("2024-01-15T12:52:30Z", C=-1)
    new = side(LATE, A=4), side("2024-01-16T12:49:58Z", D=-2)
    assert stack(tables("stack", *old)) == [("A", 5), ("B", 6), ("C", -1)]
    assert stack(tables("stack", *new, *old)) == [("A", 4), ("D", -2)]


def test_a_republished_stack_may_lose_a_whole_side(write):
    old = (
        stack_message("O", 1, "A", 5)
        + stack_message("O", 2, "B", 6)
        + stack_message("B", 1, "C", -1)
    )
    assert stack(write("a", old + stack_message("O", 1, "D", 4, at="12:50:30"))) == [("D", 4)]


def test_messages_of_one_publication_may_straddle_seconds(write):
    text = stack_message("O", 1, "A", 5) + stack_message("O", 2, "B", 6, at="12:50:01")
    assert stack(write("a", text)) == [("A", 5), ("B", 6)]


@pytest.mark.parametrize("earlier_offers", [[], side(EARLY, A=5)])
def test_sides_from_different_runs_are_refused(earlier_offers):
    copies = tables("stack", earlier_offers, side(EARLY, C=-1), side(LATE, A=4))
    assert "both sides from one run" in refusal(copies)


def test_a_published_side_with_no_sign_of_the_other_is_noted(write, tmp_path):
    write("offers.json", {"data": side(EARLY, A=5)})
    assert ["holds only the offers" in note for note in load(tmp_path).notes] == [True]
    write("bids.json", {"data": [], "metadata": {"datasets": ["ISPSTACK"]}})
    assert load(tmp_path).notes == []


def test_an_archive_that_ends_after_one_side_is_noted(write):
    whole = stack_message("B", 1, "A", -5) + stack_message("O", 1, "B", 5)
    inputs = load(write("a", whole + stack_message("B", 1, "A", -5).replace("SP=25", "SP=26")))
    assert ["only the bids of 2024-01-15 period 26" in note for note in inputs.notes] == [True]


def test_republished_adjustments_replace_the_periods_earlier_ones(write):
    body = "SD=2024:01:15:00:00:00:GMT,SP=25,AI={},SO=F,JC=1,JV={}"
    sent = [(1, 5, "10:00:00"), (2, 6, "10:00:00"), (1, 7, "11:30:00")]
    text = "".join(
        message("SYSTEM.DISBSAD", body.format(id, volume), at) for id, volume, at in sent
    )
    assert rows(write("a", text), "adjustments", "id", "volume") == [("1", 7)]


def levels(*copies):
    return [level for (level,) in rows(tables("acceptances", *copies), "acceptances", "level_to")]


def test_an_acceptance_split_across_files_is_put_together():
    one, two, three = (
        accepted("12:00", "12:20", 1),
        accepted("12:20", "12:40", 2),
        accepted("12:40", "12:50", 3),
    )
    assert levels([one, two], [two, three]) == [1, 2, 3]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ({"publishTime": EARLY}, {"publishTime": "2024-01-15T12:50:05Z"}, [3]),
        ({"amendmentFlag": "ORI"}, {"amendmentFlag": "UPD"}, [3]),
        ({"amendmentFlag": "ORI"}, {"amendmentFlag": "DEL"}, []),
    ],
)
def test_an_amended_acceptance_replaces_the_earlier_one_whole(old, new, expected):
    original = [accepted("12:00", "12:20", 1, **old), accepted("12:20", "12:40", 2, **old)]
    assert levels([accepted("12:00", "12:10", 3, **new)], original) == expected


def test_segments_that_overlap_conflict():
    copies = [segment("12:00", "12:30")], [segment("12:00", "12:10"), segment("12:10", "12:30")]
    assert "overlaps" in refusal(tables("physical_notifications", *copies))


def test_the_latest_revision_of_a_demand_control_instruction_counts():
    start = {"demandControlId": "00135", "timeFrom": EARLY, "volume": 68}
    records = [
        {**start, "revisionNumber": 2, "timeTo": "2024-01-15T13:09:00Z"},
        {**start, "revisionNumber": 1, "timeTo": None},
    ]
    found = rows({"demand_control": records}, "demand_control", "demand_control_id", "time_to")
    assert found == [("00135", utc(2024, 1, 15, 13, 9))]


def test_every_forecast_of_loss_of_load_is_kept():
    records = [
        {**PERIOD, "publishTime": time, "lossOfLoadProbability": p}
        for time, p in ((EARLY, 0.1), (LATE, 0.2))
    ]
    assert rows({"loss_of_load": records}, "loss_of_load", "loss_of_load_probability") == [
        (0.1,),
        (0.2,),
    ]


def test_one_side_that_replaces_a_whole_stack_is_noted():
    inputs = load(tables("stack", side(EARLY, A=5) + side(EARLY, C=-1), side(LATE, A=4)))
    assert stack(inputs) == [("A", 4)]
    assert ["holds only the offers" in note for note in inputs.notes] == [True]

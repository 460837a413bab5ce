"""Notes as records: their ids in each frame, strict mode, and how the terminal shows them."""

from datetime import date

import polars as pl
import pytest

import ruleengine
from ruleengine import InputError
from ruleengine.core.step import Level, Note
from ruleengine.engine.notes.placing import as_record
from tests.builders import DAY, action, market, one_period, when, write

NO_ADJUSTERS = {name: rows for name, rows in one_period((10, 50)).items() if "adjust" not in name}
SHORT = when() | {"party_id": "ME", "account": "C", "imbalance_volume": -2}
ADJUSTERS = "missing-price-adjusters"
STRICT_CALLS = {
    "price": lambda **how: ruleengine.price(NO_ADJUSTERS, **how),
    "actions": lambda **how: ruleengine.actions(NO_ADJUSTERS, **how),
    "calculate": lambda **how: ruleengine.calculate(NO_ADJUSTERS, names="main_price", **how),
    "compare": lambda **how: ruleengine.compare(NO_ADJUSTERS, sweep={"PAR": [1, 2]}, **how),
    "explain": lambda **how: ruleengine.explain(NO_ADJUSTERS, date=DAY, period=20, **how),
    "settle": lambda **how: ruleengine.settle(
        NO_ADJUSTERS, {"account_imbalances": [SHORT]}, party="ME", **how
    ),
    "reconcile": lambda **how: ruleengine.reconcile(
        NO_ADJUSTERS,
        {"published_prices": [when() | {"system_buy_price": 50, "system_sell_price": 50}]},
        **how,
    ),
}


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize("call", STRICT_CALLS.values(), ids=STRICT_CALLS)
def test_strict_mode_refuses_an_assumption_until_its_id_or_kind_is_accepted(call):
    with pytest.raises(InputError, match=f"--accept {ADJUSTERS}, or accept="):
        call(strict=True, accept=["law", "unknown-loss-multiplier"])
    assert call(strict=True, accept=[ADJUSTERS]) is not None
    assert call(strict=True, accept="input") is not None


def test_an_unknown_name_cannot_be_accepted():
    with pytest.raises(InputError, match="'laws' is not the id or the kind of any note"):
        ruleengine.price(NO_ADJUSTERS, strict=True, accept=["laws"])


def test_the_ids_follow_every_released_column_and_an_accepted_note_is_still_shown():
    how = {"strict": True, "accept": ["input"]}
    frames = [
        STRICT_CALLS["price"](terms=["main_price"], **how),
        STRICT_CALLS["calculate"](**how)["notes"],
        STRICT_CALLS["compare"](**how).prices,
        STRICT_CALLS["reconcile"](**how).periods,
        *(STRICT_CALLS["settle"](detail=each, **how) for each in ("day", "period", "account")),
    ]
    for frame in frames:
        assert frame.columns[-1] == "note_ids"
        assert ADJUSTERS in frame["note_ids"][0].split()
        assert "no price adjusters were supplied" in frame["notes"][0]


def test_a_users_term_keeps_the_name_note_ids(tmp_path):
    step = "{id: mine, use: compute, with: {name: note_ids, formula: '7'}}"
    text = f"id: draft\nextends: P344\namend: [{{insert: {step}, after: main_price}}]"
    prices = ruleengine.price(NO_ADJUSTERS, rules=write(tmp_path, text), terms=["note_ids"])
    assert prices["note_ids"].item() == 7


def test_a_semicolon_does_not_make_two_notes(tmp_path, cli):
    text = "id: draft\nextends: P344-enacted\nparameters: {PAR: {value: 9, unconfirmed: a; b}}"
    rules, inputs = write(tmp_path, text), one_period((10, 50))
    (walk,) = ruleengine.explain(inputs, rules=rules, date=DAY, period=20).walks
    assert walk.notes == ["unconfirmed: a; b"]
    assert ruleengine.compare(inputs, rules=rules).notes["note"].to_list() == walk.notes


@pytest.mark.parametrize(
    ("note", "note_id", "kind"),
    [
        (Note(Level.ASSUMPTION, "x"), "plugin-assumption", "input"),
        (Note(Level.FINAL_GAP, "x"), "plugin-gap", "gap"),
        (Note(Level.REMARK, "x"), "plugin-remark", "remark"),
        (Note(Level.ASSUMPTION, "x", id="my own"), "my-own", "input"),
        (Note(Level.ASSUMPTION, "x", id="missing-stack"), "missing-stack", "input"),
    ],
)
def test_a_plugins_note_gets_an_id_and_the_kind_that_its_level_implies(note, note_id, kind):
    record = as_record(note, note.text)
    assert (record.id, record.kind) == (note_id, kind)


def test_a_notice_is_a_warning_with_an_id_and_released_attributes_hold_text():
    with pytest.warns(ruleengine.Notice) as caught:
        result = STRICT_CALLS["compare"]()
    assert [each.message.id for each in caught] == ["change-without-effect"]
    assert result.notices == [str(caught[0].message)] == ["PAR 2 MWh changed no price"]


def test_the_terminal_shows_each_note_once_with_the_most_serious_first(cli):
    day = date(2026, 12, 2)
    rows = [action(10, 50, period=period, day=day) for period in (1, 2, 4)]
    pl.DataFrame(rows).write_csv("stack.csv")
    pl.DataFrame(market(1, 2, day=day)["net_adjustments"]).write_csv("adjusters.csv")
    pl.DataFrame(market(1, 2, 3, 4, day=day)["market_index"]).write_csv("index.csv")
    ran = cli("price", "stack.csv", "adjusters.csv", "index.csv")
    lines = words(ran.err).split("note ")[1:]
    assert [line.partition(":")[0] for line in lines] == [
        "1 (1 of 4 rows)",
        "2 (1 of 4 rows)",
        "(whole run)",
    ]
    assert "[missing-stack] What to do:" in lines[0] and f"[{ADJUSTERS}] What to do:" in lines[1]
    assert lines[2].endswith("[version-caveat]")
    assert [line.split()[-1] for line in ran.out.splitlines()[-4:]] == ["P", "P", "1", "2"]


def test_a_term_cannot_be_added_to_a_table(cli):
    ran = cli("price", "stack.csv", "--table", "actions", "--term", "unknown")
    assert ran.status == 2 and "--term" in ran.err

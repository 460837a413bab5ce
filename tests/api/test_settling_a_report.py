"""Every party is settled from a made-up S0142, and from what lies beside it."""

import re
from collections import defaultdict
from dataclasses import replace
from datetime import date

import polars as pl
import pytest

import ruleengine
from ruleengine.engine.outputs.settlement import run_settlement
from ruleengine.readers.records.settlement_report.layout import RECORDS
from tests.builders import action, one_period, when
from tests.reference import made_up_day
from tests.settlement_reports import PERIODS, report
from tests.settlement_reports import day as day
from tests.settlement_reports import morning as morning

QUIET = pytest.mark.filterwarnings("error::ruleengine.Notice")


def noted(folder, words, **options):
    periods = ruleengine.settle(folder, detail="period", cache=False, **options)
    return set(periods.filter(periods["notes"].str.contains(words))["settlement_period"])


@pytest.mark.parametrize("own_assets", [0, 1])
def test_a_share_that_the_report_does_not_show_is_what_suppliers_leave_over(tmp_path, own_assets):
    """Real reports in file version 013 give many a deviation with no proportion or volume."""

    def blanked(line):
        cells = line.split("|")
        if line.startswith("BP7|V__B"):
            cells[20] = cells[21] = cells[23] = ""
        return "|".join(cells)

    written = report(13, last=4, own_assets=own_assets)
    replace(written, lines=[blanked(line) for line in written.lines]).write(tmp_path)
    settlement = run_settlement(tmp_path, cache=False)
    assert settlement.balanced
    assert settlement.table["notes"].str.contains("is an estimate").all()
    if not own_assets:  # Everything went through suppliers, so nothing needs estimating.
        due = sum(made_up_day.period(n).settled.parties["TRADE"]["net"] for n in PERIODS[:4])
        net = settlement.table.filter(party="TRADE")["net"].item()
        assert net == pytest.approx(float(due), abs=0.5)


def test_a_small_share_that_the_report_does_not_show_moves_no_traded_volume(tmp_path):
    """Suppliers got 0.04 MWh more. Rounding could do that over this many units, but hardly ever."""
    written = report(13, last=2, copies=12, decimals=3)
    written.altered(16, 0.04, "BETA", "SP7|2|", "BP7|C__B").write(tmp_path)
    terms = ruleengine.calculate(tmp_path, names=["unit_periods"], cache=False)
    units = terms["unit_periods"].filter(settlement_period=2)
    traded = 12 * float(made_up_day.period(2, decimals=3).settled.system["QCV"])
    assert units["compensation_volume"].sum() == pytest.approx(traded, abs=0.007)
    assert noted(tmp_path, "direct compensation is an estimate") == {2}


@QUIET
def test_a_public_register_and_notifications_beside_a_report_change_nothing(tmp_path, morning):
    """They hold units that were not settled that day, and fuel types, which the report lacks."""
    morning.write(tmp_path)
    unit = {"lead_party_id": "NEW", "bm_unit_type": "T", "production_or_consumption_flag": "P"}
    level = {"level_from": 5, "level_to": 5}
    span = {"time_from": "2026-02-17T01:00Z", "time_to": "2026-02-17T01:30Z"}
    public = {
        "units": [unit | {"bm_unit": name, "fuel_type": "CCGT"} for name in ("T_GAS-1", "T_NEW-1")],
        "physical_notifications": [{"bm_unit": "T_NEW-1"} | level | span],
    }
    assert ruleengine.reconcile(tmp_path, public, cache=False).ok
    units = ruleengine.settle(tmp_path, public, detail="unit", cache=False)
    assert not units["notes"].str.contains("part of the market").any()
    fuelled = units.drop_nulls("fuel_type").select("bm_unit", "party_id", "fuel_type")
    assert set(fuelled.rows()) == {("T_GAS-1", "GENCO", "CCGT")}


@pytest.mark.parametrize("share", [-0.07, 0.05, 0.3])
def test_a_reports_losses_are_believed_whatever_they_are(tmp_path, morning, share):
    readings = [row["QM"] for row in made_up_day.period(8).settled.units.values()]
    generated = float(sum(volume for volume in readings if volume > 0))
    morning.altered(8, share * generated, "GENCO", "SP7|8|", "BP7|T_GAS-1|").write(tmp_path)
    settlement = run_settlement(tmp_path, cache=False)
    assert len(settlement.balance) == 1
    assert not settlement.table["notes"].str.contains("loss").any()


@pytest.mark.parametrize(
    ("field", "value", "path"),
    [
        (6, 5, ("ALPHA", "SP7|8|", "APD|C|")),  # The contracts do not sum to zero.
        (3, "99999", ("GENCO", "SP7|8|", "BP7|T_WIND-1|", "BO4")),  # As on 28 August 2026.
    ],
)
def test_no_other_guess_overrules_a_report(tmp_path, morning, field, value, path):
    morning.altered(field, value, *path).write(tmp_path)
    settlement = run_settlement(tmp_path, cache=False)
    assert len(settlement.balance) == 1
    assert not settlement.table["net"].has_nulls()


def test_an_accepted_unit_that_the_report_lacks_is_left_out_with_a_note(tmp_path, morning):
    stranger = "2026-02-17,8,T_NEW-1,8,1,0.05,70,F,F,F"
    replace(morning, stack=[*morning.stack, stranger]).write(tmp_path)
    assert noted(tmp_path, "T_NEW-1 is accepted in the stack, but is not in the") == {8}
    assert len(run_settlement(tmp_path, cache=False).balance) == 1


@QUIET
def test_every_party_is_settled_as_the_reference_settles_it(tmp_path, day):
    day.write(tmp_path)
    expected = defaultdict(float)
    for number in PERIODS:
        settled = made_up_day.period(number).settled
        expected["NGC"] -= float(settled.system["CSO"])
        for party, own in settled.parties.items():
            expected[party] += float(own["net"])
    statements = ruleengine.settle(tmp_path, cache=False)
    (notes,) = statements["notes"].unique()
    assert notes == ""
    # Readings lose up to half a kWh in print, in each period, at about £150/MWh.
    assert dict(statements.select("party", "net").rows()) == pytest.approx(expected, abs=2)


def test_elexons_answers_are_never_inputs(tmp_path, day):
    def scrambled(line):
        kind, *cells = line.split("|")
        for at, field in RECORDS[kind].fields.items():
            is_answer = field.name.startswith(("reported_", "system_", "net_"))
            if is_answer and cells[at - 1] and field.name != "reported_system_operator_cashflow":
                cells[at - 1] = "0.75"
        return "|".join([kind, *cells])

    day.write(tmp_path / "true")
    replace(day, lines=[scrambled(line) for line in day.lines]).write(tmp_path / "false")
    true = ruleengine.settle(tmp_path / "true", cache=False)
    with pytest.warns(ruleengine.Notice, match="P/C Statuses are guesses"):
        false = ruleengine.settle(tmp_path / "false", cache=False)
    assert false["net"].to_list() == pytest.approx(true["net"].to_list(), abs=1e-6)


def test_compare_shows_who_gains_from_direct_compensation(tmp_path, day):
    day.write(tmp_path)
    money = ruleengine.compare(tmp_path, rules=["P376", "P483"], cache=False).money
    paid = sum(made_up_day.period(n).settled.parties["FLEX"]["SDC"] for n in PERIODS)
    assert money.filter(party="FLEX", variant="P483")["difference"].item() == pytest.approx(
        -float(paid), abs=2
    )


def test_a_stack_that_is_not_the_reports_is_noticed(tmp_path, morning):
    stack = [row for row in morning.stack if ",5,T_GAS-1,5,1," not in row]
    replace(morning, stack=stack).write(tmp_path)
    assert noted(tmp_path, "not those in the settlement report") == {5}
    assert "at T3.9 (" in ruleengine.reconcile(tmp_path, cache=False).headline


@pytest.mark.parametrize(
    "change",
    [
        lambda rows: [*rows, "2026-02-17,5,1,,,60,500,F,F,F"],
        lambda rows: [re.sub(r"(,5,T_GAS-1,5,1,[^,]*),", r"\1,9", row) for row in rows],
    ],
)
def test_so_is_another_adjustment_or_price(tmp_path, morning, change):
    replace(morning, stack=change(morning.stack)).write(tmp_path)
    assert noted(tmp_path, "not those in the settlement report") == {5}


def test_an_adjustment_that_both_have_is_not(tmp_path, morning):
    lines = [*morning.lines]
    lines.insert(4, "DB1|1|-1231|-25|-25|0|0|T|F|F|Made up Ltd|A|Tendered|System|")
    stack = [*morning.stack, "2026-02-17,1,1,,,-25,49.24,T,F,F"]
    replace(morning, lines=lines, stack=stack).write(tmp_path)
    assert noted(tmp_path, "not those in the settlement report") == set()


def test_replacement_reserve_is_not_dropped_silently(tmp_path, morning):
    lines = [*morning.lines]
    lines.insert(lines.index("RUE|50|||||"), "BRR|12|0|1|0|1560|0|11|0|")
    replace(morning, lines=lines).write(tmp_path)
    assert noted(tmp_path, "Replacement Reserve is not read") == {1}


def test_a_guessed_status_is_noted_under_two_prices(tmp_path, morning):
    for period in range(1, 9):
        morning = morning.altered(9, 7, "GENCO", f"SP7|{period}|", "APD|P|")
    morning.write(tmp_path)
    assert not noted(tmp_path, "is a guess")
    assert noted(tmp_path, "is a guess", rules="P217A")


@pytest.mark.parametrize("day", [date(2025, 2, 10), date(2026, 2, 18)])
def test_a_report_leaves_other_days_alone(tmp_path, morning, day):
    """On those, T_GAS-1 has another owner, and trading is inferred from the deliveries."""
    morning.write(tmp_path)
    units = [("T_GAS-1", "GEN", "T", "P"), ("2__1", "SUP", "G", "C"), ("V__1", "VTP", "V", "C")]
    columns = ("bm_unit", "lead_party_id", "bm_unit_type", "production_or_consumption_flag")
    own = one_period(action(1, 50, "T_GAS-1")) | {
        "metered_volumes": [
            {"bm_unit": unit, "metered_volume": volume}
            for unit, volume in (("T_GAS-1", 100), ("2__1", -99), ("V__1", -10))
        ],
        "notified_volumes": [{"bm_unit": "T_GAS-1", "period_fpn": 99}],
        "expected_volumes": [{"bm_unit": "V__1", "settlement_expected_volume": -20}],
        "secondary_deliveries": [
            {"secondary_bm_unit": "V__1", "supplier_bm_unit": "2__1", "delivered_volume": 10}
        ],
    }
    own = {name: [row | when(25, day) for row in rows] for name, rows in own.items()} | {
        "units": [
            dict(zip(columns, unit, strict=True))
            | {"gsp_group_id": "_P", "base_trading_unit_flag": unit[2] == "G"}
            for unit in units
        ],
        "compensation_prices": [
            {"effective_from": "2025-01-01", "compensation_reference_price": 80}
        ],
    }
    alone, beside = (
        ruleengine.settle(own, *more, start=day, end=day, whole_market=True)
        .filter(pl.col("party").is_in(["GEN", "SUP", "VTP"]))
        .drop("notes", "note_ids")
        for more in ([], [tmp_path])
    )
    assert alone["supplier_compensation_cashflow"].to_list() == [0, 10 * 80, 0]
    assert beside.equals(alone)

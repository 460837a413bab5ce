"""A made-up day of 2026, written as S0142 with the reference's answers, settles and reconciles."""

import re
from collections import defaultdict
from dataclasses import replace
from datetime import date

import polars as pl
import pytest

import ruleengine
from ruleengine import InputError
from ruleengine.analysis.reconciling.charge_checks import AFTER_PRICES, BEFORE_PRICES
from ruleengine.api.settlement import run_settlement
from ruleengine.readers.records.report_layout import RECORDS
from tests.builders import action, one_period, when
from tests.docs.test_manual import follow
from tests.reference import charges, made_up_day
from tests.settlement_reports import PERIODS, report

QUIET = pytest.mark.filterwarnings("error::ruleengine.Notice")


@pytest.fixture(scope="module")
def day():
    return report()


@pytest.fixture(scope="module")
def morning():
    return report(last=8)


def reconciled(folder, written, **options):
    written.write(folder)
    return ruleengine.reconcile(folder, cache=False, **options)


@QUIET
def test_the_day_reconciles_in_full(tmp_path, day):
    result = reconciled(tmp_path, day)
    assert result.differences.rows() == []
    assert set(result.charge_checks["step"]) == {*BEFORE_PRICES, *AFTER_PRICES}
    assert result.matched == 48
    assert result.statements.select("party", "agrees").rows() == [
        (party, True) for party in sorted(made_up_day.PARTIES)
    ]


@pytest.mark.parametrize(
    ("version", "rules", "when"),
    [
        (9, charges.ENACTED, date(2020, 2, 17)),
        (10, charges.P354, date(2021, 2, 17)),
        (11, charges.P354, date(2022, 2, 17)),
        (12, charges.P376, date(2024, 2, 17)),
        (13, charges.P415, date(2025, 2, 17)),
        (13, charges.P483, date(2026, 2, 17)),
    ],
)
def test_each_file_version_reconciles_under_the_rules_of_its_day(tmp_path, version, rules, when):
    assert reconciled(tmp_path, report(version, rules, day=when, last=6)).differences.rows() == []


def test_file_version_008_reconciles(tmp_path):
    written = report(8, charges.ENACTED, day=date(2019, 2, 17), last=6, secondary_units=False)
    assert reconciled(tmp_path, written).differences.rows() == []


@pytest.mark.parametrize("version", [13, 14])
def test_a_delivery_that_suppliers_had_only_part_of_reconciles(tmp_path, version):
    assert reconciled(tmp_path, report(version, last=6, own_assets=1)).differences.rows() == []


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


@pytest.mark.parametrize(("share", "is_whole"), [(0.05, True), (0.15, False)])
def test_a_reports_high_losses_are_believed_within_reason(tmp_path, morning, share, is_whole):
    readings = [row["QM"] for row in made_up_day.period(8).settled.units.values()]
    generated = float(sum(volume for volume in readings if volume > 0))
    morning.altered(8, share * generated, *GAS).write(tmp_path)
    assert len(run_settlement(tmp_path, cache=False).balance) == is_whole


def test_rounding_over_many_units_and_parties_is_allowed_for(tmp_path):
    assert reconciled(tmp_path, report(copies=4, last=12, small_units=12)).differences.rows() == []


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
    assert notes.startswith("unconfirmed: changes to Section T after") and ";" not in notes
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


GAS, WIND = (("GENCO", "SP7|8|", f"BP7|{unit}|") for unit in ("T_GAS-1", "T_WIND-1"))
VIRTUAL = ("TRADE", "SP7|8|", "BP7|V__B")
SUPPLIER = ("BETA", "SP7|8|", "BP7|C__B")
ACCOUNT = ("ALPHA", "SP7|8|", "APD|C|")
TOTALS = ("BETA", "SP7|8|", "SSD")
PARTY = ("BETA", "SP7|8|", "PPC")
ANSWERS = [
    ("T2.1.1", 14, 0.01, GAS),
    ("T2.3", 12, 0.0001, GAS),
    ("T3.9", 5, 0.01, (*GAS, "BO4")),
    ("T3.10", 15, 0.25, (*GAS, "BO4")),
    ("T4.4", 5, 0.01, TOTALS),
    ("T4.3.2", 5, 0.01, GAS),
    ("T4.3.3", 7, 0.01, GAS),
    ("T4.3.4", 6, 0.01, GAS),
    ("T4.3.6", 2, 0.02, GAS),
    ("T4.8.1", 10, 0.01, GAS),
    ("T4.8.2", 9, -0.01, WIND),
    ("T4.8.13", 3, 2, GAS),
    ("T4.3AA.1", 19, 0.01, VIRTUAL),
    ("T4.3C.1", 20, 0.01, VIRTUAL),
    ("T4.3C.5", 23, 0.05, VIRTUAL),
    ("T4.3C.6", 26, 0.05, VIRTUAL),
    ("T4.11.7", 25, 0.1, SUPPLIER),
    ("T4.11.9", 27, 0.5, VIRTUAL),
    ("T4.5.1", 3, 0.01, (*WIND, "MVR")),
    ("T4.6.1", 9, 0.01, ACCOUNT),
    ("T4.6.2", 7, 0.01, ACCOUNT),
    ("T4.6.2A", 14, 0.01, ACCOUNT),
    ("T4.6.3", 8, 0.01, ACCOUNT),
    ("T4.7.1", 3, 0.5, ACCOUNT),
    ("T3.12.1", 8, 0.1, TOTALS),
    ("T4.3.7", 27, 0.02, TOTALS),
    ("T4.6.4", 24, 0.02, TOTALS),
    ("T4.6.5", 36, 0.02, TOTALS),
    ("T4.7.2", 9, 0.5, TOTALS),
    ("T4.8.14", 10, 0.2, TOTALS),
    ("T4.9.1", 2, 0.2, TOTALS),
    ("T4.10.1", 26, 0.5, TOTALS),
    ("T4.10.2", 10, 0.0001, ACCOUNT),
    ("T4.10.3", 5, 0.5, ACCOUNT),
    ("T4.11.2", 11, 0.0001, ACCOUNT),
    ("T4.11.3", 75, 0.01, TOTALS),
    ("T4.11.4", 12, 0.01, ACCOUNT),
    ("T4.11.5", 13, 0.2, ACCOUNT),
    ("T3.12.2", 2, 0.02, PARTY),
    ("T3.25.2", 7, 0.02, PARTY),
    ("T3.25.3", 8, 0.02, PARTY),
    ("T4.3.8", 4, 0.02, PARTY),
    ("T4.7.3", 3, 0.2, PARTY),
    ("T4.8.15", 5, 0.02, PARTY),
    ("T4.10.4", 6, 0.2, PARTY),
    ("T4.11.6", 9, 0.1, PARTY),
    ("T4.11.8", 10, 0.1, PARTY),
    ("T4.11.10", 11, 0.02, PARTY),
]


def test_each_altered_answer_fails_at_its_own_paragraph(tmp_path, day):
    """One figure is altered in each of the 48 periods."""
    assert len(ANSWERS) == len(PERIODS)
    active = [n for n in PERIODS if n % 2 == 0]  # Only then does TRADE's unit deviate.
    idle = [n for n in PERIODS if n % 2]
    expected = {}
    for paragraph, field, by, (party, _, *rest) in ANSWERS:
        period = active.pop() if party == "TRADE" or not idle else idle.pop()
        day = day.altered(field, by, party, f"SP7|{period}|", *rest)
        expected[period] = paragraph
    periods = reconciled(tmp_path, day).periods
    assert dict(periods.select("settlement_period", "first_difference").rows()) == expected


INPUTS = [
    ("T2.1.1", 8, 1, GAS),
    ("T3.10", 3, 1, (*GAS, "BO4")),
    ("T4.3.2", 15, 1, GAS),
    ("T4.3.3", 4, 1, GAS),
    ("T4.5.1", 5, 1, (*WIND, "MVR")),
    ("T4.6.3", 6, 1, ACCOUNT),
    ("T4.11.2", 24, -1, SUPPLIER),
]


def test_each_altered_input_fails_at_the_first_paragraph_that_uses_it(tmp_path, morning):
    for period, (_, field, by, (party, _, *rest)) in enumerate(INPUTS, start=1):
        morning = morning.altered(field, by, party, f"SP7|{period}|", *rest)
    result = reconciled(tmp_path, morning)
    assert result.periods["first_difference"].to_list() == [*(row[0] for row in INPUTS), None]
    assert result.headline.startswith("We first part from Elexon at T2.1.1 (")


def test_an_altered_loss_factor_fails_at_the_multipliers(tmp_path, morning):
    result = reconciled(tmp_path, morning.altered(11, 0.01, "GENCO", "SP7|1|", "BP7|T_GAS-1|"))
    assert not result.ok
    assert result.headline.startswith("We first part from Elexon at T2.3 (")


def test_a_days_total_belongs_to_no_period(tmp_path, day):
    result = reconciled(tmp_path, day.altered(3, 1, "BETA", "APC").altered(7, 1, "NGC", "APC"))
    assert result.differences.select("settlement_period", "step", "item").rows() == [
        (None, "T4.7.3", "BETA day's energy_imbalance_cashflow"),
        (None, "T4.9.2", "NGC day's system_operator_cashflow"),
    ]
    assert result.headline.startswith("We first part from Elexon at T4.7.3 (")
    assert result.statements.remove("agrees")["party"].to_list() == ["BETA", "NGC"]


def test_older_rules_part_where_the_code_changed(tmp_path, morning):
    assert "at T4.3.2 (" in reconciled(tmp_path, morning, rules="P344-enacted").headline


def test_a_report_needs_its_stack(tmp_path, morning):
    with pytest.raises(InputError, match="needs its day's published stack"):
        ruleengine.reconcile(morning.write(tmp_path), cache=False)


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


def noted(folder, words, **options):
    periods = ruleengine.settle(folder, detail="period", cache=False, **options)
    return set(periods.filter(periods["notes"].str.contains(words))["settlement_period"])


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
        .drop("notes")
        for more in ([], [tmp_path])
    )
    assert alone["supplier_compensation_cashflow"].to_list() == [0, 10 * 80, 0]
    assert beside.equals(alone)


def test_the_manual(tmp_path, day):
    day.write(tmp_path / "day")
    day.altered(6, 1, *ACCOUNT).write(tmp_path / "altered")
    assert follow("settlement-reports.md", tmp_path) == 2

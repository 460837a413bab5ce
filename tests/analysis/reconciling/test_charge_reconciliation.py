"""A made-up day of 2026, written as S0142 with the reference's answers, settles and reconciles."""

from collections import defaultdict
from dataclasses import replace
from datetime import date

import pytest

import ruleengine
from ruleengine import InputError
from ruleengine.analysis.reconciling.charge_checks import AFTER_PRICES, BEFORE_PRICES
from ruleengine.api.settlement import run_settlement
from ruleengine.readers.records.report_layout import RECORDS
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
def test_a_share_that_the_report_does_not_show_is_what_suppliers_leave_over(
    tmp_path, own_assets, recwarn
):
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
    assert any("is an estimate" in str(each.message) for each in recwarn) == bool(own_assets)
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
    periods = ruleengine.settle(tmp_path, detail="period", cache=False)
    noted = periods.filter(periods["notes"].str.contains("not those in the settlement report"))
    assert set(noted["settlement_period"]) == {5}
    assert "at T3.9 (" in ruleengine.reconcile(tmp_path, cache=False).headline


def test_the_manual(tmp_path, day):
    day.write(tmp_path / "day")
    day.altered(6, 1, *ACCOUNT).write(tmp_path / "altered")
    assert follow("settlement-reports.md", tmp_path) == 2

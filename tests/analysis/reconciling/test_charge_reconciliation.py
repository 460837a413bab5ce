"""A made-up day of 2026, written as S0142 with the reference's answers, reconciles."""

from datetime import date

import pytest

import ruleengine
from ruleengine import InputError
from ruleengine.analysis.reconciling.charge_checks import AFTER_PRICES, BEFORE_PRICES
from tests.docs.test_manual import follow
from tests.reference import charges, made_up_day
from tests.settlement_reports import PERIODS, report
from tests.settlement_reports import day as day
from tests.settlement_reports import morning as morning

QUIET = pytest.mark.filterwarnings("error::ruleengine.Notice")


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


def test_rounding_over_many_units_and_parties_is_allowed_for(tmp_path):
    assert reconciled(tmp_path, report(copies=4, last=12, small_units=12)).differences.rows() == []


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
    assert result.headline.startswith("We first differ from Elexon at T2.1.1 (")


def test_an_altered_loss_factor_fails_at_the_multipliers(tmp_path, morning):
    result = reconciled(tmp_path, morning.altered(11, 0.01, "GENCO", "SP7|1|", "BP7|T_GAS-1|"))
    assert not result.ok
    assert result.headline.startswith("We first differ from Elexon at T2.3 (")


def test_a_days_total_belongs_to_no_period(tmp_path, day):
    result = reconciled(tmp_path, day.altered(3, 1, "BETA", "APC").altered(7, 1, "NGC", "APC"))
    assert result.differences.select("settlement_period", "step", "item").rows() == [
        (None, "T4.7.3", "BETA day's energy_imbalance_cashflow"),
        (None, "T4.9.2", "NGC day's system_operator_cashflow"),
    ]
    assert result.headline.startswith("We first differ from Elexon at T4.7.3 (")
    assert result.statements.remove("agrees")["party"].to_list() == ["BETA", "NGC"]


def test_older_rules_first_differ_where_the_code_changed(tmp_path, morning):
    assert "at T4.3.2 (" in reconciled(tmp_path, morning, rules="P344-enacted").headline


def test_a_report_needs_its_stack(tmp_path, morning):
    with pytest.raises(InputError, match="needs its day's published stack"):
        ruleengine.reconcile(morning.write(tmp_path), cache=False)


def test_the_manual_matches_the_output(tmp_path, day):
    day.write(tmp_path / "day")
    day.altered(6, 1, *ACCOUNT).write(tmp_path / "altered")
    assert follow("settlement-reports.md", tmp_path) == 2

"""Trading Charges against the worked market and the naive reference, and their invariants."""

from copy import deepcopy
from datetime import date, timedelta

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ruleengine
from ruleengine import InputError
from tests.reference import charges as reference
from tests.reference import worked_market as worked

SETTINGS = {"IIP": worked.INFORMATION_IMBALANCE_PRICE, "BEDP": worked.DEVIATION_PRICE}
UNIT_TERMS = {
    "QM": "metered_volume",
    "TLM": "transmission_loss_multiplier",
    "FPN": "period_fpn",
    "QAO": "offer_volume",
    "QAB": "bid_volume",
    "CBM": "bm_unit_cashflow",
    "RRAO": "rr_offer_volume",
    "CRR": "rr_cashflow",
    "TDSPO": "deemed_offer_volume",
    "IOD": "offer_deviation",
    "CDR": "rr_instruction_deviation_cashflow",
    "QBSD": "supplier_delivered_volume",
    "QBS": "balancing_services_volume",
    "QME": "expected_metered_volume",
    "QII": "information_imbalance_volume",
    "CII": "information_imbalance_charge",
    "QNDO": "non_delivered_offer_volume",
    "QNDB": "non_delivered_bid_volume",
    "CND": "non_delivery_charge",
}
ACCOUNT_TERMS = {
    "QACE": "credited_energy_volume",
    "QABS": "balancing_services_volume",
    "QABC": "contract_volume",
    "QAEI": "imbalance_volume",
    "CAEI": "energy_imbalance_cashflow",
    "RCRP": "residual_proportion",
    "RCRC": "residual_settlement_cashflow",
}
CREDITS = {
    "CBM": ("bm_unit_cashflow", 1),
    "CND": ("non_delivery_charge", -1),
    "CAEI": ("energy_imbalance_cashflow", -1),
    "CII": ("information_imbalance_charge", -1),
    "RCRC": ("residual_settlement_cashflow", 1),
    "CRR": ("rr_cashflow", 1),
    "CDR": ("rr_instruction_deviation_cashflow", 1),
    "net": ("net", 1),
}
TOTALS = ["TCBM", "TCRR", "TCND", "TCII", "TQAS", "TQEI", "TCEI", "CSO", "TRC"]


def close(value):
    return pytest.approx(float(value), abs=1e-6)


def assert_matches(tables, rules, want, overrides=SETTINGS, unit_terms=UNIT_TERMS):
    """Assert that every unit, account, party and system term matches the reference's `want`."""
    names = ["unit_periods", "account_periods", "statements", *TOTALS]
    got = ruleengine.calculate(
        tables, names=names, rules=rules, settings=overrides, whole_market=True
    )
    units = {row["bm_unit"]: row for row in got["unit_periods"].to_dicts()}
    assert units.keys() == want.units.keys()
    for unit, terms in want.units.items():
        assert {t: units[unit][c] for t, c in unit_terms.items()} == {
            t: close(terms[t]) for t in unit_terms
        }, unit
    accounts = {(row["party_id"], row["account"]): row for row in got["account_periods"].to_dicts()}
    for key, terms in want.accounts.items():
        actual = {
            term: accounts.get(key, {}).get(column, 0) for term, column in ACCOUNT_TERMS.items()
        }
        assert actual == {term: close(terms[term]) for term in ACCOUNT_TERMS}, key
    parties = {row["party"]: row for row in got["statements"].to_dicts()}
    assert parties.keys() == want.parties.keys()
    for party, terms in want.parties.items():
        if party == "NETSO":  # The reference keeps its cashflow among the system's totals.
            terms = terms | {"net": terms["net"] - want.system["CSO"]}
        actual = {term: sign * parties[party][column] for term, (column, sign) in CREDITS.items()}
        assert actual == {term: close(terms[term]) for term in CREDITS}, party
    assert {name: got[name][name].item() for name in TOTALS} == {
        name: close(want.system[name]) for name in TOTALS
    }


@pytest.mark.parametrize(
    ("rules", "reading"), [("P344-enacted", reference.ENACTED), ("P344", reference.DRAFT)]
)
def test_the_worked_market_matches_figure_by_figure(rules, reading):
    want = worked.expected(reading)
    assert all(any(party[term] for party in want.parties.values()) for term in CREDITS)
    assert_matches(worked.TABLES, rules, want)


@pytest.mark.parametrize(
    ("rules", "reading"), [("P217A", reference.BEFORE_P278), ("P278", reference.BEFORE_P285)]
)
def test_interconnectors_in_earlier_eras(rules, reading):
    tables = {
        name: [row for row in rows if worked.FLEX not in row.values()]
        for name, rows in worked.TABLES.items()
        if not name.startswith("rr_") and name != "parties"
    } | {"parties": [{"party_id": "NETSO", "role": "system_operator"}]}
    # The bid of 25 tags out the 10 at 100 and 15 of the 26 at 60. BPA is 1.5; the market is at 55.
    want = reference.settle(
        tables, sbp="61.5", ssp=55, fpn=worked.FPN, accepted=worked.ACCEPTED, rules=reading
    )
    common = {t: c for t, c in UNIT_TERMS.items() if t not in ("TDSPO", "IOD", "QBSD")}
    assert_matches(tables, rules, want, {}, common)


@st.composite
def markets(draw):
    """The worked market with other meter readings, contracts and reallocations."""
    tables = deepcopy(worked.TABLES)
    nudge = st.integers(-40_000, 40_000).map(lambda kwh: kwh / 1000)
    for name, column in (
        ("metered_volumes", "metered_volume"),
        ("demand_volumes", "demand_volume"),
        ("contracts", "contract_volume"),
    ):
        for row in tables[name]:
            row[column] = round(row[column] + draw(nudge), 3)
    for row in tables["reallocations"]:
        row |= {
            "percentage": draw(st.sampled_from([0, 12.5, 33.33333, 100])),
            "fixed_volume": draw(nudge),
        }
    return tables


@settings(max_examples=15)
@given(markets())
def test_any_readings_match_the_reference(tables):
    given_ = {
        "fpn": worked.FPN,
        "accepted": worked.ACCEPTED,
        "rr_accepted": worked.RR_ACCEPTED,
        "activations": worked.ACTIVATIONS,
    }
    want = reference.settle(
        tables,
        sbp=worked.PRICE,
        ssp=worked.PRICE,
        iip=SETTINGS["IIP"],
        bedp=SETTINGS["BEDP"],
        **given_,
    )
    assert_matches(tables, "P344-enacted", want)


@settings(max_examples=25)
@given(
    markets(),
    st.sampled_from(["P18A", "P194", "P212", "P285", "P350", "P344-enacted", "P376"]),
    st.sampled_from([0, 0.45, 1]),
)
def test_money_balances_and_loss_adjusted_volumes_cancel(tables, rules, alpha):
    got = ruleengine.calculate(
        tables,
        names=["statements", "unit_periods"],
        rules=rules,
        settings={"ALPHA": alpha, "IIP": 3},
        whole_market=True,
    )
    assert got["statements"]["net"].abs().sum() > 100
    assert got["statements"]["net"].sum() == close(0)
    primary = got["unit_periods"].filter(pl.col("bm_unit_type") != "V")
    assert (primary["metered_volume"] * primary["transmission_loss_multiplier"]).sum() == close(0)


def test_the_draft_misses_balance_by_the_rr_cashflow():
    with pytest.warns(ruleengine.Notice, match="does not balance .* by £1,560.00"):
        ruleengine.settle(worked.TABLES, rules="P344")


def test_a_statement_says_what_it_does_not_cover():
    notes = ruleengine.settle(worked.TABLES)["notes"][0]
    assert "only 1 of the day's 48 periods" in notes
    assert "not modelled" not in notes


@pytest.mark.parametrize(
    ("table", "note"),
    [
        ("contracts", "no contract volumes"),
        ("reallocations", "no Metered Volume Reallocations"),
        ("service_volumes", "no other balancing services volumes"),
        ("parties", "no party is named as the system operator"),
        ("rr_activations", "an RR Schedule has no activation"),
    ],
)
def test_a_statement_says_which_tables_it_went_without(table, note):
    rest = {name: rows for name, rows in worked.TABLES.items() if name != table}
    assert note in ruleengine.settle(rest)["notes"][0]
    assert note not in ruleengine.settle(worked.TABLES)["notes"][0]


def a_day_later(row):
    return {k: v + timedelta(1) if isinstance(v, date) else v for k, v in row.items()}


def without_rr_schedules(rows):
    return [row for row in rows if not row["rr_schedule_flag"]]


@pytest.mark.parametrize(
    ("table", "second_day", "note"),
    [
        ("rr_activations", lambda rows: [], "an RR Schedule has no activation"),
        ("acceptances", without_rr_schedules, "an RR activation has no RR Schedule"),
        (
            "units",
            lambda rows: [
                row | {"trading_unit": None, "effective_from": date(2021, 6, 2)} for row in rows
            ],
            "no Trading Units were supplied",
        ),
    ],
)
def test_another_day_in_the_batch_does_not_hide_a_note(table, second_day, note):
    later = {name: list(map(a_day_later, rows)) for name, rows in worked.TABLES.items()}
    for row in later["acceptances"]:
        row["acceptance_number"] += 1000
    later[table] = second_day(later[table])
    statements = ruleengine.settle(worked.TABLES, later, batch_days=2)
    first, second = statements.unique("settlement_date", maintain_order=True)["notes"]
    assert note not in first
    assert note in second


def test_charges_that_rest_on_a_later_text_say_so():
    notes = {v: ruleengine.settle(worked.TABLES, rules=v)["notes"][0] for v in ("P285", "P305")}
    assert "follow the 2017 text" in notes["P285"]
    assert "follow the 2017 text" not in notes["P305"]
    compared = ruleengine.compare(worked.TABLES, rules=list(notes)).notes
    assert compared.filter(pl.col("note").str.contains("Charges"))["variant"].to_list() == ["P285"]


def changed(table, change):
    return worked.TABLES | {table: change(worked.TABLES[table])}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            changed("metered_volumes", lambda rows: rows[1:]),
            "no metered volume for BM Unit T_GEN-1, in 2021-06-01 period 20",
        ),
        (changed("units", lambda rows: rows[1:]), "T_GEN-1 is not in the units table"),
        (
            changed("metered_volumes", lambda rows: [*rows, rows[0] | {"metered_volume": 1}]),
            "T_GEN-1",
        ),
        (
            changed("reallocations", lambda rows: [rows[0] | {"bm_unit": "T_WHO"}]),
            "reallocations: BM Unit T_WHO",
        ),
        (
            changed(
                "reallocations",
                lambda rows: [*rows, rows[0] | {"subsidiary_party_id": "X", "percentage": 71}],
            ),
            "more than 100",
        ),
        (
            changed("units", lambda rows: [r for r in rows if r["bm_unit"] != worked.ERROR_C]),
            "LINK needs one error administrator",
        ),
        (
            changed("bid_offer_data", lambda rows: []),
            "period 20 cannot be settled: not priced: .*no bid-offer data",
        ),
        (
            changed(
                "secondary_deliveries", lambda rows: [rows[0] | {"supplier_bm_unit": worked.GEN}]
            ),
            "not a Supplier BM Unit",
        ),
    ],
)
def test_bad_inputs_are_refused(tables, message):
    with pytest.raises(InputError, match=message):
        ruleengine.settle(tables)


def test_a_supplier_unit_with_no_readings_all_day_is_zero_and_noted():
    units = ruleengine.settle(
        changed("demand_volumes", lambda rows: [rows[0], rows[2]]), detail="unit", whole_market=True
    )
    beta = units.filter(bm_unit=worked.BETA).row(0, named=True)
    assert beta["metered_volume"] == 0
    assert f"no readings all day for {worked.BETA}" in beta["notes"]


def test_a_suspended_interconnector_leaves_its_flow_with_the_administrator():
    tables = changed("interconnector_volumes", lambda rows: [rows[0] | {"suspended_flag": True}])
    volumes = dict(
        ruleengine.settle(tables, detail="unit").select("bm_unit", "metered_volume").rows()
    )
    assert [volumes[unit] for unit in (worked.USER, worked.ERROR_P, worked.ERROR_C)] == [0, 48, 0]

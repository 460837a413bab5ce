"""The modifications after P344: their results against the naive reference, and their notes."""

from datetime import date

import polars as pl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import ruleengine
from ruleengine.example import made_up_day
from tests.builders import when
from tests.folders import FAULTS
from tests.reference import charges as reference
from tests.reference import worked_market as worked

READINGS = {name: getattr(reference, name) for name in ("P354", "P376", "P415", "P444", "P483")} | {
    "P344-enacted": reference.ENACTED,
    "P447": reference.P354,
    "P467": reference.P376,
}
WHEN = {"settlement_date": worked.SETTLEMENT_DATE, "settlement_period": worked.SETTLEMENT_PERIOD}
UNACCEPTED_UNIT = "V__AIDLE001"
"""A second Secondary unit, with no acceptance, which a supplier leads."""
UNIT_TERMS = {
    "QM": "metered_volume",
    "QBS": "balancing_services_volume",
    "QBSD": "supplier_delivered_volume",
    "QME": "expected_metered_volume",
    "CND": "non_delivery_charge",
    "QDE": "deviation_volume",
    "WM": "wholesale_proportion",
    "QSV": "supplier_compensation_volume",
    "QCV": "compensation_volume",
    "QDV": "direct_compensation_volume",
}
PARTY_TERMS = {
    "CAEI": ("energy_imbalance_cashflow", -1),
    "RCRC": ("residual_settlement_cashflow", 1),
    "SCV": ("virtual_lead_party_compensation_cashflow", -1),
    "SCC": ("supplier_compensation_cashflow", 1),
    "SDC": ("direct_compensation_cashflow", -1),
    "net": ("net", 1),
}


def volumes(low, high):
    return st.integers(low * 4, high * 4).map(lambda quarters: quarters / 4)


def secondary():
    return st.builds(
        reference.Later,
        baselined=st.booleans(),
        SEV=volumes(-40, -15),
        trading=st.sampled_from([True, True, False]),
        wholesale=st.sampled_from([True, True, False]),
        VLPDV=volumes(-3, 3),
        VLPSDV=volumes(0, 5),
    )


def supplier():
    return st.builds(
        reference.Later,
        SNBABSVD=volumes(-5, 5),
        baselined=st.booleans(),
        SEV=st.none() | volumes(-140, -80),
        BMUGDV=volumes(20, 150),
        SDTBMU=volumes(0, 19),
    )


def market(later, second_demand, second_delivery):
    """Return the worked market with a second Secondary unit: without, then with, later inputs."""

    def rows(column_of):
        """Write a table from `later`. `column_of` maps each column to the term that fills it."""
        return [
            WHEN | {"bm_unit": unit} | {c: float(getattr(terms, t)) for c, t in column_of.items()}
            for unit, terms in later.items()
            if None not in (getattr(terms, term) for term in column_of.values())
        ]

    tables = {name: list(table) for name, table in worked.TABLES.items()}
    tables["units"].append(
        tables["units"][-1] | {"bm_unit": UNACCEPTED_UNIT, "lead_party_id": "BETA"}
    )
    tables["parties"] = tables["parties"][1:]
    tables["demand_volumes"].append(
        WHEN | {"bm_unit": UNACCEPTED_UNIT, "demand_volume": second_demand}
    )
    tables["secondary_deliveries"].append(
        WHEN
        | {"secondary_bm_unit": UNACCEPTED_UNIT, "supplier_bm_unit": worked.ALPHA}
        | {"delivered_volume": second_delivery}
    )
    terms_of = {
        row["bm_unit"]: later.get(row["bm_unit"], reference.Later()) for row in tables["units"]
    }
    other = {"applicable_balancing_services_volume": "VLPDV", "non_bm_services_volume": "SNBABSVD"}
    is_secondary = lambda row: row["bm_unit"].startswith("V")  # noqa: E731
    assets = rows({"asset_metered_volume": "VLPDV", "asset_delivered_volume": "VLPSDV"})
    return tables, tables | {
        "units": [
            row
            | {"baselined_flag": terms_of[row["bm_unit"]].baselined}
            | {"trading_secondary_flag": terms_of[row["bm_unit"]].trading}
            for row in tables["units"]
        ],
        "service_volumes": [
            *(row | {"non_bm_services_volume": 0} for row in tables["service_volumes"]),
            *(row for row in rows(other) if not is_secondary(row)),
        ],
        "expected_volumes": rows({"settlement_expected_volume": "SEV"}),
        "wholesale_activity": [
            WHEN | {"bm_unit": unit, "wholesale_activity_flag": terms.wholesale}
            for unit, terms in later.items()
        ],
        "gross_demand": rows(
            {"gross_demand_volume": "BMUGDV", "non_final_demand_volume": "SDTBMU"}
        ),
        "asset_volumes": list(filter(is_secondary, assets)),
        "compensation_prices": [
            {"effective_from": date(2021, 1, 1), "compensation_reference_price": 83.5}
        ],
    }


@settings(max_examples=20, phases=[Phase.generate])
@given(
    st.sampled_from([*READINGS, *["P415", "P444", "P483"] * 2]),
    st.fixed_dictionaries(
        {
            worked.FLEX: secondary(),
            UNACCEPTED_UNIT: secondary(),
            worked.ALPHA: supplier(),
            worked.BETA: supplier(),
            worked.WORKS: st.builds(reference.Later, BMUGDV=volumes(0, 5)),
        }
    ),
    volumes(10, 45),
    volumes(-6, 6),
)
def test_any_market_matches_the_reference_and_balances(rules, later, demand, delivery):
    plain, tables = market(later, demand, delivery)
    want = reference.settle(
        plain,
        sbp=worked.PRICE,
        ssp=worked.PRICE,
        fpn=worked.FPN,
        accepted=worked.ACCEPTED,
        rr_accepted=worked.RR_ACCEPTED,
        activations=worked.ACTIVATIONS,
        later=later,
        scrp="83.5",
        rules=READINGS[rules],
    )
    got = ruleengine.calculate(tables, names=["unit_periods", "statements"], rules=rules)
    for row in got["unit_periods"].to_dicts():
        terms = want.units[row["bm_unit"]]
        assert {term: row.get(column, 0) for term, column in UNIT_TERMS.items()} == pytest.approx(
            {term: float(terms[term]) for term in UNIT_TERMS}, abs=1e-6
        ), row["bm_unit"]
    for row in got["statements"].remove(party="NETSO").to_dicts():
        terms = want.parties[row["party"]]
        assert {t: sign * row[c] for t, (c, sign) in PARTY_TERMS.items()} == pytest.approx(
            {term: float(terms[term]) for term in PARTY_TERMS}, abs=1e-6
        ), row["party"]
    assert got["statements"]["net"].sum() == pytest.approx(0, abs=1e-6)


@pytest.fixture
def virtual_trading():
    return FAULTS / "charges" / "virtual-trading-2025"


EXPECTED = {
    "expected_volumes": [
        {
            "settlement_date": date(2025, 2, 10),
            "settlement_period": 25,
            "bm_unit": "V__1",
            "settlement_expected_volume": -20,
        }
    ]
}


def prices(first, last=None):
    row = {"effective_from": first, "effective_to": last, "compensation_reference_price": 80}
    return {"compensation_prices": [row]}


def nets(statements):
    return dict(statements.select("party", pl.col("net").round(6)).rows())


def test_a_supplier_is_compensated_for_a_virtual_trade_by_all_suppliers(virtual_trading):
    statements = ruleengine.settle(virtual_trading, EXPECTED, prices(date(2025, 1, 1)))
    assert nets(statements) == {"GEN": 0, "NETSO": 0, "SUP1": 328, "SUP2": -328, "VTP": 0}
    assert "no wholesale activity was supplied" in statements["notes"][0]
    assert "no gross demand was supplied" in statements["notes"][0]


@pytest.mark.parametrize(
    "given", [{}, prices(date(2025, 2, 11)), prices(date(2025, 1, 1), date(2025, 2, 9))]
)
def test_a_day_that_the_inputs_give_no_price_for_takes_the_shipped_price(virtual_trading, given):
    """SUP1 is paid for 10 MWh at £91.58, and SUP2 funds 41% of that, as it does of £800."""
    statements = ruleengine.settle(virtual_trading, EXPECTED | given)
    assert nets(statements) == {"GEN": 0, "NETSO": 0, "SUP1": 375.478, "SUP2": -375.478, "VTP": 0}
    assert "shipped reference price of £91.58/MWh" in statements["notes"][0]


def test_beyond_the_shipped_prices_the_compensation_is_blank(virtual_trading, tmp_path):
    for path in virtual_trading.iterdir():
        (tmp_path / path.name).write_text(path.read_text().replace("2025-02-10", "2027-02-10"))
    expected = [row | {"settlement_date": "2027-02-10"} for row in EXPECTED["expected_volumes"]]
    statements = ruleengine.settle(tmp_path, {"expected_volumes": expected})
    assert nets(statements) == {"GEN": 0, "NETSO": 0, "SUP1": None, "SUP2": None, "VTP": 0}
    assert "no reference price" in statements["notes"][0]


@pytest.mark.parametrize(
    ("day", "price"),
    [
        (date(2024, 11, 6), None),
        (date(2024, 11, 7), 93.15),
        (date(2026, 2, 17), 87.21),  # This and the next are in Elexon's reports for those days.
        (date(2026, 8, 28), 98.53),
        (date(2026, 12, 31), 106.47),
        (date(2027, 1, 1), None),
    ],
)
def test_each_shipped_price_holds_for_its_quarter(day, price):
    inputs = {"stack": [when(1, day) | {"id": "T_A", "volume": 1, "original_price": 50}]}
    assert ruleengine.price(inputs, rules="P483", terms=["SCRP"])["SCRP"].item() == price


def test_a_released_version_still_has_no_compensation(virtual_trading):
    statements = ruleengine.settle(virtual_trading, rules="P467")
    assert nets(statements) == {"GEN": 0, "NETSO": 0, "SUP1": 1000, "SUP2": 0, "VTP": -1000}


def test_no_caveat_refuses_a_day_since_april_2020(virtual_trading):
    whole = virtual_trading.parent / "own-contracts" / "whole"
    assert nets(ruleengine.settle(whole, strict=True))["ME"] == -1000


@pytest.mark.parametrize(
    ("day", "priced", "settled"),
    [
        (date(2021, 6, 1), "P344-enacted", "P354"),
        (date(2023, 6, 1), "P447", "P376"),
        (date(2025, 6, 1), "P467", "P415"),
        (date(2025, 11, 10), "P467", "P444"),
        (date(2026, 6, 1), "P467", "P483"),
    ],
)
def test_a_day_priced_without_readings_keeps_its_label(day, priced, settled):
    when = {"settlement_date": day, "settlement_period": 1}
    stack = {"stack": [when | {"id": "1", "volume": 10, "original_price": 50}]}
    imbalance = {"contracts": [when | {"party_id": "A", "account": "P", "contract_volume": 1}]}
    assert ruleengine.price(stack)["rules"].item() == priced
    with pytest.warns(ruleengine.Notice, match="residual"):
        assert ruleengine.settle(stack | imbalance, party="A")["rules"].item() == settled


def test_the_example_of_a_late_day_has_every_compensation_and_needs_no_assumption():
    statements = ruleengine.settle(made_up_day(date(2025, 11, 27)), strict=True)
    for column in statements.select(pl.col("^.*compensation_cashflow$")):
        assert column.abs().sum() > 100, column.name
    assert statements["net"].sum() == pytest.approx(0, abs=0.005)

"""Each kind of constraint that a table declares: what it notices, and what it lets pass."""

from datetime import date

import polars as pl
import pytest

import ruleengine
from ruleengine import InputError
from ruleengine.core import registry
from ruleengine.core.step import step
from ruleengine.example import example_tables
from ruleengine.market.tables import TABLES
from ruleengine.market.tables.constraints import ContinuousColumn, Reference, UsualSign
from tests.builders import action, market, segments, when
from tests.engine.test_coverage import raw, rows
from tests.folders import FAULTS
from tests.rules.drafting.drafts import draft

INPUTS = FAULTS / "inputs"
IS_LATE = pl.col("settlement_period") > 24


@pytest.fixture(scope="module")
def example():
    return example_tables()[0]


def noted_periods(result, note_id):
    return {row["settlement_period"] for row in result.to_dicts() if note_id in row["note_ids"]}


def test_constraints_name_real_columns():
    for table in TABLES.values():
        for constraint in table.constraints:
            if isinstance(constraint, ContinuousColumn | UsualSign | Reference):
                assert constraint.column in table.by_name
            if isinstance(constraint, Reference):
                for other in filter(None, (*constraint.also_in, constraint.listed_in)):
                    name, column = other.split(".")
                    assert column in TABLES[name].by_name


# Columns that repeat one another.


def test_times_saved_in_clock_time_are_refused():
    with pytest.raises(InputError, match=r"csv, line 2, column timeFrom: .* as if in clock time"):
        ruleengine.price(INPUTS / "local-time")


def test_clock_times_with_their_offset_are_read(tmp_path):
    for path in (INPUTS / "local-time").iterdir():
        (tmp_path / path.name).write_text(path.read_text().replace(":00,", ":00+01:00,"))
    assert rows(tmp_path)[23] == (230, "")


@pytest.mark.parametrize(("stated", "is_noted"), [(20, 0), (21, 0), ("dawn", 0), (30, 1)])
def test_one_row_outside_its_stated_period(stated, is_noted):
    inputs = raw(1)
    inputs["physical_notifications"][0]["settlement_period"] = stated
    price, notes = rows(inputs)[20]
    assert (price, "outside its stated period" in notes) == (90, is_noted)


@pytest.mark.parametrize("minutes", [60, 90])
def test_a_row_may_start_earlier_and_run_through_its_stated_period(minutes):
    [notified] = segments("T_A", [(-minutes, 0), (30, 0)])
    inputs = raw(1) | {"physical_notifications": [notified | {"settlement_period": 20}]}
    price, notes = rows(inputs)[20]
    assert (price, "stated period" in notes) == (90, False)


# References.


def test_a_party_in_another_case():
    [notes] = ruleengine.settle(INPUTS / "party-case", party="ME")["notes"]
    assert "party me in contracts may be a misspelling of ME" in notes


@pytest.mark.parametrize(
    ("wrong", "has_list", "note"),
    [
        ("DEMO-GEN1", True, "party DEMO-GEN1 in contracts may be a misspelling of DEMO-GEN-1"),
        ("DEMO-GNE-1", False, "party DEMO-GEN-1 in units may be a misspelling of DEMO-GNE-1"),
        ("ACME", True, "party ACME in contracts is in no other table"),
    ],
)
def test_a_misspelt_party(example, wrong, has_list, note):
    damaged = example | {
        "contracts": example["contracts"].with_columns(
            pl.col("party_id").replace("DEMO-GEN-1", wrong)
        )
    }
    if not has_list:
        damaged["parties"] = example["parties"].remove(role="trading")
    with pytest.raises(InputError, match=note):
        ruleengine.settle(damaged, strict=True)


def test_a_partys_unit_in_another_case_in_the_stack():
    stack = [action(-5, 40, "2__ame000", period=25, day=date(2019, 6, 3))]
    inputs = [INPUTS / "party-case" / f"{name}.csv" for name in ("units", "readings")]
    [notes] = ruleengine.settle(inputs, {"stack": stack}, party="ME")["notes"]
    assert "BM Unit 2__AME000 in units may be a misspelling of 2__ame000" in notes


def test_inspect_shows_a_misspelt_party():
    doubts = ruleengine.inspect(INPUTS / "party-case").doubts.filter(table="contracts")
    assert doubts["doubt"].to_list() == [
        "party me in contracts may be a misspelling of ME: they are kept apart"
    ]


def test_a_trader_need_not_be_listed(example):
    unlisted = example | {"parties": example["parties"].remove(role="trading")}
    statements = ruleengine.settle(unlisted, strict=True)
    assert ("DEMO-TRADER" in statements["party"], set(statements["notes"])) == (True, {""})


def test_an_unregistered_unit_is_refused_with_a_suggestion(example):
    services = example["service_volumes"].with_columns(pl.col("bm_unit").str.to_lowercase())
    with pytest.raises(InputError, match=r"t_demo-8 is not in the units .* Did you mean T_DEMO-8"):
        ruleengine.settle(example | {"service_volumes": services})


def test_a_plugin_may_register_a_unit(monkeypatch):
    @step(provides="units")
    def rename_units(units):
        return units.with_columns(bm_unit=pl.lit("2__AME000"))

    steps = {**registry.installed_steps(), "rename_units": rename_units}
    monkeypatch.setattr("ruleengine.engine.rulebook.rules.installed_steps", lambda: steps)
    folder = INPUTS / "party-case"
    units = ruleengine.load(folder).table("units").with_columns(bm_unit=pl.lit("2__AOLD000"))
    inputs = [folder / "stack.csv", folder / "readings.csv", {"units": units}]
    renaming = {"insert": {"id": "rename", "use": "rename_units"}, "before": "raw_periods"}
    settled = ruleengine.settle(*inputs, rules=draft(renaming), party="ME", detail="unit")
    assert "2__AME000" in settled["bm_unit"]


def test_a_unit_taken_out_of_the_stack_but_not_the_acceptances(example):
    stack = example["stack"]
    settled = ruleengine.settle(example | {"stack": stack.remove(id="T_DEMO-10")}, detail="period")
    had_volume = stack.filter(pl.col("volume").abs() > 1, id="T_DEMO-10")["settlement_period"]
    assert noted_periods(settled, "stack-lacks-accepted-unit") >= set(had_volume) != set()


@pytest.mark.parametrize(("notified", "is_noted"), [(0, True), (60, False)])
def test_an_acceptance_at_the_notified_level_has_no_place_in_the_stack(notified, is_noted):
    inputs = raw(1) | {
        "stack": [action(10, 50)],
        "physical_notifications": segments("T_A", [(0, notified), (30, notified)]),
    }
    assert ("no action of T_A" in rows(inputs)[20][1]) == is_noted


# Continuity.


def test_reallocations_that_stop(example):
    cut = example | {"reallocations": example["reallocations"].remove(IS_LATE)}
    settled = ruleengine.settle(cut, detail="period")
    assert noted_periods(settled, "table-covers-part-of-day") == set(range(25, 49))


def test_flags_that_stop(example):
    flags = (pl.when(~IS_LATE).then(name) for name in ("so_flag", "cadl_flag"))
    prices = ruleengine.price(example | {"stack": example["stack"].with_columns(flags)})
    assert noted_periods(prices, "column-left-blank") == set(range(25, 49))


@pytest.mark.parametrize(
    ("flags", "noted"),
    [("T-T-T-T-", ""), ("FF-FFF--", "2 6 7"), ("TTTT--", "4 5"), ("--FFFF", "0 1"), ("F---", "")],
)
def test_blanks_that_are_meant_are_not_noted(flags, noted):
    stack = [
        action(10, 50, period=10 + number, so_flag={"T": True, "F": False}.get(flag))
        for number, flag in enumerate(flags)
    ]
    prices = ruleengine.price(market(*range(10, 20)) | {"stack": stack})
    assert noted_periods(prices, "column-left-blank") == {10 + int(n) for n in noted.split()}


def test_a_flag_is_blank_before_the_day_on_which_it_came_in():
    stack = [
        action(10, 50, period=number, day=day, stor_provider_flag=flag)
        for day, flag in ((date(2015, 11, 4), None), (date(2015, 11, 5), False))
        for number in range(1, 9)
    ]
    assert noted_periods(ruleengine.price({"stack": stack}), "column-left-blank") == set()


def test_a_null_flag_below_de_minimis_is_not_missing():
    assert rows(INPUTS / "null-cadl") == {15: (60, "")}


def test_a_null_flag_on_a_real_volume_is_missing():
    inputs = market() | {"stack": [action(10, 50, cadl_flag=None)]}
    assert "no CADL flags" in rows(inputs)[20][1]


def test_what_a_file_showed_is_remembered_by_the_cache(tmp_path):
    stack = [action(10, 50, period=n, so_flag=False if n < 6 else None) for n in range(1, 8)]
    pl.DataFrame(stack).write_csv(tmp_path / "stack.csv")
    for _ in range(2):
        assert noted_periods(ruleengine.price(tmp_path), "column-left-blank") == {6, 7}


# Signs.


def test_negative_total_final_demand_is_refused():
    totals = [when() | {"residual_denominator": 10, "total_final_demand": -5}]
    with pytest.raises(InputError, match="total_final_demand: '-5' has the wrong sign"):
        ruleengine.load({"system_totals": totals})


def test_reversed_contracts(example):
    contracts = example["contracts"].with_columns(-pl.col("contract_volume"))
    with pytest.raises(InputError, match="is a sign reversed"):
        ruleengine.settle(example | {"contracts": contracts}, strict=True)


@pytest.mark.parametrize("is_reallocated", [True, False])
def test_a_party_may_sell_what_is_reallocated_to_it(example, is_reallocated):
    """ME uses 10 MWh and sells 10 MWh, which balances if another party's unit gives it 20."""
    periods = [when(period=number) for number in range(1, 13)]
    inputs = {
        "stack": [action(10, 50, period=number) for number in range(1, 13)],
        "units": example["units"]
        .head(1)
        .with_columns(bm_unit=pl.lit("T_A"), lead_party_id=pl.lit("ME")),
        "metered_volumes": [each | {"bm_unit": "T_A", "metered_volume": -10} for each in periods],
        "contracts": [
            each | {"party_id": "ME", "account": "P", "contract_volume": 10} for each in periods
        ],
    }
    if is_reallocated:
        given = {"bm_unit": "T_B", "subsidiary_party_id": "ME", "fixed_volume": 20}
        inputs["reallocations"] = [each | given for each in periods]
    doubts = ruleengine.inspect(inputs).doubts["note_id"]
    assert ("contracts-oppose-readings" in doubts) != is_reallocated


@pytest.mark.parametrize(("negative", "is_noted"), [(30, False), (48, True)])
def test_some_hours_of_negative_market_prices_are_normal(negative, is_noted):
    inputs = market(*range(1, 49)) | {"stack": [action(0, None)]}
    for row in inputs["market_index"][:negative]:
        row["price"] = -20
    assert ("sign reversed" in rows(inputs)[20][1]) == is_noted


# What is not damage.


@pytest.mark.parametrize(
    "day", [date(2004, 6, 1), date(2008, 6, 1), date(2010, 6, 1), date(2016, 1, 5)]
)
def test_the_example_has_only_the_data_of_its_own_day(day):
    prices = ruleengine.price(example_tables(day)[0], strict=True)
    assert (prices["system_buy_price"].count(), set(prices["notes"])) == (48, {""})


def test_a_file_name_does_not_make_the_data_made_up(tmp_path):
    pl.DataFrame([action(10, 50)]).write_csv(tmp_path / "stack.csv")
    (tmp_path / "how the stack is made up.docx").write_bytes(b"PK")
    comparison = ruleengine.compare(tmp_path, rules=["P305", "P217A"])
    assert "The data is made up" not in comparison._repr_html_()

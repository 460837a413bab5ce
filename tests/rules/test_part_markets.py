"""Part of a market is never taken for the whole, and one party is settled from its own rows."""

from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import ruleengine
from ruleengine import InputError
from ruleengine.analysis.settlement_runs import change_since
from ruleengine.engine.outputs.settlement import run_settlement, settle_study
from ruleengine.engine.outputs.statements import CHARGES, COMPENSATION
from ruleengine.engine.study import Study
from ruleengine.example import example_tables, made_up_day
from ruleengine.market.register import READINGS
from ruleengine.notes.catalogue import NoteKind
from tests.folders import FAULTS
from tests.reference import worked_market as worked

pytestmark = pytest.mark.filterwarnings("ignore::ruleengine.Notice")

RESIDUAL, IMBALANCE = "residual_settlement_cashflow", "energy_imbalance_cashflow"
TLM = "transmission_loss_multiplier"
PERIOD = ["settlement_date", "settlement_period"]
PART = "only part of the market"


@pytest.fixture
def faults():
    return FAULTS / "charges"


def statement_of_party_me(statements):
    return statements.filter(party="ME").row(0, named=True)


@pytest.mark.parametrize("party", [None, "ME"])
@pytest.mark.parametrize("name", ["own-contracts", "own-units"])
def test_part_of_a_market_gives_the_imbalance_of_the_whole_and_no_residual(faults, name, party):
    assert (
        statement_of_party_me(ruleengine.settle(faults / name / "whole", party=party))["net"]
        == -1000
    )
    with pytest.warns(ruleengine.Notice, match="residual .* can outweigh"):
        part = run_settlement(faults / name / "partial", party=party)
    mine = statement_of_party_me(part.table)
    assert (mine[IMBALANCE], mine[RESIDUAL], mine["net"]) == (-1000, None, None)
    assert ("party-rows-assumed-complete" in mine["note_ids"]) == (party is None)
    assert part.balance.is_empty()
    assert "ME pays £1,000.00 in the charges that are known" in part.headline


def test_a_party_whose_contracts_are_absent_is_not_called_long_or_short(faults):
    statements = ruleengine.settle(faults / "own-contracts" / "partial")
    assert dict(statements.select("party", IMBALANCE).rows()) == {
        "GEN": None,
        "ME": -1000,
        "OTHER": None,
    }
    with pytest.raises(InputError, match="strict mode"):
        ruleengine.settle(faults / "own-contracts" / "partial", strict=True)


def test_blank_money_is_a_gap_beside_the_price_and_strict_mode_allows_only_the_residual(faults):
    part = faults / "own-contracts" / "partial"
    assumptions = [kind for kind in NoteKind if kind.is_assumption]
    with pytest.raises(InputError, match="party-without-contracts, and its kind is gap"):
        ruleengine.settle(part, strict=True, accept=assumptions)
    study = Study.of(part, None, strict=True, accept=[*assumptions, "party-without-contracts"])
    mine = statement_of_party_me(settle_study(study, "day").table)
    notes = {note.id: note for note in study.note_index[mine["notes"]]}
    assert (notes["residual-unknown"].kind, mine[IMBALANCE]) == ("gap", -1000)
    assert not notes["residual-unknown"].withholds_price


def test_only_given_loss_multipliers_are_said_to_be_settled(faults, example):
    def notes(inputs, **options):
        statements = ruleengine.settle(inputs, settings={"ALPHA": 0.5}, **options)
        return statements["notes"][0]

    settled = "the loss multipliers are those settled"
    calculated = notes(faults / "own-contracts" / "partial")
    assert "calculated from the readings" in calculated and settled not in calculated
    assert settled in notes(own_rows(example, "DEMO-GEN-1"), party="DEMO-GEN-1")


def test_a_made_up_market_can_be_declared_whole(faults):
    units = ruleengine.settle(faults / "own-units" / "partial", detail="unit", whole_market=True)
    assert sorted(units[TLM]) == pytest.approx([1 - 4.5 / 100, 1 + 5.5 / 90])


def test_two_units_readings_do_not_move_the_price(faults, elexon):
    period = ruleengine.price(elexon / "2015-05-13", faults / "own-meters")
    period = period.filter(settlement_period=14).row(0, named=True)
    assert period["system_buy_price"] == 60.28204
    assert PART in period["notes"]


def test_an_accepted_unit_is_said_to_lack_a_reading_and_not_a_registration(faults, elexon):
    register = elexon / "formats" / "portal-registered-bm-units.csv"
    statements = ruleengine.settle(elexon / "2021-04-01", faults / "no-reading", register)
    assert statements.select("party", "net").rows() == [("ME", None)]
    assert "was accepted but has no reading" in statements["notes"][0]


def test_a_comparison_of_own_imbalances_says_that_the_residual_can_outweigh_it(faults):
    rules = ["P344-enacted", "P217A"]
    whole = ruleengine.compare(faults / "own-imbalance" / "whole", rules=rules, party="ME")
    assert whole.money["difference"].to_list() == [0, 420]
    with pytest.warns(ruleengine.Notice, match="residual .* can outweigh the change"):
        own = ruleengine.compare(faults / "own-imbalance" / "own", rules=rules)
    assert own.money["difference"].to_list() == [0, -100]


@pytest.mark.parametrize(
    ("totals", "nets", "difference"),
    [
        # GEN is 50 long and ME 2, and OTHER 52 short. The prices are 100, then 100 and 50.
        ({"total_imbalance_volume": 0, "total_long_volume": 52}, [200, 620], 420),
        ({"total_imbalance_volume": 0}, [200, None], -100),
        ({"total_residual_cashflow": 0}, [None, None], -100),
    ],
)
def test_the_residual_follows_the_price_only_if_the_totals_allow(faults, totals, nets, difference):
    market = ruleengine.load(faults / "own-imbalance" / "whole")
    when = {"settlement_date": date(2021, 2, 10), "settlement_period": 25}
    own = {name: market.table(name) for name in market.given} | {
        "metered_volumes": [when | {"bm_unit": "2__ME", "metered_volume": -400}],
        "contracts": market.table("contracts").filter(party_id="ME"),
        "system_totals": [when | {"residual_denominator": 2000} | totals],
    }
    base = "P344-enacted" if nets[0] else "P305"
    money = ruleengine.compare(own, rules=[base, "P217A"], party="ME").money
    assert money["net"].to_list() == nets
    assert money["difference"][1] == difference


def test_an_unknown_party_is_refused_with_a_suggestion(faults):
    for inputs in ("own-units/partial", "own-units/whole", "own-imbalance/own"):
        with pytest.raises(InputError, match="unknown party 'me'; did you mean 'ME'"):
            ruleengine.settle(faults / inputs, party="me")


def test_a_register_of_another_season_is_noted():
    folder = FAULTS / "prices" / "register-too-new"
    assert "do not include this day" in ruleengine.price(folder)["notes"][0]
    when = {"settlement_date": date(2022, 7, 10), "settlement_period": 20}
    notified = {"notified_volumes": [when | {"bm_unit": "T_GEN-1", "period_fpn": 50}]}
    for party in (None, "GEN"):
        notes = ruleengine.settle(folder, notified, party=party)["notes"][0]
        assert "do not include this day" in notes
    inputs = ruleengine.load(folder)
    for since, stale in ((date(2022, 5, 31), True), (date(2022, 6, 1), False)):
        tables = {name: inputs.table(name) for name in inputs.given}
        tables["units"] = tables["units"].with_columns(effective_from=since)
        notes = ruleengine.price(tables)["notes"][0]
        assert ("before this season" in notes, "this day" in notes) == (stale, False)


def test_a_unit_lies_in_the_zone_of_those_that_share_its_loss_factor():
    inputs = ruleengine.load(FAULTS / "prices" / "zone-from-loss-factor")
    assert ruleengine.price(inputs)["system_buy_price"].item() == 148.53683
    tables = {name: inputs.table(name) for name in inputs.given}
    twin = tables["units"].filter(gsp_group_id="_P")
    twin = twin.with_columns(bm_unit=pl.lit("2__NSUP000"), gsp_group_id=pl.lit("_N"))
    unsure = ruleengine.price(tables | {"units": pl.concat([tables["units"], twin])})
    assert "unknown loss multipliers" in unsure["notes"][0]


@pytest.fixture(scope="module")
def example():
    """A late day's tables, with what Elexon would publish of it, and the whole market's result."""
    tables = made_up_day(date(2025, 11, 27), units=40, parties=6)
    terms = ["TQEI", "CSO", "QCV"]
    names = ["stack", "unit_periods", "credited_energy", "statements", *terms]
    whole = ruleengine.calculate(tables, names=names)
    units, credited = whole["unit_periods"], whole["credited_energy"].remove(bm_unit_type="I")
    energy = pl.col("credited_energy_volume") * pl.when("delivering").then(1).otherwise(-1)
    totals = whole["TQEI"].select(
        *PERIOD,
        residual_denominator=credited.group_by(PERIOD).agg(w=energy.sum()).sort(PERIOD)["w"],
        total_imbalance_volume="TQEI",
        total_operator_cashflow=whole["CSO"]["CSO"],
        total_compensation_volume=whole["QCV"]["QCV"],
        total_final_demand=units.group_by(PERIOD).agg(pl.sum("final_demand")).sort(PERIOD)[:, -1],
    )
    published = {
        "stack": whole["stack"].remove(volume=0).drop("half_hour", strict=False),
        "loss_multipliers": units.select(*PERIOD, "bm_unit", TLM),
    }
    return tables, published, totals, whole


def own_rows(example, party):
    """What a party holds: its own rows, those of units reallocated to it, and its report's."""
    tables, published, _, whole = example
    led = tables["units"].filter(lead_party_id=party)["bm_unit"].implode()
    reallocations = tables["reallocations"].filter(
        pl.col("bm_unit").is_in(led) | (pl.col("subsidiary_party_id") == party)
    )
    mine = pl.col("bm_unit").is_in(led) | pl.col("bm_unit").is_in(
        reallocations["bm_unit"].implode()
    )
    units = whole["unit_periods"].filter(mine)
    private = (
        *("units", "demand_volumes", "service_volumes", "expected_volumes"),
        *("wholesale_activity", "gross_demand", "asset_volumes"),
    )
    return (
        tables
        | published
        | {name: tables[name].filter(mine) for name in private}
        | {
            "metered_volumes": units.filter(~pl.col("bm_unit_type").is_in(list("GSV"))).select(
                *PERIOD, "bm_unit", "metered_volume"
            ),
            "reallocations": reallocations,
            "contracts": tables["contracts"].filter(party_id=party),
            "secondary_deliveries": tables["secondary_deliveries"].filter(
                pl.col("secondary_bm_unit").is_in(led)
            ),
            "supplier_volumes": units.filter(pl.col("supplier_delivered_volume") != 0).select(
                *PERIOD, "bm_unit", "supplier_delivered_volume"
            ),
        }
    )


PARTIES = [f"DEMO-{name}" for name in ("GEN-1", "GEN-2", "SO", "SUPPLY-1", "TRADER", "VLP")]


@pytest.mark.parametrize("party", PARTIES)
def test_each_party_gets_from_its_own_rows_what_the_whole_market_gives_it(example, party):
    _, _, totals, whole = example
    assert whole["statements"]["party"].to_list() == PARTIES
    want = whole["statements"].filter(party=party).select("party", *CHARGES)
    own = own_rows(example, party)
    if party == "DEMO-TRADER":
        del own["metered_volumes"], own["demand_volumes"], own["units"]
    got = ruleengine.settle(own | {"system_totals": totals}, party=party)
    assert_frame_equal(got.select(want.columns), want, rel_tol=0, abs_tol=0.005)


def test_without_the_totals_only_the_shares_of_them_are_blank(example):
    got = ruleengine.settle(own_rows(example, "DEMO-SUPPLY-1"), party="DEMO-SUPPLY-1")
    blank = [name for name in CHARGES if got[name].item() is None]
    assert blank == [RESIDUAL, COMPENSATION[0], "net"]


def test_a_reallocated_unit_without_readings_leaves_the_imbalance_blank(example):
    own = own_rows(example, "DEMO-SUPPLY-1")
    got = ruleengine.settle(
        own | {"metered_volumes": own["metered_volumes"].clear()}, party="DEMO-SUPPLY-1"
    )
    assert got[IMBALANCE].item() is None
    assert "which is reallocated" in got["notes"].item()


def test_a_reallocated_unit_that_is_not_even_registered_leaves_the_other_charges(example):
    party, own = "DEMO-SUPPLY-1", own_rows(example, "DEMO-SUPPLY-1")
    theirs = pl.col("bm_unit").is_in(own["reallocations"]["bm_unit"].implode())
    own |= {name: own[name].remove(theirs) for name in ("units", "metered_volumes")}
    got = ruleengine.settle(own, party=party).row(0, named=True)
    want = example[3]["statements"].filter(party=party).row(0, named=True)
    assert (got[IMBALANCE], got[COMPENSATION[1]]) == (None, pytest.approx(want[COMPENSATION[1]]))
    assert "the units table lacks T_DEMO" in got["notes"]


def test_a_host_supplier_and_an_administrator_need_only_their_rows_of_the_examples_files():
    tables = example_tables()[0]
    whole = ruleengine.settle(tables)
    for party in ("DEMO-SUPPLY-2", "DEMO-SO"):
        held = [
            tables["units"].filter(lead_party_id=party)["bm_unit"],
            tables["reallocations"].filter(subsidiary_party_id=party)["bm_unit"],
        ]
        mine = pl.col("bm_unit").is_in(pl.concat(held).implode())
        own = tables | {name: tables[name].filter(mine) for name in READINGS}
        own["contracts"] = tables["contracts"].filter(party_id=party)
        got = ruleengine.settle(own, party=party)[IMBALANCE].item()
        assert got == pytest.approx(whole.filter(party=party)[IMBALANCE].item(), abs=0.005)


def test_leaving_out_one_supplier_unit_moves_no_multiplier(example):
    tables, published, _, whole = example
    gone = tables["units"].filter(bm_unit_type="G")["bm_unit"][-1]
    rest = {
        name: rows.remove(bm_unit=gone) if "bm_unit" in rows else rows
        for name, rows in (tables | published).items()
    }
    units = ruleengine.settle(rest, detail="unit")
    assert units["notes"].str.contains("imply losses").all()
    assert_frame_equal(units.select(TLM), whole["unit_periods"].remove(bm_unit=gone).select(TLM))


def test_a_unit_too_small_to_show_in_the_losses_is_missed_by_its_notification(example):
    tables = example[0]
    gone = tables["units"].filter(bm_unit_type="E")["bm_unit"][0]
    rest = tables | {
        name: tables[name].remove(bm_unit=gone) for name in ("units", "metered_volumes")
    }
    notes = ruleengine.price(rest)["notes"]
    assert notes.str.contains(f"{gone} notified a volume but has no reading").all()


def test_each_day_is_judged_by_itself_in_any_batch(faults):
    whole, part = (ruleengine.load(faults / "own-units" / name) for name in ("whole", "partial"))
    later = {
        name: rows.with_columns(
            pl.col("^half_hour$") + 48,
            pl.col(pl.Datetime) + pl.duration(days=1),
        )
        for name in part.given - {"units", "parties"}
        for rows in [part.table(name)]
    }
    first = {name: whole.table(name) for name in whole.given}
    one, two = (run_settlement(first, later, batch_days=days) for days in (1, 2))
    assert_frame_equal(one.table, two.table)
    assert one.table.filter(party="ME")["net"].to_list() == [-1000, None]
    assert one.balance["settlement_date"].to_list() == [date(2021, 2, 10)]


def test_earlier_statements_may_lack_the_compensation_or_have_blanks(faults, tmp_path):
    whole, part = (ruleengine.settle(faults / "own-units" / name) for name in ("whole", "partial"))
    whole.drop(COMPENSATION).write_csv(released := tmp_path / "released.csv")
    changes = change_since(whole, released).select(pl.col("^.*_change$"))
    assert set(changes.unpivot()["value"]) == {0}
    part.write_csv(blank := tmp_path / "blank.csv")
    for now, then in ((whole, blank), (part, released)):
        mine = change_since(now.filter(party="ME"), then, "ME").row(0, named=True)
        assert (mine[f"{IMBALANCE}_change"], mine["net_change"]) == (0, None)
    assert change_since(part, released)["net_change"].null_count() == len(whole)


def test_a_party_with_only_an_interconnectors_error_keeps_its_row():
    statements = ruleengine.settle(worked.TABLES | {"contracts": worked.TABLES["contracts"][1:]})
    assert statements.filter(party="ADMIN").select(IMBALANCE, "net").rows() == [(None, None)]

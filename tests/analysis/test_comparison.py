"""Compare, explain, diff and the change between Settlement Runs, on figures worked here."""

import polars as pl
import pytest

import ruleengine
from ruleengine import InputError, Notice, RulesError
from ruleengine.analysis.settlement_runs import change_since
from ruleengine.reports.files import write_tables
from tests.builders import DAY, action, market, one_period, when, write
from tests.reference import worked_market as worked

STACK = [
    *(action(volume, price, period=1) for volume, price in ((10, 50), (10, 100))),
    action(20, 60, period=2),
    *(action(volume, price, period=3) for volume, price in ((-10, 30), (-10, 10))),
    *(action(volume, price, period=5) for volume, price in ((5, 10), (10, 90), (-5, 20), (-9, 5))),
]
INPUTS = {"stack": STACK, **market(1, 2, 3, 4, 5)}


def test_a_sweep():
    with pytest.warns(Notice, match="1 period could not be priced"):
        result = ruleengine.compare(INPUTS, rules="P344", sweep={"PAR": [1, 20]})
    assert result.variants == ["P344 PAR=1", "P344 PAR=20"]
    wide = result.prices.filter(variant="P344 PAR=20")
    assert wide["system_buy_price"].to_list() == [75, 60, 20, None, 90]
    assert wide["system_buy_price_difference"].to_list() == [-25, 0, 10, None, 0]
    assert wide["first_divergence"].to_list() == ["par", None, "par", None, None]
    assert result.changes.drop("variant").row(0) == (4, 2, -3.75, -3.75, 10, -25)
    assert "is short, the price falls by £8.33/MWh on average." in result.headline
    assert "is long, the price rises by £10.00/MWh on average." in result.headline
    assert result.largest_moves["settlement_period"].to_list() == [1, 3]
    short = result.summary.filter(system="short", price="system_buy_price", variant="P344 PAR=20")
    assert short.select("periods", "mean", "std", "min", "p25", "p50", "max").row(0) == (
        3,
        75,
        15,
        60,
        67.5,
        75,
        90,
    )


def test_a_removed_step_is_where_the_versions_diverge():
    result = ruleengine.compare(INPUTS, rules=["P467", "no-arbitrage"])
    assert result.divergences.rows() == [("no-arbitrage", "arbitrage", 1)]


def test_a_lone_version_is_compared_with_the_rules_in_force():
    result = ruleengine.compare(INPUTS, rules="P212")
    assert result.prices.select("variant", "rules").unique(maintain_order=True).rows() == [
        ("in-force", "P344-enacted"),
        ("P212", "P212"),
    ]
    with pytest.raises(RulesError, match="two or more"):
        ruleengine.compare(INPUTS)


def test_an_accounts_own_position():
    volumes = [
        when(period) | {"party_id": "ME", "account": "C", "imbalance_volume": volume}
        for period, volume in ((1, -2), (3, 4))
    ]
    money = ruleengine.compare(
        INPUTS, {"account_imbalances": volumes}, rules=["P344", "P212"]
    ).money
    # Short 2 at 100 and long 4 at 10; then at 73.5 and 66.5.
    assert money.select("variant", "net", "difference").rows() == [
        ("P344", -160, 0),
        ("P212", 119, 279),
    ]


def test_winners_and_losers_sum_to_nothing_unless_the_draft_is_at_fault():
    with pytest.warns(Notice, match="does not balance under P344: .*£1,560.00"):
        money = ruleengine.compare(worked.TABLES, rules=["P344-enacted", "P212", "P344"]).money
    totals = money.group_by("variant", maintain_order=True).agg(pl.col("difference").sum())
    assert totals["difference"].to_list() == pytest.approx([0, 0, 1560], abs=1e-4)
    assert money.filter(variant="P212", party="FLEXCO")["net"].item() == 0


def test_an_explanation_can_be_checked_with_a_calculator():
    inputs = one_period(
        action(10, 50, "T_A", transmission_loss_multiplier=0.5),
        action(10, 90, "T_B", so_flag=True),
        (-4, 20),
        bpa=2,
    )
    new, old = ruleengine.explain(inputs, date=DAY, period=20, rules=["P217", "P194"]).walks
    steps = {step.id: step for step in new.steps}
    assert steps["niv"].effects == (
        "Took from 1 buy action: 4 MWh",
        "Took from 1 sell action: 4 MWh",
    )
    assert steps["replacement"].options == "RPAR = 100 MWh"
    assert steps["replacement"].actions.select("id", "outcome").rows() == [
        ("T_B", "repriced to 50")
    ]
    assert steps["arbitrage"].effects == ()
    assert [average.working for average in new.averages] == [
        "replacement price = 500 / 10 = 50",
        "average buy price = 550 / 11 = 50",
    ]
    assert new.arithmetic[0].endswith("50 + 2 = 52")
    assert old.averages[0].working == "average buy price = 790 / 11 = 71.818182"


def test_explaining_a_period_that_cannot_be_priced():
    (walk,) = ruleengine.explain(INPUTS, date=DAY, period=4).walks
    assert walk.notes == ["not priced: there is no stack for this period"]
    with pytest.raises(InputError, match="no period 49"):
        ruleengine.explain(INPUTS, date=DAY, period=49)


def test_diff_shows_only_what_differs():
    lines = [
        (line.kind, line.name, line.old, line.new)
        for line in ruleengine.diff("P194", "P205").changes
    ]
    assert lines == [
        ("changed", "PAR", "100 MWh", "500 MWh"),
    ]
    (removed,) = ruleengine.diff("P467", "no-arbitrage").changes
    assert (removed.kind, removed.old_ref) == ("removed", "T-1 7, T-1 13")


def test_diff_compares_the_values_of_options_and_not_their_spelling(tmp_path):
    def with_par(volume):
        step = f"{{set: par, with: {{volume: {volume}}}}}"
        return write(tmp_path, f"id: draft\nextends: P344\namend: [{step}]\n", f"{volume}.yaml")

    assert ruleengine.diff(with_par("50"), with_par("50.0")).changes == []
    (changed,) = ruleengine.diff(with_par("50"), with_par("50.5")).changes
    assert (changed.kind, changed.new) == ("changed", "tag_par(volume: 50.5)")


@pytest.mark.parametrize("suffix", [".csv", ".json", ".parquet", ".xlsx"])
def test_the_change_from_an_earlier_run(tmp_path, suffix):
    write_tables(
        {"statements": ruleengine.settle(worked.TABLES)}, earlier := tmp_path / f"earlier{suffix}"
    )
    traded = {"TRADER": 1, "NETSO": -1}  # The NETSO is not cashed out.
    contracts = [
        row | {"contract_volume": row["contract_volume"] + traded.get(row["party_id"], 0)}
        for row in worked.TABLES["contracts"]
    ]
    later = change_since(ruleengine.settle(worked.TABLES | {"contracts": contracts}), earlier)
    changes = dict(later.select("party", "energy_imbalance_cashflow_change").rows())
    assert {party: change for party, change in changes.items() if change} == {"TRADER": -61.5}
    assert later["net_change"].sum() == pytest.approx(0, abs=1e-4)


def test_an_earlier_run_must_be_statements(tmp_path):
    (earlier := tmp_path / "earlier.csv").write_text("settlement_date,price\n2021-06-01,3\n")
    with pytest.raises(InputError, match=r"earlier\.csv: not a file of daily statements"):
        change_since(ruleengine.settle(worked.TABLES), earlier)

"""Each recipe, on the example, against what its description says of the parent's results."""

import re
from collections import defaultdict
from datetime import date

import polars as pl
import pytest

import ruleengine
from ruleengine.engine.outputs.settlement import run_settlement
from ruleengine.engine.rulebook.catalogue import FOLDER
from ruleengine.example import made_up_day, write_example
from tests.docs.examples import DOCS

pytestmark = pytest.mark.filterwarnings("ignore::ruleengine.Notice")
BUY, SELL, NIV = "system_buy_price", "system_sell_price", "net_imbalance_volume"
ADJUSTERS = ("buy_price_adjustment", "sell_price_adjustment")


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    write_example(folder := tmp_path_factory.mktemp("cookbook"))
    return folder


@pytest.fixture(scope="module")
def loaded(data):
    return ruleengine.load(data)


@pytest.fixture(scope="module")
def parent(loaded):
    return ruleengine.price(loaded, rules="P483", terms=["main_price"]).to_dicts()


def read(data, name):
    table = pl.read_csv(data / f"{name}.csv", infer_schema_length=None)
    return table.rename(lambda header: re.sub("([A-Z])", r"_\1", header).lower()).to_dicts()


def differs_as_expected(found, expected, before, tolerance=2e-5):
    assert list(found) == pytest.approx(list(expected), abs=tolerance)
    assert list(found) != pytest.approx(list(before), abs=0.01)


def with_stack_edited(data, recipe, edit, **options):
    """A recipe that acts on actions gives what its parent gives from a stack edited to match."""
    others = [file for file in data.glob("*.csv") if file.stem != "stack"]

    def parents(stack):
        rows = {"stack": [row for row in stack if row]}
        return ruleengine.price(rows, *others, rules="P483", **options)[BUY]

    stack = read(data, "stack")
    found = ruleengine.price(data, rules=recipe, **options)[BUY]
    differs_as_expected(found, parents(map(edit, stack)), parents(stack))


def test_subsidies(data):
    sheet = pl.read_csv(data / "subsidies.tsv", separator="\t")
    subsidy = dict(sheet.select("bm_unit", "subsidy").rows())

    def edit(row):
        if row["volume"] < 0 and row["id"] in subsidy:
            return row | {"original_price": row["original_price"] + subsidy[row["id"]]}
        return row

    with_stack_edited(data, "P462-idea", edit)


def test_interconnector_trades(data):
    trades = {str(row["id"]) for row in read(data, "adjustments") if row["asset_id"] == "IXD-DEMO1"}

    def edit(row):
        return (
            row | {"original_price": min(row["original_price"], 100)}
            if row["id"] in trades
            else row
        )

    with_stack_edited(data, "P443-idea", edit, settings={"VoLL": 100})


def test_wind_left_out(data):
    wind = {row["bm_unit"] for row in read(data, "units") if row["fuel_type"] == "WIND"}
    with_stack_edited(data, "wind-left-out", lambda row: None if row["id"] in wind else row)


def test_marginal_price(loaded):
    before = ruleengine.price(loaded, rules="P78", terms=["buy_price_adjustment"]).to_dicts()
    left = ruleengine.actions(loaded, rules="P78").filter(
        pl.col("final_volume") != 0, status="unflagged"
    )
    found = ruleengine.price(loaded, rules="P136-idea").to_dicts()
    expected = []
    for row in before:
        prices = left.filter(settlement_period=row["settlement_period"])["final_price"]
        expected.append(
            prices.max() + row["buy_price_adjustment"] if row[NIV] > 0 else prices.min()
        )
    main = [[row[BUY if row[NIV] > 0 else SELL] for row in rows] for rows in (found, before)]
    differs_as_expected(main[0], expected, main[1])


def cashflows(loaded, recipe, cashflow):
    """A recipe's imbalance cashflows are those of a plain function, and its money balances."""
    base = ruleengine.check(recipe).version.parent.id
    prices = {
        row["settlement_period"]: row for row in ruleengine.price(loaded, rules=base).to_dicts()
    }
    accounts = ruleengine.settle(loaded, rules=base, detail="account").to_dicts()
    expected = [
        cashflow(row, prices[row["settlement_period"]], accounts) if row["cashed_out"] else 0
        for row in accounts
    ]
    settled = run_settlement(loaded, rules=recipe, detail="account")
    found = settled.table["energy_imbalance_cashflow"].to_list()
    assert found == pytest.approx(expected, abs=0.005)
    assert found != pytest.approx([row["energy_imbalance_cashflow"] for row in accounts], abs=1)
    assert settled.balance["worst_period"].to_list() == [pytest.approx(0, abs=1e-6)]


def test_tolerance_band(loaded):
    def cashflow(row, prices, _):
        volume = row["imbalance_volume"]
        inside = min(abs(volume), 20)
        amount = inside * prices["market_price"] + (abs(volume) - inside) * prices[BUY]
        return amount if volume < 0 else -amount

    cashflows(loaded, "P201-idea", cashflow)


def test_one_energy_account(loaded):
    def cashflow(row, prices, accounts):
        key = ("settlement_period", "party_id", "cashed_out")
        net = sum(
            each["imbalance_volume"] for each in accounts if all(each[k] == row[k] for k in key)
        )
        return -row["imbalance_volume"] * prices[SELL if net > 0 else BUY]

    cashflows(loaded, "one-energy-account", cashflow)


def test_circuit_breaker(loaded, parent):
    before = [row[BUY] for row in parent]
    tripped = [n >= 6 and sum(before[n - 6 : n]) / 6 > 60 for n in range(48)]
    expected = [
        min(price, 100) if cap else price for price, cap in zip(before, tripped, strict=True)
    ]
    found = ruleengine.price(loaded, rules="day-mean-breaker", settings={"WINDOW": 6})
    differs_as_expected(found[BUY], expected, before)
    differs_as_expected(found[SELL], expected, before)


def test_two_prices(loaded, parent):
    actions = ruleengine.actions(loaded, rules="P483").filter(
        pl.col("volume_after_de_minimis") != 0
    )
    found = ruleengine.price(loaded, rules="two-prices-if-both-ways")
    for name, short, choose in ((BUY, False, max), (SELL, True, min)):
        expected = []
        for row in parent:
            sides = actions.filter(settlement_period=row["settlement_period"])["side"].n_unique()
            is_reverse = sides == 2 and (row[NIV] > 0) == short
            expected.append(choose(row[name], row["market_price"]) if is_reverse else row[name])
        differs_as_expected(found[name], expected, (row[name] for row in parent))


def test_scarcity_adder(loaded, parent):
    expected = [row[BUY] + max(row[NIV] - 200, 0) / 10 for row in parent]
    found = ruleengine.price(loaded, rules="niv-scarcity-adder")[BUY]
    differs_as_expected(found, expected, (row[BUY] for row in parent))


def test_a_change_from_a_date(loaded, parent):
    before = [row[BUY] for row in parent]
    expected = ruleengine.price(loaded, rules="P483", settings={"PAR": 100})[BUY]
    differs_as_expected(ruleengine.price(loaded, rules="par-from-a-date")[BUY], expected, before)
    earlier = ruleengine.price(loaded, rules="par-from-a-date", as_of=date(2019, 5, 31))
    assert earlier[BUY].to_list() == before


def test_unconstrained_schedule(loaded):
    before = ruleengine.price(loaded, rules="P205", terms=["main_price", *ADJUSTERS])
    pairs = ruleengine.calculate(loaded, names="available_volumes", rules="P211-idea")
    expected = []
    for row in before.to_dicts():
        sign = 1 if row[NIV] > 0 else -1
        side = pairs["available_volumes"].filter(
            pl.col("volume") * sign > 0, settlement_period=row["settlement_period"]
        )
        met, cost = 0, 0  # PAR is the dearest 500 MWh of the volume that meets the NIV.
        start, end = max(abs(row[NIV]) - 500, 0), abs(row[NIV])
        for price, volume in side.sort(sign * pl.col("price"))["price", "volume"].rows():
            cost += price * max(min(met + abs(volume), end) - max(met, start), 0)
            met += abs(volume)
        assert met > end
        expected.append(cost / (end - start) + row[ADJUSTERS[sign < 0]])
    found = ruleengine.price(loaded, rules="P211-idea", terms=["main_price"])
    differs_as_expected(found["main_price"], expected, before["main_price"])


def test_pay_as_clear(data, loaded, parent):
    units = ruleengine.settle(loaded, rules="P483", detail="unit")
    extra = defaultdict(float)
    for row in read(data, "stack"):
        is_flagged = row["so_flag"] or row["cadl_flag"] or row.get("emergency_flag")
        if row["acceptance_id"] and not is_flagged:
            uplift = parent[row["settlement_period"] - 1][BUY] - row["original_price"]
            extra[row["settlement_period"], row["id"]] += row["volume"] * uplift
    columns = "settlement_period", "bm_unit", "transmission_loss_multiplier", "bm_unit_cashflow"
    expected = [paid + tlm * extra[n, unit] for n, unit, tlm, paid in units[columns].rows()]
    found = run_settlement(loaded, rules="pay-as-clear", detail="unit")
    # A price is reported to five decimals, and here it is multiplied by up to 100 MWh.
    differs_as_expected(found.table["bm_unit_cashflow"], expected, units["bm_unit_cashflow"], 5e-4)
    assert found.balanced


def test_cash_out_by_unit(loaded):
    prices = ruleengine.price(loaded, rules="P217A").to_dicts()
    expected = defaultdict(float)
    for row in ruleengine.settle(loaded, rules="P217A", detail="unit").to_dicts():
        if row["bm_unit"].startswith("T_"):
            stray = row["metered_volume"] - row["expected_metered_volume"]
            price = prices[row["settlement_period"] - 1][SELL if stray > 0 else BUY]
            expected[row["party_id"]] += stray * row["transmission_loss_multiplier"] * price
    found = run_settlement(loaded, rules="cash-out-by-unit")
    charges = dict(found.table["party", "unit_imbalance_cashflow"].rows())
    assert charges == pytest.approx({party: expected[party] for party in charges}, abs=1e-3)
    assert any(charges.values())
    assert found.balanced


def test_fast_reserve(data, parent):
    sheet = pl.read_csv(data / "fast_reserve.tsv", separator="\t")
    added = sheet.rename(
        {"party": "id", "utilised_volume": "volume", "utilisation_price": "original_price"}
    )
    others = [file for file in data.glob("*.csv") if file.stem != "stack"]
    edited = {"stack": [*read(data, "stack"), *added.to_dicts()]}
    expected = ruleengine.price(edited, *others, rules="P483")[BUY]
    found = ruleengine.price(data, rules="P371-idea")[BUY]
    differs_as_expected(found, expected, (row[BUY] for row in parent))


def test_marginal_in_demand_control(loaded):
    before, marginal = (ruleengine.price(loaded, rules=each)[BUY] for each in ("P78", "P136-idea"))
    expected = before.to_list()
    expected[36] = marginal[36]  # The example's one instruction runs from 18:00 to 18:30.
    differs_as_expected(ruleengine.price(loaded, rules="P135-idea")[BUY], expected, before)


def test_cumulative_price_cap(loaded, parent):
    before, expected, is_capped = [row[BUY] for row in parent], [], False
    for index, price in enumerate(before):
        if index == 8:  # 04:00
            is_capped = False
        is_capped |= index >= 12 and sum(before[index - 12 : index]) > 1200
        expected.append(min(price, 75) if is_capped else price)
    found = ruleengine.price(loaded, rules="cumulative-price-cap")
    differs_as_expected(found[BUY], expected, before)
    differs_as_expected(found[SELL], expected, before)


def test_restricted_offers(data):
    listed = dict(pl.read_csv(data / "restricted_units.tsv", separator="\t").rows())

    def edit(row):
        if row["volume"] > 0 and row["id"] in listed:
            return row | {"original_price": max(row["original_price"], listed[row["id"]])}
        return row

    with_stack_edited(data, "P470-idea", edit)


def test_direct_compensation():
    inputs = ruleengine.load(made_up_day(date(2026, 1, 15), units=30, parties=6))
    before = ruleengine.settle(inputs, rules="P483")
    found = run_settlement(inputs, rules="P510-idea")
    mutualised, direct = "virtual_lead_party_compensation_cashflow", "direct_compensation_cashflow"
    trader = inputs.table("units").filter(bm_unit="V__DEMO-2")["lead_party_id"].item()
    expected = before[direct] + (before["party"] == trader) * before[mutualised].sum()
    differs_as_expected(found.table[direct], expected, before[direct])
    assert not found.table[mutualised].abs().sum()
    assert found.balanced


def test_the_page_quotes_the_recipes_as_they_are_and_they_are_short():
    def words(text):
        return " ".join(text.split())

    for section in (DOCS / "cookbook.md").read_text(encoding="utf-8").split("\n## ")[1:]:
        names = re.findall(r"versions/variants/([\w-]+\.yaml)", section)
        files = [(FOLDER / "variants" / name).read_text(encoding="utf-8") for name in names]
        assert files
        assert all(len(text.splitlines()) <= 20 for text in files)
        for formula in re.findall(r"```sql\n(.*?)```", section, re.S):
            assert words(formula) in words("".join(files))

"""The pages, as Chromium shows them."""

import json
from datetime import date

import polars as pl
import pytest

import ruleengine
from ruleengine.example import made_up_day
from ruleengine.market import calendar
from tests.builders import DAY, action, market, write

HOSTILE = "<b>x</b><a href='#'>y</a></script><img src=x onerror='window.hit=1'>&amp;%{x}"
A4_LESS_MARGINS, PHONE = 703, 360


def rows(page, table):
    return page.locator(table).first.evaluate(
        "table => [...table.tBodies[0].rows].map(row => [...row.cells].map(c => c.innerText))"
    )


def traces(page, section):
    return page.locator(f"{section} .chart").first.evaluate("chart => chart.data")


def assert_drawn(page, charts):
    """Every chart has ink in its plot, and a title on each axis that has numbers."""
    found = page.eval_on_selector_all(
        ".chart",
        """charts => charts.map(chart => ({
            ink: [...chart.querySelectorAll(".cartesianlayer .trace path")]
                .some(path => path.getBBox().width > 0 && path.getBBox().height > 0),
            titled: !!chart.querySelector(".xtitle, .x2title")?.textContent,
        }))""",
    )
    assert found == [{"ink": True, "titled": True}] * charts


def assert_fits_a4(page):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": A4_LESS_MARGINS, "height": 1000})
    right = page.eval_on_selector_all(
        "table, .main-svg, .cartesianlayer .xaxislayer-above, .legend",
        "all => Math.max(...all.map(each => each.getBoundingClientRect().right))",
    )
    assert right <= A4_LESS_MARGINS + 1


def assert_fits_a_phone(page):
    """Nothing runs off the side, and no two of a chart's titles overlap."""
    page.emulate_media(media="screen")
    page.set_viewport_size({"width": PHONE, "height": 800})
    page.evaluate(
        """async () => {
            const charts = [...document.querySelectorAll(".chart")];
            for (let n = 0; n < 600 && charts.some(c => c.layout.width != c.clientWidth); n++)
                await new Promise(resume => setTimeout(resume, 100));
        }"""
    )
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE
    assert not page.eval_on_selector_all(
        ".chart",
        """charts => charts.filter(chart => {
            const boxes = [...chart.querySelectorAll(".legend, .annotation-text:has(tspan)")]
                .map(each => each.getBoundingClientRect());
            return boxes.some((a, n) => boxes.slice(0, n).some(b =>
                a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom));
        }).map(chart => chart.ariaLabel)""",
    )


def test_why_a_real_day_changed(visit, elexon):
    rules = ["P18A", "P344-enacted"]
    page = visit(ruleengine.compare(elexon / "2021-04-01", rules=rules, by_change=True))

    sections = page.eval_on_selector_all("section", "all => all.map(each => each.id)")
    assert sections[:6] == ["headline", "effect", "who-pays", "variants", "waterfall", "prices"]
    assert "depend on the order" in page.inner_text("#waterfall")
    assert page.locator("#prices .xtitle").text_content() == "Settlement Period, 1 April 2021"
    page.evaluate("addEventListener('period', event => window.clicked = event.detail)")
    point = page.locator("#changes .point").nth(13)
    point.hover(force=True)
    page.locator("#changes .hovertext").wait_for()
    point.click(force=True)
    assert page.evaluate("window.clicked") == {
        "date": "2021-04-01",
        "period": 15,
        "minute": None,
    }
    assert not page.locator("#record table").is_visible()
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("#record table").is_visible()
    assert_fits_a4(page)
    assert_fits_a_phone(page)


def test_a_real_day_compared(visit, elexon):
    versions = ["P344", "P18A", "P194", "P212"]
    result = ruleengine.compare(elexon / "2021-04-01", rules=versions)
    page = visit(result, "a file was skipped")

    assert page.inner_text("h1") == "P18A, P194 and P212 compared with P344"
    rise = result.comparable.filter(variant="P18A", system="long")["system_buy_price_difference"]
    assert f"is long, the buy price rises by £{rise.mean():.2f}/MWh" in page.inner_text(
        ".finding >> nth=0"
    )
    assert_drawn(page, charts=11)
    moves = result.largest_moves.sort(pl.min_horizontal("^.*_difference$"))  # Here, it is a fall.
    assert f"2021-04-01 period {moves['settlement_period'][0]}." in page.inner_text("#stacks")
    assert page.locator("#stacks h3").all_inner_texts() == versions
    series = traces(page, "#prices")
    sells = result.prices.filter(variant="P194")["system_sell_price"]
    assert (series[6]["name"], series[6]["yaxis"]) == ("P194", "y2")
    assert series[6]["y"] == pytest.approx(sells.to_list(), abs=0.00501)
    colours = [trace["line"]["color"] for trace in series]
    assert len(set(colours)) == 4
    assert colours == [trace["line"]["color"] for trace in traces(page, "#durations")]
    assert colours[1] == traces(page, "#differences")[0]["marker"]["color"]
    assert ["P18A", "Net adjustments by class", "no such step", "Q6.3"] in [
        row[:4] for row in rows(page, "#divergences table")
    ]
    assert {row[0] for row in rows(page, "#notes table")} == set(result.notes["note"])
    assert "a file was skipped" in page.inner_text("#notices")
    assert_fits_a4(page)


def test_a_real_day_reconciled_under_the_wrong_rules(visit, elexon):
    result = ruleengine.reconcile(elexon / "2021-04-01", rules="P305")
    page = visit(result)

    assert 0 < result.matched < 35
    assert f"{result.matched} of 35 published prices match" in page.inner_text("#headline")
    assert_drawn(page, charts=4)
    bands = page.locator("#errors .chart").last.evaluate("chart => chart.data[0].x")
    assert (bands[0], sum(bands)) == (result.matched, 35)
    worst = rows(page, "#mismatches table >> nth=1")[0]
    assert abs(float(worst[-1])) == pytest.approx(result.spread["max"], abs=1e-5)
    assert f"{worst[0]} period {worst[1]}." in page.inner_text("#stacks")
    assert_fits_a4(page)


def test_a_year_of_ten_variants_has_gaps_and_zooms_to_periods(visit):
    span = calendar.half_hours(date(2021, 1, 1), date(2021, 12, 31))
    periods = calendar.labels(pl.Series(span)).drop("start_time")
    wave = pl.int_range(pl.len()).sin() * 30
    stack = pl.concat(
        periods.with_columns(id=pl.lit(f"T_{n}"), volume=50.0, original_price=wave + 10 * n)
        for n in (4, 6, 9)
    ).remove(pl.col("settlement_date").is_between(date(2021, 3, 1), date(2021, 3, 10)))
    sweep = {"PAR": [1, 60, 70, 80, 90, 100, 110, 120, 130, 140]}
    page = visit(ruleengine.compare({"stack": stack}, rules="P344-enacted", sweep=sweep))

    assert_drawn(page, charts=15)
    assert page.locator("#stacks h3").all_inner_texts() == [f"PAR {n} MWh" for n in (1, 140)]
    chart = page.locator("#prices .chart")
    assert chart.locator(".trace").first.locator(".js-line").count() == 2
    assert chart.locator(".xtitle").text_content() == "Settlement Day (daily means)"

    chart.evaluate("c => Plotly.relayout(c, {'xaxis.range': ['2021-07-01', '2021-07-03']})")
    chart.locator(".xtitle").get_by_text("Settlement Period").wait_for()
    assert ["2021-07-02", 17] in traces(page, "#prices")[0]["customdata"]
    page.get_by_role("button", name="All days").click()
    chart.locator(".xtitle").get_by_text("daily means").wait_for()
    assert len(traces(page, "#prices")[0]["x"]) > 350
    assert_fits_a4(page)


def test_winners_and_losers_with_money_that_does_not_balance(visit):
    result = ruleengine.compare(made_up_day(), rules=["P344-enacted", "P344", "P212"])
    page = visit(result)

    gap = result.money.filter(variant="P344")["net"].sum()
    (warning,) = page.locator("#who-pays .warning").all_inner_texts()
    assert f"does not balance under P344: credits exceed debits by £{gap:,.2f}" in warning
    winner = result.money.filter(variant="P212").sort("difference").row(-1, named=True)
    by_party = {row[0]: row for row in rows(page, "#money table")}
    assert by_party[winner["party"]][-1] == f"{winner['difference']:,.2f}"
    assert (
        page.locator("#money .chart").last.locator(".ytick").first.text_content() == winner["party"]
    )
    assert_drawn(page, charts=11)
    assert_fits_a4(page)


def test_awkward_prices_in_a_stack_side_by_side(visit):
    stack = [
        *(action(1, 20 + n / 10) for n in range(296)),
        action(20, -15),
        action(25, 99_999, so_flag=True),
        action(15, None, "ADJ", acceptance_id=None, bid_offer_pair_id=None, so_flag=True),
        action(-10, -30),
    ]
    inputs = {"stack": stack, **market()}
    page = visit(ruleengine.explain(inputs, date=DAY, period=20, rules=["P344", "P18A", "P212"]))

    assert_drawn(page, charts=3)
    buys = {
        t["name"]: sum(t["width"])
        for t in traces(page, "#stacks")
        if "width" in t and "xaxis" not in t
    }
    assert buys == pytest.approx(
        {"Removed: NIV tagging": 10, "Removed: PAR tagging": 345, "Left in the price average": 1}
    )
    low, high = page.locator(".chart").first.evaluate("chart => chart.layout.yaxis.range")
    assert -100 < low < -30 and 49.5 < high < 100
    first, _, untagged = page.locator("figcaption").all_inner_texts()
    assert "Above the scale: £99,999.00/MWh. Hatched actions have no price." in first
    assert "No action's price was averaged" in untagged
    steps = {row[0]: row[1:] for row in rows(page, ".steps")}
    assert "T-1 11, T-1 16 · PAR = 1 MWh" in steps["PAR tagging"][0]
    assert steps["PAR tagging"][1:] == ["–", "–"]
    assert_fits_a_phone(page)
    assert_fits_a4(page)


@pytest.fixture
def hostile(tmp_path):
    """A version and inputs with markup wherever they take text."""
    text = json.dumps(HOSTILE)
    version = write(
        tmp_path,
        f"""
        id: hostile
        title: {text}
        extends: P344
        parameters:
          PAR: {{value: 100, unit: {text}, ref: {text}, unconfirmed: {text}}}
        """,
    )
    account = {"party_id": HOSTILE, "account": "P", "imbalance_volume": -5}
    inputs = {
        "stack": [action(50, 40, HOSTILE), action(50, 60), action(-5, 10)],
        "account_imbalances": [{"settlement_date": DAY, "settlement_period": 20, **account}],
        **market(),
    }
    return inputs, ["P344", version]


def assert_inert(page):
    assert page.evaluate("window.hit") is None
    assert page.locator("img, .chart .main-svg a").count() == 0
    assert page.inner_text("main").count(HOSTILE) >= 1


def test_hostile_text_in_a_comparison(visit, hostile):
    inputs, rules = hostile
    page = visit(ruleengine.compare(inputs, rules=rules, by_change=True), HOSTILE)

    assert page.inner_text("#money h2") == "Your accounts"
    (warning,) = page.locator(".warning").all_inner_texts()
    assert "the residual cashflow is unknown" in warning
    assert page.locator("#money .ytick").text_content() == f"{HOSTILE[:21]}…"
    assert HOSTILE in hover(page, "#money .bars .point")
    assert_inert(page)


def test_hostile_text_in_an_explanation(visit, hostile):
    inputs, rules = hostile
    page = visit(ruleengine.explain(inputs, date=DAY, period=20, rules=rules))

    assert HOSTILE in hover(page, "#stacks .xy .bars >> nth=1 >> .point")
    assert_inert(page)


def hover(page, target):
    page.locator(target).first.hover(force=True)
    return page.locator(".hovertext").text_content()

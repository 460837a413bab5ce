"""What the pages say when there is little to say. These need no browser."""

import json
import re
from html import unescape

import numpy as np
import polars as pl
import pytest

import ruleengine
from ruleengine.reports.pages import distributions, time_charts
from ruleengine.reports.pages.rendering import render_page
from tests.builders import DAY, action, market, one_period, when
from tests.settlement_reports import report

VERSIONS = ["P344", "P18A", "P194", "P212"]


def read(result):
    """A page's text, and its charts."""
    main = render_page(result).partition("<main>")[2].partition("</main>")[0]
    spec = r'<script type="application/json">(.*?)</script>'
    text = unescape(re.sub(r"<[^>]*>", " ", re.sub(spec, "", main)))
    return " ".join(text.split()), [json.loads(each) for each in re.findall(spec, main)]


def test_an_unpriced_period_is_a_gap_and_is_listed():
    stack = [action(10, 50, period=period) for period in (1, 2, 5)]
    text, specs = read(
        ruleengine.compare({"stack": stack, **market(1, 2, 5)}, rules=["P344", "P212"])
    )

    assert specs[1]["data"][0]["y"] == [50, 50, None, None, 50]
    assert "2 periods could not be priced" in text
    assert re.search(r"2021-06-01 period 3 2021-06-01 period 4 2 not priced.*? P344, P212", text)


def test_a_line_is_broken_where_periods_are_absent():
    stack = [action(10, 50, period=period) for period in (1, 2, 3, 4)]
    prices = ruleengine.price({"stack": stack}).remove(settlement_period=3)

    (line,) = time_charts.price_series({"one": prices}, time_charts.price_names(True)).traces

    assert (line["x"], line["y"]) == (["1", "2", None, "4"], [50, 50, None, 50])


def test_a_variant_that_changes_nothing():
    text, specs = read(
        ruleengine.compare(one_period((10, 50)), rules="P344", sweep={"PAR": [1, 2]})
    )

    assert "PAR 2 MWh changes no price against PAR 1 MWh." in text
    assert "Each variant is otherwise P344." in text
    assert "PAR = 1 MWh PAR = 2 MWh [T1.10.1]" in text
    assert [len(spec["data"]) for spec in specs] == [2, 2]  # A single price is drawn once.
    assert "Sell" not in text


def test_the_finding_gives_the_prices_and_names_the_rules_in_force():
    text, _ = read(ruleengine.compare(one_period((60, 100), (90, 50)), rules="P344"))
    assert "The rules in force are the Code as modified up to P354." in text

    sweep = {"PAR": [1, 100]}
    text, _ = read(ruleengine.compare(one_period((60, 100), (90, 50)), rules="P344", sweep=sweep))
    assert re.search(r"PAR 1 MWh 100.00 .* PAR 100 MWh 80.00 -20.00", text)


def test_a_comparison_with_no_period_in_common():
    result = ruleengine.compare(market(), rules=["P344", "P212"])
    text, _ = read(result)

    assert "P212 has no period to compare with P344." in text
    assert "Duration curves" not in text


def test_versions_with_no_net_imbalance_volume():
    text, _ = read(ruleengine.compare(one_period((10, 50), (-9, 20)), rules=["NETA", "P18A"]))

    assert "System Buy Price in all periods" in text
    assert "in short periods" not in text


@pytest.mark.parametrize(
    ("inputs", "finding"),
    [
        (
            one_period((0, 1)),
            "P344 gives a single price of £70.00/MWh, with the system in balance.",
        ),
        (market(), "P344 gives no price for this period."),
    ],
)
def test_a_period_with_no_actions(inputs, finding):
    text, specs = read(ruleengine.explain(inputs, date=DAY, period=20, rules=VERSIONS))

    assert finding in text
    assert text.count("there is no stack to draw") == len(VERSIONS)
    assert not specs


def test_a_stack_with_nothing_but_a_null_price():
    adjustment = action(15, None, "ADJ", acceptance_id=None, bid_offer_pair_id=None, so_flag=True)
    text, specs = read(ruleengine.explain(one_period(adjustment), date=DAY, period=20))

    assert "Hatched actions have no price." in text
    assert "No sell actions" in [label["text"] for label in specs[0]["layout"]["annotations"]]


def test_matching_prices_do_not_hide_a_volume_that_differs():
    published = {"system_buy_price": 50, "system_sell_price": 50, "net_imbalance_volume": 11}
    text, _ = read(
        ruleengine.reconcile(one_period((10, 50)) | {"published_prices": [when() | published]})
    )

    assert "1 of 1 published prices match" in text
    assert "disagrees in 1 period" in text
    assert "Net Imbalance Volume net_imbalance_volume 10.00000 11.00000" in text


def test_a_charge_that_differs_from_a_settlement_report(tmp_path):
    report().altered(6, 1, "ALPHA", "SP7|8|", "APD|C|").write(tmp_path)
    result = ruleengine.reconcile(tmp_path)
    text, _ = read(result)

    assert text.startswith("We first differ from Elexon at T")
    assert "Trading Charges must agree to within Elexon's rounding." in text
    assert all(party in text.partition("Our prices")[0] for party in result.statements["party"])


def test_stacks_reconciled_without_any_published_price():
    text, specs = read(ruleengine.reconcile(one_period(action(10, 50, dmat_adjusted_volume=10))))

    assert "only the volumes were checked" in text
    assert not specs


def test_a_spike_is_counted_and_reported_but_does_not_flatten_a_histogram():
    moves = np.append(np.linspace(1, 20, 99), 99_000)
    table = pl.DataFrame(
        {"system_buy_price_difference": moves, "system_sell_price_difference": 0.0}
    )
    (chart,) = distributions.difference_histograms({"spiky": table}, time_charts.price_names(False))

    assert [sum(trace["y"]) for trace in chart.traces] == [100, 0]
    assert max(chart.traces[0]["x"]) < 25
    assert "1 beyond the scale: differences run from 1.00 to 99,000.00" in chart.caption


def test_only_results_have_pages():
    with pytest.raises(TypeError, match="no page for a DataFrame"):
        render_page(pl.DataFrame())

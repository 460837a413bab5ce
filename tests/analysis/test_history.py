"""`compare(history=True)` follows the rules that were really in force, on the dates of the Code."""

from datetime import date

import pytest

import ruleengine
from tests.builders import action, market

TO_2021 = [
    "2001-04-05 ADJUSTERS_APPLY=true",
    "2001-05-11 P10",
    "2001-09-25 P18A",
    "2002-07-02 P12",
    "2002-09-24 BRL=5",
    "2003-03-11 P78",
    "2005-05-09 P172",
    "2006-11-02 P205",
    "2009-11-05 P217A",
    "2012-11-29 P278",
    "2013-06-27 P285",
    "2015-11-05 P305",
    "2018-04-01 P350",
    "2018-11-01 PAR=1, VoLL=6000",
    "2019-02-28 P344-enacted",
    "2019-04-01 DMAT=0.1, CADL=10",
    "2019-06-27 SBR_APPLIES=false",
    "2020-04-01 P354",
]


def stack(*days):
    """600 MWh at £50, 40 MWh at £100, and 0.5 MWh at £300, which is below the early DMAT."""
    offers = (("A", 600, 50), ("B", 40, 100), ("C", 0.5, 300))
    rows = [action(volume, price, unit, day=day) for day in days for unit, volume, price in offers]
    tables = [market(20, day=day) for day in days]
    return {"stack": rows} | {
        name: [row for each in tables for row in each[name]] for name in tables[0]
    }


def test_each_change_has_the_share_worked_from_the_text():
    result = ruleengine.compare(stack(date(2021, 4, 1)), history=True)
    shares = dict(result.contributions.drop_nulls().select("change", "buy_contribution").rows())
    assert list(shares) == TO_2021
    everything, without_c = 34_150 / 640.5, 34_000 / 640
    par_500, par_50 = (40 * 100 + 460 * 50) / 500, (40 * 100 + 10 * 50) / 50
    assert {change: share for change, share in shares.items() if share} == pytest.approx(
        {
            "2001-05-11 P10": without_c - everything,
            "2006-11-02 P205": par_500 - without_c,
            "2015-11-05 P305": par_50 - par_500,
            "2018-11-01 PAR=1, VoLL=6000": 100 - par_50,
            "2019-04-01 DMAT=0.1, CADL=10": (300 + 100) / 2 - 100,
        },
        abs=2e-5,
    )
    assert result.headline.startswith(
        "The rules in force change 1 of 1 period against the rules of"
    )


def test_a_change_counts_only_from_its_own_day():
    result = ruleengine.compare(stack(date(2019, 3, 31), date(2019, 4, 1)), history=True)
    shares = result.contributions.drop_nulls().filter(change=TO_2021[15])
    assert result.breakdown.changes["change"].to_list() == TO_2021[:16]
    assert shares["buy_contribution"].to_list() == [0, 100]


def test_as_of_ends_the_history():
    result = ruleengine.compare(stack(date(2021, 4, 1)), history=True, as_of="2006-11-02")
    assert result.breakdown.changes["change"].to_list() == TO_2021[:8]


def test_a_history_takes_no_other_rules():
    with pytest.raises(ruleengine.RulesError, match="takes no rules or sweep"):
        ruleengine.compare(stack(date(2021, 4, 1)), history=True, rules="P194")

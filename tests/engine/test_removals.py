"""Take away a part of the inputs: every price is unchanged, or withheld, or has a new note.

The removals that are not drawn here are those that docs/coverage.md lists as undetectable.
"""

from functools import cache

import polars as pl
from hypothesis import example, given, settings
from hypothesis import strategies as st

import ruleengine
from ruleengine.market import calendar
from ruleengine.market.tables import TABLES
from tests.markets import FAMILIES, PROVIDERS, SETTLED, UNSHRUNK, Market

LEAVE_NO_TRACE = {
    "contingency_periods",
    "excluded_periods",
    "liquidity_thresholds",
    "demand_control",
    "rr_interconnector_schedules",
}
STACK, RAW = ("stack", False), ("raw", False)
BUSY_AFTER = range(240, 1201, 30)
"""The minutes of the day after which enough acceptances are left for the feed to have a pace."""
KINDS = [STACK, RAW, ("stack", True), ("both", False)]


def without(tables, name):
    return {other: rows for other, rows in tables.items() if other != name}


def until(tables, minute, name=None):
    """One table, or all of them, as far as some minutes into the day."""
    return _kept(tables, lambda start: start < minute, name)


def since(tables, minute, name=None):
    return _kept(tables, lambda start: start >= minute, name)


def _kept(tables, is_kept, name):
    midnight = calendar.first_half_hour(tables["market_index"]["settlement_date"][0])

    def cut(rows):
        if "time_from" in rows.columns:
            start = rows["time_from"].dt.epoch("s") / 60
        else:
            start = 30 * calendar.to_half_hour(rows["settlement_date"], rows["settlement_period"])
        return rows.filter(is_kept(start - 30 * midnight))

    names = [name] if name else tables
    return tables | {n: cut(tables[n]) for n in names if TABLES[n].timing != "standing"}


def without_side(tables, name, sign):
    signed = "pair_id" if name == "bid_offer_data" else "volume"
    return tables | {name: tables[name].remove(sign * pl.col(signed) > 0)}


def without_provider(tables, provider, period):
    later = pl.col("settlement_period") >= period
    return tables | {"market_index": tables["market_index"].remove(later, data_provider=provider)}


def removals(tables):
    names = st.sampled_from(sorted(tables.keys() - LEAVE_NO_TRACE))
    cuts = st.sampled_from([until, since])
    sided = st.sampled_from([name for name in ("stack", "bid_offer_data") if name in tables])
    return st.one_of(
        st.tuples(st.just(without), names),
        st.tuples(cuts, st.integers(240, 1200), names),
        st.tuples(st.just(until), st.integers(8, 46).map(lambda period: 30 * period)),
        st.tuples(st.just(since), st.sampled_from(BUSY_AFTER)),
        st.tuples(st.just(without_side), sided, st.sampled_from([1, -1])),
        st.tuples(st.just(without_provider), st.just(PROVIDERS[0]), st.integers(1, 48)),
        st.tuples(st.just(without_provider), st.just(PROVIDERS[1]), st.integers(2, 48)),
    )


def prices(tables, rules):
    rows = ruleengine.price(tables, rules=rules, jobs=1).to_dicts()
    return {
        row["start_time"]: (
            (row["system_buy_price"], row["system_sell_price"]),
            set(row["notes"].split("; ")) - {""},
        )
        for row in rows
    }


def charges(tables, rules):
    rows = ruleengine.settle(tables, rules=rules, detail="period", jobs=1).to_dicts()
    return {
        (row["settlement_period"], row["party"]): (
            (None if row["net"] is None else round(row["net"], 4),),
            set(row["notes"].split("; ")) - {""},
        )
        for row in rows
    }


@cache
def whole(market, rules, results=prices):
    return results(market.tables(), rules)


def silently_changed(market, rules, removal, results=prices):
    remove, *arguments = removal
    try:
        after = results(remove(market.tables(), *arguments), rules)
    except ruleengine.InputError:
        return []  # Every price is withheld.
    return [
        when
        for when, (before, notes) in whole(market, rules, results).items()
        if when in after and after[when][1] <= notes
        if any(new not in (None, old) for old, new in zip(before, after[when][0], strict=True))
    ]


@st.composite
def trials(draw):
    rules = draw(st.sampled_from(sorted(FAMILIES)))
    kind = draw(st.sampled_from(KINDS))
    return rules, kind, draw(removals(Market(FAMILIES[rules], 1, 1, *kind).tables()))


@settings(max_examples=12, phases=UNSHRUNK)
@given(trials())
@example(("NETA", RAW, (without, "net_adjustments")))
@example(("NETA", ("both", False), (without_side, "bid_offer_data", 1)))
@example(("P18A", RAW, (until, 700, "acceptances")))
@example(("P18A", RAW, (since, 540, "acceptances")))
@example(("P194", STACK, (without_side, "stack", -1)))
@example(("P212", STACK, (without_provider, PROVIDERS[0], 1)))
@example(("P217A", STACK, (without_provider, PROVIDERS[1], 20)))
@example(("P305", STACK, (until, 900, "stor_windows")))
@example(("P344", RAW, (without, "rr_need_met")))
@example(("P467", RAW, (until, 1050, "adjustments")))
def test_no_removal_changes_a_price_in_silence(trial):
    rules, kind, removal = trial
    market = Market(FAMILIES[rules], 1, 1, *kind)
    assert sum(price[0] is not None for price, _ in whole(market, rules).values()) >= 46
    assert silently_changed(market, rules, removal) == []


def test_no_late_start_changes_a_price_in_silence():
    market = Market(FAMILIES["P467"], 1, 1, *RAW)
    changed = (silently_changed(market, "P467", (since, minute)) for minute in BUSY_AFTER[1::3])
    assert [when for each in changed for when in each] == []


@st.composite
def trials_of_charges(draw):
    rules = draw(st.sampled_from(SETTLED))
    tables = Market(FAMILIES[rules], 1, 1, "both", True).tables()
    return rules, draw(removals(tables))


@settings(max_examples=2, phases=UNSHRUNK)
@given(trials_of_charges())
@example(("P467", (until, 600, "contracts")))
@example(("P467", (without, "acceptances")))
def test_no_removal_changes_a_charge_in_silence(trial):
    rules, removal = trial
    market = Market(FAMILIES[rules], 1, 1, "both", True)
    nets = [net for (net,), _ in whole(market, rules, charges).values()]
    assert len(nets) >= 48 * 5
    assert None not in nets
    assert silently_changed(market, rules, removal, charges) == []


def test_the_check_sees_a_removal_that_leaves_no_trace():
    market = Market(FAMILIES["P344"], 1, 1, *STACK)
    assert len(silently_changed(market, "P344", (without, "contingency_periods"))) == 2

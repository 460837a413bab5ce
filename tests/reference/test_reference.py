"""The reference implementations give the worked values, and Elexon's where there are any."""

import csv
from collections import defaultdict
from datetime import datetime
from fractions import Fraction
from functools import partial

import pytest
from pytest import approx

from tests.reference import charges
from tests.reference import worked_market as market
from tests.reference.pricing import Action, before_p78, p78, p212, p217
from tests.reference.volumes import Acceptance, accepted_volumes, continuous_durations, period_fpn

STACK = [
    Action("A", 20, 25, 1),
    Action("B", 400, 50, 1, tlm=0.99),
    Action("C", 250, 60, 1),
    Action("D", 80, 90, 1, 1),
    Action("D", 10, 90, 1, 2, cadl=True),
    Action("E", 60, 120, 1, tlm=0.98),
    Action("F", 90, 300, 1, so=True),
    Action("G", 0.5, 500, 1),
    Action("1", 30, 70),
    Action("2", 15, None, so=True),
    Action("H", -15, 30, -1),
    Action("J", -35, 20, -1, tlm=1.01),
    Action("K", -10, -40, -1, so=True),
]
P78 = partial(p78, dmat=1, par=None, emergency_unpriced=False)
P194 = partial(p78, dmat=1, par=100, emergency_unpriced=True)
P205 = partial(P194, par=500)
P217 = partial(p217, dmat=1, par=100, rpar=100, single=False)
P217A = partial(P217, par=500, niv_tagging="elexon")
P305 = partial(p217, dmat=1, par=50, rpar=1, single=True, niv_tagging="elexon", stor="elexon")
P344 = partial(p217, dmat=0.1, par=1, rpar=1, single=True, stor="written")


def stack(text):
    """`MWh@price`, each on its own unit. `*` is SO flagged; `+` or a null price, an adjustment."""
    actions = []
    for number, word in enumerate(text.split()):
        volume, price = word.rstrip("*+").split("@")
        price = None if price == "null" else price
        pair = None if price is None or "+" in word else -1 if volume[0] == "-" else 1
        actions.append(Action(str(number), volume, price, pair, so="*" in word))
    return actions


def prices(result):
    return round(result.buy_price, 5), round(result.sell_price, 5)


@pytest.mark.parametrize(
    ("version", "buy", "sell", "code"),
    [
        (P78, "87.6604", 55, "A"),
        (P194, "284.32465", 55, "A"),
        (P205, "111.6587", 55, "A"),
        (P217, "117.1417", 55, "A"),
        (P217A, "80.66653", 55, "A"),
        (P305, 122, 122, "P"),
    ],
)
def test_one_stack_under_each_version(version, buy, sell, code):
    result = version(STACK, 55, bpa=2)
    assert prices(result) == (Fraction(buy), sell)
    assert (result.niv, result.code) == (895, code)


def test_one_stack_under_the_versions_with_another_niv():
    result = before_p78(STACK, dmat=1, short_unprices=True, brl=5, bpa=2)
    assert prices(result) == (Fraction("76.80501"), 20)
    result = p212(STACK, 55)
    assert (*prices(result), result.niv) == (57.75, 55, 895.5)
    result = P344(STACK, 55, bpa=2)
    assert (*prices(result), result.niv) == (302, 302, 895.5)


@pytest.mark.parametrize(
    ("actions", "price"),
    [
        (stack("1@-50 9@-40 5@100 -10@-10"), 100),
        (stack("1@0 9@0 5@100 -10@0"), 100),
        (stack("10@50 10@null* -2@20"), 50),
        (stack("10@100 10@100* 10@50 -15@20"), 100),
        ([*stack("10@50"), Action("U", 0.06, 150, 1, 1), Action("U", 0.06, 150, 1, 2)], 62),
        (stack("0.1@100 0.2@110 -0.3@20"), 70),
        ([], 70),
        (stack("10@90* -2@20"), 70),
    ],
)
def test_edge_cases(actions, price):
    assert prices(P344(actions, 70)) == (price, price)


@pytest.mark.parametrize(
    ("text", "before", "after"),
    [("10@50 0.5@92+", "52", "50"), ("10@50 10@10+ -5@20", "23.33333", "36.66667")],
)
def test_adjustments_before_and_after_p217(text, before, after):
    assert prices(P205(stack(text), 5))[0] == Fraction(before)
    assert prices(P217A(stack(text), 5))[0] == Fraction(after)


def test_trade_tagging_leaves_what_elexon_published():
    actions = [*stack("270.6063@30 -686.525@10"), Action("U", 36.6594, 40, 1, cadl=True)]
    terms = before_p78(actions, dmat=1, short_unprices=True, brl=5).terms
    assert (terms["TQPAO"], terms["TQPAB"]) == (5, Fraction("-420.9187"))


def test_reporting_terms():
    old = {name: value for name, value in P205(STACK, 55).terms.items() if value}
    assert old == {
        "TQAO": 20 + 400 + 250 + 80 + 10 + 60 + 90 + 0.5,
        "TQAB": -15 - 35 - 10,
        "TQUAO": 90,
        "TTQUAO": 45,
        "TQPAO": 805,
        "TAQ": -15,
        "TCQ": -45,
        "NUEBVA": 30,
        "UEBVA": 30,
        "UEBCA": 2100,
    }
    new = P217A(STACK, 55).terms
    assert len(new) == 24
    assert (new["TQSB"], new["TQSRB"], new["TQSOPB"], new["TQSTS"]) == (955.5, 60, 440, -60)


def test_flagged_actions_are_one_tie_only_as_elexon_runs_it():
    actions = stack("10@50 10@100* 10@200* -10@20")
    assert P217(actions, 70).left["niv"] == [10, 10, 0, 0]
    assert P217A(actions, 70).left["niv"] == [10, 5, 5, 0]


def test_stor_escapes_flagging_only_as_written():
    actions = [*stack("10@50"), Action("S", 5, 80, 1, so=True, stor=True)]
    assert P344(actions, 70, rsvp=120).buy_price == 120
    assert P344(actions, 70, rsvp=120, stor="elexon").buy_price == 50


def flat(level, start=0, end=30):
    return [(start, level, end, level)]


def test_accepted_volumes_of_a_real_period(elexon):
    def minutes(text):
        since = datetime.strptime(text, "%Y%m%d%H%M%S") - datetime(2022, 3, 19, 13)
        return since.total_seconds() / 60

    def segment(fields):
        return minutes(fields[0]), float(fields[1]), minutes(fields[2]), float(fields[3])

    notified = defaultdict(list)
    pairs = defaultdict(lambda: defaultdict(list))
    accepted = defaultdict(lambda: defaultdict(list))
    for name in ("PhysicalData", "BidOfferData"):
        text = (elexon / "2022-03-19" / f"{name}_20220319_27.csv").read_text()
        for kind, unit, *rest in csv.reader(text.splitlines()):
            if kind == "PN":
                notified[unit].append(segment(rest[1:]))
            elif kind == "BOD":
                pairs[unit][int(rest[0])].append(segment(rest[1:]))
            elif kind == "BOALF":
                accepted[unit][int(rest[0]), minutes(rest[1])].append(segment(rest[-4:]))

    found = []
    for unit, own in accepted.items():
        acceptances = [Acceptance(*key, segments) for key, segments in own.items()]
        volumes = accepted_volumes(notified[unit], pairs[unit], acceptances)
        found += [volume for (period, _, _), volume in volumes.items() if period == 0]
    assert sum(offer for offer, _ in found) == approx(508.903, abs=0.0005)
    assert sum(bid for _, bid in found) == approx(-1207.691, abs=0.0005)


def test_the_top_pair_stretches_for_an_exporter_and_not_for_an_importer():
    def beyond(fpn):
        return accepted_volumes(flat(fpn), {1: flat(10)}, [Acceptance(1, -5, flat(fpn + 30))])

    assert beyond(50) == {(0, 1, 1): (15, 0)}
    assert beyond(-50) == {(0, 1, 1): (5, 0), (0, 1, 2): (10, 0)}


@pytest.mark.parametrize(
    ("rule", "level", "bid"),
    [("enacted", 120, 0), ("enacted", 80, -30), ("draft", 80, 0), (None, 120, -10)],
)
def test_an_acceptance_during_the_auction_may_yield_to_the_schedule(rule, level, bid):
    acceptances = [
        Acceptance(1, -45, flat(level)),
        Acceptance(2, -30, flat(140), "rr_schedule", gate_closure=-60),
    ]
    volumes = accepted_volumes(flat(100), {}, acceptances, rr_rule=rule)
    assert volumes[0, 2, 1] == (20, 0)
    assert sum(volume[1] for (_, number, _), volume in volumes.items() if number == 1) == bid


def test_a_chain_of_acceptances_stops_at_the_related_window():
    acceptances = [
        Acceptance(1, 0, flat(1, 115, 122)),
        Acceptance(2, 120, flat(1, 122, 125)),
        Acceptance(3, 121, flat(1, 124, 140)),
        Acceptance(4, 130, flat(1, 141, 145)),
    ]
    assert continuous_durations(acceptances, 3) == {1: 10, 2: 18, 3: 18, 4: 4}
    assert continuous_durations(acceptances, 8) == {1: 25, 2: 25, 3: 25, 4: 4}


def test_the_worked_volumes_follow_from_the_raw_tables():
    def minutes(time):
        return (time - market.START).total_seconds() / 60

    def segments(rows):
        return [
            (minutes(r["time_from"]), r["level_from"], minutes(r["time_to"]), r["level_to"])
            for r in rows
        ]

    found = {}
    for unit, fpn in market.FPN.items():
        notified, pairs, accepted = (
            [row for row in market.TABLES[table] if row["bm_unit"] == unit]
            for table in ("physical_notifications", "bid_offer_data", "acceptances")
        )
        assert period_fpn(segments(notified), 0) == approx(fpn)
        acceptances = [Acceptance(1, 0, segments(accepted))] if accepted else []
        widths = {row["pair_id"]: segments([row]) for row in pairs}
        volumes = accepted_volumes(segments(notified), widths, acceptances)
        found |= {(unit, pair): approx(volume) for (_, _, pair), volume in volumes.items()}
    given = {(a.bm_unit, a.pair): (a.offer_volume, a.bid_volume) for a in market.ACCEPTED}
    assert given | {(market.FLEX, 1): market.RR_ACCEPTED[market.FLEX]} == found


def test_the_worked_price():
    result = P344(stack("26@60 10@100 8@130+ 4@0+ -25@20"), 55, bpa=1.5)
    assert (result.buy_price, result.niv) == (market.PRICE, market.NIV)


def test_the_worked_charges_agree_with_their_arithmetic():
    result = market.EXPECTED
    totals = {"TCBM": 2027.25, "TCRR": 1565, "TCND": 753.78, "TCII": 56, "TCEI": 1266.02}
    totals |= {"CSO": 2838.47, "TRC": 1322.02}
    assert {name: float(result.system[name]) for name in totals} == approx(totals, abs=0.005)
    imbalances = {key: float(a["QAEI"]) for key, a in result.accounts.items() if a["QAEI"]}
    assert imbalances == approx(
        {
            ("GENCO", "P"): -10.53711,
            ("POWERCO", "P"): 4.18146,
            ("ALPHA", "P"): 25.483,
            ("ALPHA", "C"): -32.02,
            ("BETA", "P"): 10.027,
            ("BETA", "C"): -13.6975,
            ("TRADER", "P"): 1,
            ("ADMIN", "C"): -2,
            ("FLEXCO", "V"): -3.0225,
            ("NETSO", "C"): -4,
        },
        abs=0.000005,
    )
    assert result.accounts["ALPHA", "C"]["RCRP"] == Fraction("130.975") / Fraction("395.3")
    for charge in ("CBM", "CND", "CAEI", "CII", "RCRC", "CRR", "CDR"):
        assert any(party[charge] for party in result.parties.values())


@pytest.mark.parametrize("rules", [charges.ENACTED, charges.BEFORE_P285, charges.BEFORE_P278])
def test_charges_and_energy_balance(rules):
    result = market.expected(rules, ssp=40)
    assert sum(party["net"] for party in result.parties.values()) == result.system["CSO"]
    assert sum(result.credited.values()) == 0


def test_the_draft_misses_balance_by_the_reserve_cashflow():
    result = market.expected(charges.DRAFT)
    paid = sum(party["net"] for party in result.parties.values())
    assert paid - result.system["CSO"] == result.system["TCRR"] == 1565
    assert result.accounts["FLEXCO", "V"]["CAEI"] == 0


def test_the_standard_product_spills_a_twelfth_each_way():
    activations = [charges.Activation(market.FLEX, start, 48, 130) for start in (-15, 0, 15)]
    unit = market.expected(activations=activations).units[market.FLEX]
    assert (unit["TDSPO"], unit["CRR"]) == (23, 3120)

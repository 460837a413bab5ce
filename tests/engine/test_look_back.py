"""A step says how far it looks, and is given that much whatever the batches."""

from datetime import date, timedelta

import numpy as np
import pytest

import ruleengine
from ruleengine.core.registry import installed_steps
from ruleengine.core.step import Reach, step
from ruleengine.engine.rulebook import rules
from tests.builders import action, market, when, write

FIRST = date(2018, 10, 31)


@step(provides="system_buy_price", looks={"system_buy_price": Reach(48)})
def yesterdays_price(earlier, periods, notes):
    then = periods.half_hour.to_numpy()[:, None] - 48
    earlier.carry("system_buy_price", then, notes)
    return earlier.values("system_buy_price", then)[:, 0]


@step(provides="system_buy_price", looks={"net_adjustments": Reach(48)})
def adjuster_rows(net_adjustments, periods):
    return np.full(len(periods), float(len(net_adjustments)))


@step(provides="system_buy_price")
def history_total(price_history, periods):
    return np.full(len(periods), float(price_history["system_buy_price"].sum()))


@pytest.fixture
def draft(tmp_path, monkeypatch):
    """P305, with some of the steps above at its end."""
    steps = {each.name: each for each in (yesterdays_price, adjuster_rows, history_total)}
    monkeypatch.setattr(rules, "installed_steps", lambda: {**installed_steps(), **steps})

    def ending_with(*names):
        inserts = "".join(
            f"  - {{insert: {{id: s{n}, use: {name}}}, before: contingency}}\n"
            for n, name in enumerate(names)
        )
        return write(tmp_path, f"id: mine\nextends: P305\namend:\n{inserts}")

    return ending_with


def three_days(**first_action):
    """PAR is 50 on the first day, which makes its price 70, and then 1."""
    days = [FIRST + timedelta(n) for n in range(3)]
    stack = [action(25, price, day=day, sbr_flag=False) for day in days for price in (40, 100)]
    stack[0] |= first_action
    return [{"stack": stack}, *(market(day=day) for day in days)]


def period_20(inputs, **options):
    prices = ruleengine.price(inputs, **options).filter(settlement_period=20)
    return prices.select("system_buy_price", "notes").rows()


pytestmark = pytest.mark.filterwarnings("ignore::ruleengine.Notice")


@pytest.mark.parametrize("batch_days", [1, 31])
def test_an_earlier_term_follows_its_own_days_parameters(draft, batch_days):
    found = period_20(three_days(), rules=draft("yesterdays_price"), batch_days=batch_days)
    assert [price for price, _ in found] == [None, 70, 100]


def test_reaches_add_up_along_a_chain_and_bring_their_assumptions(draft):
    inputs = three_days(transmission_loss_multiplier=None)
    chain = draft("yesterdays_price", "yesterdays_price")
    assert period_20(inputs, rules=chain, start=FIRST + timedelta(2)) == [
        (70, "in an earlier period, unknown loss multipliers are taken as 1")
    ]


def test_a_wider_table_is_for_the_step_that_asks(draft):
    found = period_20(three_days(), rules=draft("adjuster_rows"), batch_days=1)
    assert [price for price, _ in found] == [1, 2, 2]


def test_a_step_can_still_need_the_price_history(draft):
    day = FIRST + timedelta(2)
    more = {
        "contingency_periods": [when(1, day) | {"contingency_start": day}],
        "earlier_prices": [
            when(20, FIRST - timedelta(age)) | {"earlier_buy_price": 5, "earlier_sell_price": 5}
            for age in (0, 1)
        ],
    }
    version = draft("history_total")
    # The step's own result on the earlier days is zero, and comes before what was supplied.
    assert period_20([three_days(), more], rules=version, start=day)[0][0] == 5

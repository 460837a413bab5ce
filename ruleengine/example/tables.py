"""The whole made-up day, as input tables."""

from datetime import date

from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.tables import TABLES

from . import dispatch, submissions, trading
from .day import Day, Tables
from .register import USUAL_UNITS, party_roles, register
from .system import system_tables

DEFAULT_DAY = date(2019, 6, 3)
"""A day on which Supplemental Balancing Reserve and Replacement Reserve both applied."""


def made_up_day(
    day: date = DEFAULT_DAY,
    *,
    seed: int = 1,
    units: int = USUAL_UNITS,
    acceptances: int | None = None,
    parties: int = 12,
) -> Tables:
    """One day's raw balancing data and trading data, by table name, ready for `ruleengine.load`.

    There are six acceptances to a unit by default. Days with the same seed, units and parties have
    the same registrations, so they can be loaded together.
    """
    if not calendar.FIRST_DAY <= day <= calendar.LAST_DAY:
        raise InputError(f"{day} is not between {calendar.FIRST_DAY} and {calendar.LAST_DAY}")
    if seed < 0:
        raise InputError(f"the seed must be zero or more, not {seed}")
    if not 6 <= parties <= units / 5:
        raise InputError(
            f"there must be 6 or more parties, with 5 units each: not {parties} with {units}"
        )

    clock, fleet = Day(day, seed), register(units, parties, seed)
    levels = submissions.notified_levels(clock, fleet)
    notified = (levels[:, :-1] + levels[:, 1:]) / 4  # The mean MW, for half an hour.
    plan = dispatch.instruct(clock, fleet, 6 * units if acceptances is None else acceptances)
    system = system_tables(clock)
    tables = {
        "units": fleet,
        "parties": party_roles(fleet),
        "winter_contingency_units": fleet.filter(kind="winter").select(
            winter_contingency_unit="bm_unit"
        ),
        "physical_notifications": submissions.physical_notifications(clock, fleet, levels),
        "bid_offer_data": submissions.bid_offer_data(clock, fleet),
        "acceptances": dispatch.acceptances(clock, fleet, levels, plan),
        **dispatch.replacement_reserve(clock, fleet, plan),
        **system,
        **trading.readings(clock, fleet, notified, dispatch.instructed_energy(clock, fleet, plan)),
        **trading.positions(clock, fleet, notified, system["adjustments"]),
    }
    for name, table in tables.items():
        columns = ("settlement_date", "settlement_period", *TABLES[name].by_name)
        tables[name] = table.select(column for column in columns if column in table)
    return tables

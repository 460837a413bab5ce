"""Assembles one made-up day's input tables."""

from datetime import date

from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.tables import TABLES

from . import dispatch, submissions, trading
from .day import MadeUpDay, TablesByName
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
) -> TablesByName:
    """Make up one day's raw balancing data and trading data.

    Days with the same seed, units and parties have the same registrations, so they can be loaded
    together.

    Args:
        day: The Settlement Day.
        seed: The seed of the random numbers, zero or more.
        units: The number of BM Units, at least five for each party.
        acceptances: The number of acceptances. By default, six for each unit.
        parties: The number of parties, six or more.

    Returns:
        The tables by name, ready for `ruleengine.load` or `ruleengine.price`.

    Raises:
        InputError: An argument is out of range, or the units cannot have that many acceptances.

    Example:
        >>> tables = made_up_day(date(2021, 6, 1), units=60, parties=8)
        >>> len(tables["units"]), len(tables["parties"])
        (60, 8)
        >>> len(ruleengine.price(tables))
        48
    """
    if not calendar.FIRST_DAY <= day <= calendar.LAST_DAY:
        raise InputError(f"{day} is not between {calendar.FIRST_DAY} and {calendar.LAST_DAY}")
    if seed < 0:
        raise InputError(f"the seed must be zero or more, not {seed}")
    if not 6 <= parties <= units / 5:
        raise InputError(
            f"there must be 6 or more parties, with 5 units each: not {parties} with {units}"
        )

    conditions, fleet = MadeUpDay(day, seed), register(units, parties, seed)
    levels = submissions.notified_levels(conditions, fleet)
    notified = (levels[:, :-1] + levels[:, 1:]) / 4  # The mean MW, for half an hour.
    plan = dispatch.instruct(conditions, fleet, 6 * units if acceptances is None else acceptances)
    system = system_tables(conditions)
    tables = {
        "units": fleet,
        "parties": party_roles(fleet),
        "winter_contingency_units": fleet.filter(kind="winter").select(
            winter_contingency_unit="bm_unit"
        ),
        "physical_notifications": submissions.physical_notifications(conditions, fleet, levels),
        "bid_offer_data": submissions.bid_offer_data(conditions, fleet),
        "acceptances": dispatch.acceptances(conditions, fleet, levels, plan),
        **dispatch.replacement_reserve(conditions, fleet, plan),
        **system,
        **trading.readings(
            conditions, fleet, notified, dispatch.instructed_energy(conditions, fleet, plan)
        ),
        **trading.positions(conditions, fleet, notified, system["adjustments"]),
    }
    for name, table in tables.items():
        columns = ("settlement_date", "settlement_period", *TABLES[name].by_name)
        tables[name] = table.select(column for column in columns if column in table)
    return tables

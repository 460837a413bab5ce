"""The survey of some loaded inputs. It reads no bulky table, beyond the last of the acceptances."""

import math
from weakref import WeakKeyDictionary

import numpy as np
import polars as pl

from ruleengine.market import calendar
from ruleengine.market.calendar import HalfHours
from ruleengine.market.coverage import Survey
from ruleengine.market.exact import Floats

from .inputs import Inputs

_MAIN_PROVIDER, _SECOND_PROVIDER = "APXMIDP", "N2EXMIDP"
_LONGEST_OUTAGE = 31 * 48
"""Any longer before a provider's first row, and it had not yet begun."""
_BUSY_FEED = 24
"""With so many moments of issue in a day, a feed has a pace, and a long silence shows."""
_LEAST_SILENCE = 600
"""In seconds. An acceptance is issued some minutes before it begins."""
_SURVEYS: WeakKeyDictionary[Inputs, Survey] = WeakKeyDictionary()


def survey(inputs: Inputs) -> Survey:
    """Work out what the inputs cover, or recall it."""
    if inputs not in _SURVEYS:
        acceptances_end, is_live = _acceptances_end(inputs)
        _SURVEYS[inputs] = Survey(
            half_hours={name: inputs.half_hours(name) for name in inputs.given},
            silent_providers=_silent_providers(inputs.table("market_index")),
            half_stacks=np.unique(inputs.half_stacks["half_hour"].to_numpy()),
            acceptances_end=acceptances_end,
            is_live=is_live,
        )
    return _SURVEYS[inputs]


def _silent_providers(index: pl.DataFrame) -> dict[str, HalfHours]:
    """A provider is missed if it ever has volume. Elexon's second implies its first."""
    if index.is_empty():
        return {}
    names, half_hour = index["data_provider"], index["half_hour"].to_numpy()
    present = set(names.unique())
    if len(present) < 2 and _SECOND_PROVIDER not in present:
        return {}
    expected = set(names.filter(index["volume"].to_numpy() > 0).unique())
    silent = {}
    for name in sorted(expected | ({_MAIN_PROVIDER} if _SECOND_PROVIDER in present else set())):
        own = half_hour[(names == name).to_numpy()]
        begun = own[0] - _LONGEST_OUTAGE if len(own) and name != _MAIN_PROVIDER else 0
        silent[name] = np.setdiff1d(half_hour[half_hour > begun], own)
    return silent


def _acceptances_end(inputs: Inputs) -> tuple[float, bool]:
    """When a live feed was last heard or else, if a busy one stops short, its last issue."""
    held, notified = map(inputs.half_hours, ("acceptances", "physical_notifications"))
    if not len(held) or not len(notified):
        return math.inf, False
    last = inputs.window(range(held[-1], held[-1] + 1), ["acceptances"])["acceptances"]
    if len(last) and not last["publish_time"].has_nulls():
        return float(last["publish_time"].to_physical().to_numpy().max() / 1e6), True
    issued, begun = (
        np.unique(last[name].to_physical().to_numpy()) / 1e6
        for name in ("acceptance_time", "time_from")
    )
    end = (int(notified[-1]) + 1) * calendar.SECONDS
    if len(issued) >= _BUSY_FEED and (_stops_short(issued, end) or _stops_short(begun, end)):
        return float(issued[-1]), False
    return math.inf, False


def _stops_short(moments: Floats, end: int) -> bool:
    longest_pause = np.diff(moments[-_BUSY_FEED:]).max(initial=0)
    return bool(end - moments[-1] > max(3 * longest_pause, _LEAST_SILENCE))

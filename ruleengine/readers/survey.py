"""The survey of some loaded inputs. It reads no bulky table, beyond the last of the acceptances."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from ruleengine.market import calendar
from ruleengine.market.agreement import BUSY_FEED
from ruleengine.market.calendar import HalfHours
from ruleengine.market.coverage import Survey
from ruleengine.market.exact import Floats, Mask

from .inputs import Inputs

_MAIN_PROVIDER, _SECOND_PROVIDER = "APXMIDP", "N2EXMIDP"
_LONGEST_OUTAGE = 31 * 48
"""Any longer before a provider's first row, and it had not yet begun."""
_IDLE_OUTAGE = 24
"""Elexon's own files lack a few hours' rows of an idle provider. They do not lack so many."""
_LEAST_SILENCE = 600
"""In seconds. An acceptance is issued some minutes before it begins."""
_SURVEYS: WeakKeyDictionary[Inputs, Survey] = WeakKeyDictionary()


def survey(inputs: Inputs) -> Survey:
    """Work out what the inputs cover, or recall it."""
    if inputs not in _SURVEYS:
        acceptances_end, is_live = _acceptances_end(inputs)
        _SURVEYS[inputs] = Survey(
            half_hours={name: inputs.half_hours(name) for name in inputs.given},
            silent_providers=_silent_providers(inputs),
            half_stacks=np.unique(inputs.half_stacks["half_hour"].to_numpy()),
            acceptances_end=acceptances_end,
            is_live=is_live,
        )
    return _SURVEYS[inputs]


def _silent_providers(inputs: Inputs) -> dict[str, HalfHours]:
    """Where each provider that the inputs name is missed. Elexon's second implies its first.

    One that never has volume, or a threshold of its own, is missed only after a long silence.
    """
    index, thresholds = inputs.table("market_index"), inputs.table("liquidity_thresholds")
    names, half_hour = index["data_provider"], index["half_hour"].to_numpy()
    providers = {*names.unique(), *thresholds["data_provider"].unique()}
    main = {_MAIN_PROVIDER} if providers & {_MAIN_PROVIDER, _SECOND_PROVIDER} else set()
    if len(providers | main) < 2:
        return {}
    active = {*main, *names.filter(index["volume"] > 0).unique(), *thresholds["data_provider"]}
    held, silent = np.unique(half_hour), {}
    for name in sorted(providers | main):
        own = half_hour[(names == name).to_numpy()]
        begun = own[0] - _LONGEST_OUTAGE if len(own) and name not in main else 0
        lacking = ~np.isin(held, own) & (held > begun)
        silent[name] = held[lacking if name in active else _in_long_runs(lacking)]
    return silent


def _in_long_runs(lacking: Mask) -> Mask:
    run = np.cumsum(~lacking)
    return lacking & (np.bincount(run, lacking)[run] >= _IDLE_OUTAGE)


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
    if len(issued) >= BUSY_FEED and (_stops_short(issued, end) or _stops_short(begun, end)):
        return float(issued[-1]), False
    return math.inf, False


def _stops_short(moments: Floats, end: int) -> bool:
    longest_pause = np.diff(moments[-BUSY_FEED:]).max(initial=0)
    return bool(end - moments[-1] > max(3 * longest_pause, _LEAST_SILENCE))

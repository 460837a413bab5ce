"""The survey of some loaded inputs. It reads no bulky table, beyond the last of the acceptances."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from ruleengine.market import calendar
from ruleengine.market.agreement.raw_data import BUSY_FEED
from ruleengine.market.calendar import HalfHours
from ruleengine.market.coverage import FeedEnds, Survey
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
        reported_only, given_empty = _beside_reports(inputs)
        _SURVEYS[inputs] = Survey(
            half_hours={name: inputs.half_hours(name) for name in inputs.given},
            reported_only=reported_only,
            given_empty=given_empty,
            silent_providers=_silent_providers(inputs),
            half_stacks=np.unique(inputs.half_stacks["half_hour"].to_numpy()),
            feed_ends=_feed_ends(inputs),
        )
    return _SURVEYS[inputs]


def _beside_reports(inputs: Inputs) -> tuple[frozenset[str], frozenset[str]]:
    """The tables that only settlement reports gave, and those given empty beside them."""
    if "settled_volumes" not in inputs.given:
        return frozenset(), frozenset()
    reports = {each.file for each in inputs.contents if each.table == "settled_volumes"}
    own = [each for each in inputs.contents if each.file not in reports]
    given = inputs.given.intersection(each.table for each in own)
    return inputs.given - given, given - {each.table for each in own if each.rows}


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


def _feed_ends(inputs: Inputs) -> FeedEnds:
    accepted, notified = map(inputs.half_hours, ("acceptances", "physical_notifications"))
    raw = np.union1d(accepted, notified)
    stretches = np.split(raw, np.flatnonzero(np.diff(raw) > 1) + 1) if len(raw) else []
    found = [
        _feed_end(inputs, np.intersect1d(each, accepted), np.intersect1d(each, notified))
        for each in stretches
    ]
    ends, are_live = np.array(found, np.float64).reshape(-1, 2).T
    return FeedEnds(np.array([each[0] for each in stretches], np.int32), ends, are_live > 0)


def _feed_end(inputs: Inputs, accepted: HalfHours, notified: HalfHours) -> tuple[float, bool]:
    """When a live feed was last heard or else, if a busy one stops short, its last issue."""
    if not len(accepted) or not len(notified):
        return math.inf, False
    stop = int(accepted[-1]) + 1
    last = inputs.window(range(stop - 1, stop), ["acceptances"])["acceptances"]
    last = last.filter(calendar.extent(last)[0] < stop)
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

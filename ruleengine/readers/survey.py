"""Summarises which half hours each input table covers, and where the data seems to be cut off.

No single batch of days can see this. The steps use the `InputSummary` to tell "nothing happened"
from "the data is missing". Making the summary reads no large table, apart from the system
operator's acceptances just before each point at which the raw data stops.
"""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import polars as pl

from ruleengine.market import calendar
from ruleengine.market.agreement.raw_data import BUSY_FEED
from ruleengine.market.calendar import HalfHours
from ruleengine.market.exact import Floats, Mask
from ruleengine.market.input_summary import FeedEnds, InputSummary, SuspectRows

from .inputs import Inputs

_MAIN_PROVIDER, _SECOND_PROVIDER = "APXMIDP", "N2EXMIDP"
_LONGEST_OUTAGE = 31 * 48
"""In half hours. Any earlier than this before its first row, a provider had not yet begun."""
_SHORTEST_OUTAGE = 24
"""In half hours. Elexon's own files have shorter gaps for a provider that has no volume."""
_SHORTEST_SILENCE_SECONDS = 600
"""A shorter silence at the end is normal: an acceptance is issued minutes before it begins."""
_SURVEYS: WeakKeyDictionary[Inputs, InputSummary] = WeakKeyDictionary()


def survey(inputs: Inputs) -> InputSummary:
    """Return what the inputs cover. It is worked out only once for each `Inputs`."""
    if inputs not in _SURVEYS:
        reported_only, given_empty = _tables_beside_reports(inputs)
        _SURVEYS[inputs] = InputSummary(
            half_hours={name: inputs.half_hours(name) for name in inputs.given},
            reported_only=reported_only,
            given_empty=given_empty,
            silent_providers=_silent_providers(inputs),
            half_stacks=np.unique(inputs.half_stacks["half_hour"].to_numpy()),
            feed_ends=_feed_ends(inputs),
            suspect_rows=_suspect_rows(inputs),
        )
    return _SURVEYS[inputs]


def _suspect_rows(inputs: Inputs) -> dict[str, list[SuspectRows]]:
    """Gather, for each table, the breaches of constraints that were found in any of its files."""
    found: dict[str, list[SuspectRows]] = {}
    if inputs.suspect_rows:
        notes = pl.concat(inputs.suspect_rows).group_by("table", "column", "id", "text")
        for (table, column, note_id, text), rows in sorted(notes, key=lambda group: group[0]):
            half_hour = rows["half_hour"]
            half_hours = None if half_hour.has_nulls() else np.unique(half_hour.to_numpy())
            found.setdefault(table, []).append(SuspectRows(column, note_id, text, half_hours))
    return found


def _tables_beside_reports(inputs: Inputs) -> tuple[frozenset[str], frozenset[str]]:
    """Return the tables that only settlement reports gave, and those that others gave empty."""
    if "settled_volumes" not in inputs.given:
        return frozenset(), frozenset()
    reports = {each.file for each in inputs.contents if each.table == "settled_volumes"}
    others = [each for each in inputs.contents if each.file not in reports]
    given = inputs.given.intersection(each.table for each in others)
    return inputs.given - given, given - {each.table for each in others if each.rows}


def _silent_providers(inputs: Inputs) -> dict[str, HalfHours]:
    """Return, for each market index provider, the half hours that have only others' rows.

    The providers are those that the inputs name, and APXMIDP whenever N2EXMIDP is named. For one
    that has no volume and no liquidity threshold, only long gaps count.
    """
    index, thresholds = inputs.table("market_index"), inputs.table("liquidity_thresholds")
    names, half_hour = index["data_provider"], index["half_hour"].to_numpy()
    providers = {*names.unique(), *thresholds["data_provider"].unique()}
    main = {_MAIN_PROVIDER} if providers & {_MAIN_PROVIDER, _SECOND_PROVIDER} else set()
    if len(providers | main) < 2:
        return {}
    active = {*main, *names.filter(index["volume"] > 0).unique(), *thresholds["data_provider"]}
    with_any_row, silent = np.unique(half_hour), {}
    for name in sorted(providers | main):
        own = half_hour[(names == name).to_numpy()]
        begun = own[0] - _LONGEST_OUTAGE if len(own) and name not in main else 0
        lacking = ~np.isin(with_any_row, own) & (with_any_row > begun)
        silent[name] = with_any_row[lacking if name in active else _in_long_runs(lacking)]
    return silent


def _in_long_runs(lacking: Mask) -> Mask:
    """Keep only the runs of True that are long enough to be an outage."""
    run = np.cumsum(~lacking)
    return lacking & (np.bincount(run, lacking)[run] >= _SHORTEST_OUTAGE)


class _FeedEnd(NamedTuple):
    seconds: float
    """The moment after which acceptances may be missing: infinity if nothing suggests one."""
    is_live: bool = False
    """Whether the acceptances came from a live feed, which is known to end at that moment."""


def _feed_ends(inputs: Inputs) -> FeedEnds:
    """Find where the acceptances may have been cut off, in each unbroken run of raw data."""
    accepted, notified = map(inputs.half_hours, ("acceptances", "physical_notifications"))
    raw = np.union1d(accepted, notified)
    stretches = np.split(raw, np.flatnonzero(np.diff(raw) > 1) + 1) if len(raw) else []
    ends = [
        _feed_end(inputs, np.intersect1d(each, accepted), np.intersect1d(each, notified))
        for each in stretches
    ]
    return FeedEnds(
        np.array([stretch[0] for stretch in stretches], np.int32),
        np.array([end.seconds for end in ends], np.float64),
        np.array([end.is_live for end in ends], np.bool_),
    )


def _feed_end(inputs: Inputs, accepted: HalfHours, notified: HalfHours) -> _FeedEnd:
    """Return where the acceptances end, in one unbroken run of raw data.

    A live feed ends at its last publication time. Otherwise, if acceptances were frequent and then
    stop well before the notifications do, they end when the last one was issued.
    """
    if not len(accepted) or not len(notified):
        return _FeedEnd(math.inf)
    stop = int(accepted[-1]) + 1
    last = inputs.window(range(stop - 1, stop), ["acceptances"])["acceptances"]
    last = last.filter(calendar.extent(last)[0] < stop)
    if len(last) and not last["publish_time"].has_nulls():
        last_published = last["publish_time"].to_physical().to_numpy().max() / 1e6
        return _FeedEnd(float(last_published), is_live=True)
    issued, begun = (
        np.unique(last[name].to_physical().to_numpy()) / 1e6
        for name in ("acceptance_time", "time_from")
    )
    end = (int(notified[-1]) + 1) * calendar.SECONDS
    if len(issued) >= BUSY_FEED and (_stops_short(issued, end) or _stops_short(begun, end)):
        return _FeedEnd(float(issued[-1]))
    return _FeedEnd(math.inf)


def _stops_short(moments: Floats, end: int) -> bool:
    """Return whether the silence before `end` is far longer than any recent pause."""
    longest_pause = np.diff(moments[-BUSY_FEED:]).max(initial=0)
    return bool(end - moments[-1] > max(3 * longest_pause, _SHORTEST_SILENCE_SECONDS))

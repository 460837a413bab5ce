"""T3.1 to T3.9 for one BM Unit, by the midpoint rule, and Continuous Acceptance Duration.

A segment is (time from, level from, time to, level to), in MW and in minutes from the start of
period 0.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

PERIOD = 30


@dataclass(frozen=True)
class Acceptance:
    number: int
    time: float
    """When it was issued. For an RR schedule, when the reserve was activated."""
    segments: list
    kind: str = "ordinary"
    """Or "rr_instruction", or "rr_schedule"."""
    gate_closure: float | None = None
    """Required for an RR schedule: an hour before its auction period starts."""

    @property
    def issued(self):
        """T3.4.1: an RR schedule counts as issued at its auction's gate closure."""
        return self.gate_closure if self.kind == "rr_schedule" else self.time

    @property
    def first(self):
        return min(segment[0] for segment in self.segments)

    @property
    def last(self):
        return max(segment[2] for segment in self.segments)


def _interpolate(segments, times, before):
    """T3.1.2: segments become points. Lines join the points, and the last level is held."""
    xs, ys = [], []
    for time_from, level_from, time_to, level_to in sorted(segments, key=lambda s: (s[0], s[2])):
        xs += [time_from, time_to]
        ys += [level_from, level_to]
    if not xs:
        return np.full(len(times), float(before))
    return np.interp(times, np.array(xs, float), np.array(ys, float), left=float(before))


def _within(segments, period):
    return [s for s in segments if s[0] < (period + 1) * PERIOD and s[2] > period * PERIOD]


def _grid(period, steps):
    return (period + (np.arange(steps) + 0.5) / steps) * PERIOD


def _energy(levels):
    return float(levels.mean()) * PERIOD / 60


def _fpn(notifications, period, times):
    """T3.2: the period's own points, else the latest earlier point, else zero."""
    earlier = sorted((s for s in notifications if s[2] <= period * PERIOD), key=lambda s: s[2])
    return _interpolate(_within(notifications, period), times, earlier[-1][3] if earlier else 0)


def period_fpn(notifications, period, steps=7200):
    """T4.3.1, in MWh."""
    return _energy(_fpn(notifications, period, _grid(period, steps)))


def _levels(ordered, fpn, times, rr_rule):
    """T3.4: each acceptance's level at each time."""
    levels = []
    setter = np.full(len(times), -1)  # Which acceptance set the level that is in force.
    for index, acceptance in enumerate(ordered):
        previous = levels[-1] if levels else fpn
        own = _interpolate(acceptance.segments, times, 0)  # T3.4.2
        applies = (times >= acceptance.first) & (times <= acceptance.last)
        # T3.4.2A: an ordinary acceptance issued while an auction ran may yield to its schedule.
        for at, schedule in enumerate(ordered[:index]):
            if acceptance.kind != "ordinary" or schedule.kind != "rr_schedule":
                continue
            if rr_rule == "draft" and acceptance.time < schedule.time:
                applies &= ~((setter == at) & (np.abs(own) < np.abs(previous)))
            if rr_rule == "enacted" and schedule.gate_closure < acceptance.time < schedule.time:
                base = fpn
                for other, level in zip(ordered, levels, strict=False):
                    if other.issued < schedule.gate_closure:
                        base = level
                applies &= ~((base < own) & (own < levels[at]))
                applies &= ~((levels[at] < own) & (own < base))
        # T3.4.3, T3.4.4: wherever it sets no level, the one before it stands.
        levels.append(np.where(applies, own, previous))
        setter = np.where(applies, index, setter)
    return levels


def _upper_ranges(fpn, widths, highest):
    """BOUR by pair, in order from pair 0."""
    ranges, edge = {0: fpn}, fpn
    submitted = sorted(pair for pair in widths if pair > 0)
    for pair in submitted:  # T3.4A.1
        edge = edge + widths[pair]
        ranges[pair] = edge
    if submitted:
        # T3.4A.2: the top pair stretches, unless the unit is notified to import.
        ranges[submitted[-1]] = np.where((fpn >= 0) & (highest > edge), highest, edge)
        if ((fpn < 0) & (highest > edge)).any():  # T3.4B.1(b), T3.5.1(b)
            ranges[submitted[-1] + 1] = np.where(fpn < 0, np.maximum(edge, highest), edge)
    elif (highest > fpn).any():  # T3.4B.1(d), T3.5.1(a)
        ranges[1] = np.maximum(fpn, highest)
    return ranges


def _lower_ranges(fpn, widths, lowest):
    """BOLR by pair, in order from pair 0."""
    ranges, edge = {0: fpn}, fpn
    submitted = sorted((pair for pair in widths if pair < 0), reverse=True)
    for pair in submitted:  # T3.4A.3
        edge = edge + widths[pair]
        ranges[pair] = edge
    if submitted:
        # T3.4A.4: the bottom pair stretches, unless the unit is notified to export.
        ranges[submitted[-1]] = np.where((fpn <= 0) & (lowest < edge), lowest, edge)
        if ((fpn > 0) & (lowest < edge)).any():  # T3.4B.1(a), T3.5.2(b)
            ranges[submitted[-1] - 1] = np.where(fpn > 0, np.minimum(edge, lowest), edge)
    elif (lowest < fpn).any():  # T3.4B.1(c), T3.5.2(a)
        ranges[-1] = np.minimum(fpn, lowest)
    return ranges


def _by_pair(level, upper, lower):
    """T3.6.1's inner terms: a level confined to each pair's band."""
    confined = {}
    for inner, pair in pairwise(upper):
        confined[pair] = np.maximum(np.minimum(level, upper[pair]), upper[inner])
    for inner, pair in pairwise(lower):
        confined[pair] = np.minimum(np.maximum(level, lower[pair]), lower[inner])
    return confined


def accepted_volumes(notifications, pairs, acceptances, *, rr_rule="enacted", steps=7200):
    """{(period, acceptance number, pair): (offer MWh, bid MWh)}, without the empty entries.

    `notifications` is a list of segments, and `pairs` maps a pair number to one. `rr_rule` is
    T3.4.2A's form: "enacted", "draft" or None. An RR schedule's entries are RRAO and RRAB.
    """
    assert rr_rule in ("enacted", "draft", None)
    if not acceptances:
        return {}
    ordered = sorted(acceptances, key=lambda acceptance: (acceptance.issued, acceptance.number))
    start = math.floor(min(acceptance.first for acceptance in ordered) / PERIOD)
    end = math.ceil(max(acceptance.last for acceptance in ordered) / PERIOD)
    result = {}
    for period in range(start, end):
        times = _grid(period, steps)
        fpn = _fpn(notifications, period, times)
        widths = {  # T3.3
            pair: _interpolate(_within(segments, period), times, 0)
            for pair, segments in pairs.items()
            if _within(segments, period)
        }
        levels = _levels(ordered, fpn, times, rr_rule)
        upper = _upper_ranges(fpn, widths, np.max(levels, axis=0))
        lower = _lower_ranges(fpn, widths, np.min(levels, axis=0))
        before = _by_pair(fpn, upper, lower)  # T3.6.2
        for acceptance, level in zip(ordered, levels, strict=True):
            after = _by_pair(level, upper, lower)
            # T3.6.1: an RR instruction earns no volume, though it is the next one's baseline.
            if acceptance.kind != "rr_instruction":
                for pair in after:
                    change = after[pair] - before[pair]
                    offer = _energy(np.maximum(change, 0))  # T3.7.1, T3.8.1, T3.8.3
                    bid = _energy(np.minimum(change, 0))  # T3.7.2, T3.8.2, T3.8.4
                    if offer - bid > 1e-10:
                        result[period, acceptance.number, pair] = (offer, bid)
            before = after
    return result


def continuous_durations(acceptances, window=3):
    """T-1 12.1 to 12.3: {acceptance number: minutes}. `window` is in periods each way."""

    def extends(other, known):
        # 12.2(a), (b): it runs out past one end of `known`, and leaves no gap.
        earlier = other.first < known.first <= other.last
        later = other.first <= known.last < other.last
        return earlier or later

    durations = {}
    for acceptance in acceptances:
        # 12.1: both ends of the window count.
        period = math.floor(acceptance.time / PERIOD)
        opens, closes = (period - window) * PERIOD, (period + window + 1) * PERIOD
        related = [other for other in acceptances if opens <= other.time <= closes]
        # 12.2(c): the chain grows through any link, but every link is related to this acceptance.
        chain = [acceptance]
        while more := [
            other
            for other in related
            if other not in chain and any(extends(other, known) for known in chain)
        ]:
            chain += more
        # 12.3
        durations[acceptance.number] = max(a.last for a in chain) - min(a.first for a in chain)
    return durations

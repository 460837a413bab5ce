"""The survey of some loaded inputs. It reads no bulky table, beyond the last of the acceptances."""

import math
from weakref import WeakKeyDictionary

import numpy as np
import polars as pl

from ruleengine.market import calendar
from ruleengine.market.calendar import HalfHours
from ruleengine.market.coverage import Survey

from .inputs import Inputs

_MAIN_PROVIDER, _SECOND_PROVIDER = "APXMIDP", "N2EXMIDP"
_BUSY_FEED = 24
"""With so many moments of issue in a day, a feed has a pace, and a long silence shows."""
_SURVEYS: WeakKeyDictionary[Inputs, Survey] = WeakKeyDictionary()


def survey(inputs: Inputs) -> Survey:
    """Work out what the inputs cover, or recall it."""
    if inputs not in _SURVEYS:
        _SURVEYS[inputs] = Survey(
            half_hours={name: inputs.half_hours(name) for name in inputs.given},
            providers=_providers(inputs.table("market_index")),
            half_stacks=np.unique(inputs.half_stacks["half_hour"].to_numpy()),
            acceptances_end=_acceptances_end(inputs),
        )
    return _SURVEYS[inputs]


def _providers(index: pl.DataFrame) -> dict[str, HalfHours]:
    """Each provider that ever has volume. Elexon's second implies the first, which has most."""
    names, half_hour = index["data_provider"], index["half_hour"].to_numpy()
    expected = set(names.filter(index["volume"].to_numpy() > 0).unique())
    if _SECOND_PROVIDER in names:
        expected.add(_MAIN_PROVIDER)
    return {name: half_hour[(names == name).to_numpy()] for name in sorted(expected)}


def _acceptances_end(inputs: Inputs) -> float:
    """When a live feed was last heard or, in a busy one that notifications outlast, last issued."""
    held, notified = map(inputs.half_hours, ("acceptances", "physical_notifications"))
    if not len(held):
        return math.inf
    last = inputs.window(range(held[-1], held[-1] + 1), ["acceptances"])["acceptances"]
    if len(last) and not last["publish_time"].has_nulls():
        return float(last["publish_time"].dt.epoch("s").to_numpy().max())
    if len(last) < _BUSY_FEED or not len(notified):
        return math.inf
    issued = np.unique(last["acceptance_time"].dt.epoch("s").to_numpy())
    if len(issued) < _BUSY_FEED:
        return math.inf
    silence = (int(notified[-1]) + 1) * calendar.SECONDS - issued[-1]
    usual = np.diff(issued[-_BUSY_FEED:]).max()
    return float(issued[-1]) if silence > max(3 * usual, 2 * calendar.SECONDS) else math.inf

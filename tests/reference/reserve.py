"""Replacement Reserve cashflows, in exact fractions."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from .tagging import ZERO, exact


@dataclass(frozen=True)
class Activation:
    """A quarter hour's RR activation, in MW."""

    bm_unit: str
    start: int
    """Minutes from the period's start: 0 or 15, or -15 or 30 for one that only spills into it."""
    quantity: Fraction
    price: Fraction
    pay_as_bid_price: Fraction | None = None


def _shape(quantities, start, time):
    """T3.17: the standard product's level once the quarter hour at `start` is counted."""
    if start not in quantities:
        return ZERO
    # T3.1.5(c): ten-minute ramps, centred on the quarter hour's two ends.
    level, before = quantities[start], quantities.get(start - 15, ZERO)
    points = [(start - 5, before), (start + 5, level), (start + 10, level), (start + 20, ZERO)]
    for (t0, y0), (t1, y1) in pairwise(points):
        if t0 <= time <= t1:
            return y0 + (y1 - y0) * (time - t0) / (t1 - t0)
    return _shape(quantities, start - 15, time)  # T3.17.2


def reserve(unit, activations, rules, bedp):
    """T3.11A, T3.17 to T3.24. Returns the (volume, price) that T4.8 ranks, up and down."""
    quantities = {a.start: exact(a.quantity) for a in activations}
    unit["CRR"] = unit["TDSPO"] = unit["TDSPB"] = ZERO
    up, down = [], []
    for a in activations:
        # T3.18. The shape is straight within each minute, so the midpoints integrate it exactly.
        added = [
            _shape(quantities, a.start, time) - _shape(quantities, a.start - 15, time)
            for time in (minute + Fraction(1, 2) for minute in range(30))
        ]
        dspo = sum(max(level, ZERO) for level in added) / 60  # T3.19.1, T3.20.1
        dspb = sum(min(level, ZERO) for level in added) / 60  # T3.19.2, T3.20.2
        unit["TDSPO"] += dspo  # T3.21
        unit["TDSPB"] += dspb
        if 0 <= a.start < 30:  # Payment, and T4.8.3 and T4.8.7, cover the period's own quarters.
            as_bid = rules.pay_as_bid and a.pay_as_bid_price is not None
            price = exact(a.pay_as_bid_price if as_bid else a.price)
            unit["CRR"] += quantities[a.start] / 4 * price  # T3.9.5, T3.11A, T3.11B
            up.append((dspo, price))
            down.append((dspb, price))
    unit["IOD"] = unit["RRAO"] - unit["TDSPO"]  # T3.22
    unit["IBD"] = unit["RRAB"] - unit["TDSPB"]
    unit["CDO"], unit["CDB"] = unit["IOD"] * bedp, unit["IBD"] * bedp  # T3.23
    unit["CDR"] = unit["CDO"] + unit["CDB"]  # T3.24
    # A deviation of the wrong sign is left out, or the charge could be negative against T1.2.4.
    return [*up, (max(unit["IOD"], ZERO), bedp)], [*down, (min(unit["IBD"], ZERO), bedp)]

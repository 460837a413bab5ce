"""The arithmetic that keeps decisions free of binary rounding.

Values travel as floats, in MWh and £/MWh. Every sum or comparison that decides something is made
on scaled integers, so it depends on neither the order of the rows nor the size of the batch.

Volumes are counted in units of 1e-10 MWh, and two volumes are equal if they agree to six
decimals. The spare digits absorb the rounding of thirds and of pro rata shares, so that three
actions of ⅓ MWh cancel one of 1 MWh. Prices are counted, and compared, to nine decimals.
"""

import numpy as np
from numpy.typing import NDArray

from ruleengine.untyped import CellValue

from .errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.integer]
"""Integers of any width, used as positions or group numbers."""
TermValues = NDArray[CellValue]
"""A term's numbers, conditions or texts, with one value for each period."""

VOLUME_SCALE = 1e10
VOLUME_TOLERANCE = 5_000
"""Half of the sixth decimal, in volume units."""
NEGLIGIBLE = VOLUME_TOLERANCE / VOLUME_SCALE
"""Half of the sixth decimal, in MWh."""
MAX_VOLUME = 2**62 / VOLUME_SCALE
"""The most, in MWh, that the actions of one batch may add up to."""
PRICE_SCALE = 1e9


def check_total(volume: Floats) -> None:
    """Raise InputError if a batch's unsigned volumes add up to more than `MAX_VOLUME`."""
    if volume.sum() > MAX_VOLUME:
        raise InputError("the actions' total volume is past the range of the exact arithmetic")


def volume_units(volume: Floats | float) -> Ints:
    """Return volumes in MWh as whole numbers of volume units."""
    units: Ints = np.rint(np.multiply(volume, VOLUME_SCALE)).astype(np.int64)
    return units


def volume_of(units: Ints) -> Floats:
    """Return volume units as MWh. A negligible volume becomes exactly zero."""
    return np.where(np.abs(units) < VOLUME_TOLERANCE, 0.0, units / VOLUME_SCALE)


def sum_volumes(group: Indices, volume: Floats, groups: int) -> Floats:
    """Return the total volume in each numbered group."""
    totals = np.zeros(groups, np.int64)
    np.add.at(totals, group, volume_units(volume))
    return volume_of(totals)


def is_below(volume: Floats, limit: Floats | float) -> Mask:
    """Return whether each volume is less than the limit by more than a negligible amount."""
    return volume < limit - NEGLIGIBLE


def rounded(values: Floats, decimals: int = 9) -> Floats:
    """Round half away from zero, as decimal arithmetic would. NaN stays, and -0 becomes 0."""
    fine = np.rint(np.abs(values) * PRICE_SCALE)
    step = 10.0 ** (9 - decimals)
    result: Floats = np.copysign((fine + step // 2) // step / 10.0**decimals, values) + 0.0
    return result


def weighted_mean(group: Indices, value: Floats, weight: Floats, groups: int) -> Floats:
    """Return each numbered group's weighted mean, to nine decimals, or NaN if it has no weight."""
    heaviest = np.zeros(groups)
    np.maximum.at(heaviest, group, weight)
    with np.errstate(invalid="ignore", divide="ignore"):
        weight = weight / heaviest[group]
        return rounded(_sums(group, value * weight, groups) / _sums(group, weight, groups))


def _sums(group: Indices, terms: Floats, groups: int) -> Floats:
    """Return each group's sum, in any order alike: terms are split into parts that add exactly."""
    coarse = np.rint(terms * 2.0**12) * 2.0**-12
    fine = np.rint((terms - coarse) * 2.0**50) * 2.0**-50
    return np.add(np.bincount(group, coarse, groups), np.bincount(group, fine, groups), dtype=float)

from datetime import UTC, date, datetime

import numpy as np
import polars as pl
import pytest

from ruleengine.market import calendar, exact


@pytest.mark.parametrize(
    ("day", "periods", "start"),
    [
        (date(2024, 1, 15), 48, datetime(2024, 1, 15, 0, tzinfo=UTC)),
        (date(2024, 3, 31), 46, datetime(2024, 3, 31, 0, tzinfo=UTC)),
        (date(2024, 7, 1), 48, datetime(2024, 6, 30, 23, tzinfo=UTC)),
        (date(2024, 10, 27), 50, datetime(2024, 10, 26, 23, tzinfo=UTC)),
    ],
)
def test_a_day_has_its_periods_and_no_more(day, periods, start):
    assert calendar.periods_in(day) == periods
    numbers = pl.Series(range(periods + 2))
    half_hours = calendar.to_half_hour(pl.Series([day] * len(numbers)), numbers)
    assert half_hours.is_null().arg_true().to_list() == [0, periods + 1]
    labels = calendar.labels(half_hours.drop_nulls())
    assert labels.row(0) == (day, 1, start)
    assert labels.row(-1)[:2] == (day, periods)


def test_rounding_is_decimal_and_half_away_from_zero():
    values = np.array([1.005, -1.005, 2.675, -0.001, 99999.995])
    assert exact.rounded(values, 2).tolist() == [1.01, -1.01, 2.68, 0, 100000]


def test_thirds_cancel_but_the_sixth_decimal_counts():
    volumes = np.array([0.333333333] * 3 + [-1, 0.000001])
    assert exact.sum_volumes(np.array([0, 0, 0, 0, 1]), volumes, 2).tolist() == [0, 0.000001]

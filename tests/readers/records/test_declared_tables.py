"""Tables that a user's version file declares are found and typed like the built-in tables."""

from datetime import date

import pytest

from ruleengine.market.tables import Column, Kind, Table
from ruleengine.readers import load
from tests.readers.samples import PERIOD, index, refusal, rows

UNIT, SUBSIDY = Column("bm_unit", Kind.TEXT), Column("subsidy", Kind.NUMBER)
MONTHLY = Table(
    "monthly", "", "standing", (UNIT, Column("month", Kind.DATE), SUBSIDY), ("bm_unit", "month")
)
FLAT = Table("flat", "", "standing", (UNIT, SUBSIDY), ("bm_unit",))
CAPS = Table("caps", "", "period", (Column("price", Kind.NUMBER),), ())


@pytest.mark.parametrize(
    "written",
    ["2025-04", "2025/4", "202504", "04/2025", "Apr-25", "April 2025", "30/04/2025", "45760",
     "2025-03-31T23:00:00Z", "2025-04-17 10:00:00"],
)  # fmt: skip
def test_a_month_is_its_first_day(write, written):
    path = write("a.csv", f"Title\nBM Unit;Month;Subsidy\nT_A-1;{written};5\n")
    assert rows(path, "monthly", "month", tables=[MONTHLY]) == [(date(2025, 4, 1),)]


def test_a_month_that_does_not_exist_is_refused(write):
    path = write("a.csv", "bm_unit,month,subsidy\nT_A-1,2025-13,5\n")
    assert "line 2, column month: '2025-13' is not a month" in refusal(path, tables=[MONTHLY])


@pytest.mark.parametrize(
    ("record", "given"),
    [
        ({"bm_unit": "A", "month": "2025-04", "subsidy": 5}, {"monthly"}),
        ({"bm_unit": "A", "subsidy": 5}, {"flat"}),
        (index(), {"market_index"}),
        (
            {**PERIOD, "bm_unit": "A", "metered_volume": 1, "subsidy": 5},
            {"flat", "metered_volumes"},
        ),
    ],
)
def test_a_file_serves_each_table_that_no_fuller_one_displaces(write, record, given):
    assert load(write("a.csv", [record]), tables=[MONTHLY, FLAT, CAPS]).given == given

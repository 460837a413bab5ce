"""Tables that a user's version file declares are found and typed like our own."""

from datetime import date

import pytest

from ruleengine.market.tables import Column, Kind, Table
from ruleengine.readers.formats import detection, files
from ruleengine.readers.records import dates_and_codes

SUBSIDIES = Table(
    "subsidies",
    "",
    "standing",
    (Column("bm_unit", Kind.TEXT), Column("month", Kind.DATE), Column("subsidy", Kind.NUMBER)),
    key=("bm_unit", "month"),
)


def test_found():
    file = files.File("a.csv", b"Title\nBM Unit;Month;Subsidy\nT_A-1;Apr-25;5\n")
    assert [sheet.table for sheet in detection.read(file, (SUBSIDIES,))] == [SUBSIDIES]


@pytest.mark.parametrize(
    "written",
    ["2025-04", "2025/4", "202504", "04/2025", "Apr-25", "April 2025", "30/04/2025", "45760",
     "2025-03-31T23:00:00Z", "2025-04-17 10:00:00.000000"],
)  # fmt: skip
def test_months(written):
    assert dates_and_codes.month(written, month_first=False) == date(2025, 4, 1)

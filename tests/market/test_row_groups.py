"""Matching and summing by number gives what plain Python gives, whatever the rows' layout."""

from datetime import date, timedelta
from fractions import Fraction

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from ruleengine.market import row_groups
from ruleengine.market.register import registered_on, rows_for_days
from ruleengine.market.row_groups import UNIT_PERIOD, from_names, has_match, in_order, look_up
from ruleengine.market.tables import TABLES
from ruleengine.rules.charges.totals import attach

QUICK = settings(max_examples=60, derandomize=True, deadline=None)
NAMES, PERIODS = st.sampled_from([*"ABC", None]), st.integers(10, 14)
VALUES = st.none() | st.integers(-(10**9), 10**9).map(lambda eighths: eighths / 8)


@st.composite
def tables(draw):
    """Rows that repeat in every period, repeat but for one name, or have no order at all."""
    layout = draw(st.sampled_from(["repeating", "nearly", "any"]))
    if layout == "any":
        keys = draw(st.lists(st.tuples(PERIODS, NAMES), max_size=8))
    else:
        names, periods = draw(st.lists(NAMES, max_size=3)), draw(st.lists(PERIODS, max_size=4))
        keys = [(period, name) for period in sorted(periods) for name in names]
        if layout == "nearly" and keys:
            keys[-1] = keys[-1][0], "E"
    schema = {"half_hour": pl.Int32, "bm_unit": pl.String, "value": pl.Float64}
    return pl.DataFrame([(*key, draw(VALUES)) for key in keys], schema, orient="row")


@pytest.fixture(params=["as few rows", "as many rows"])
def _either_method(request, monkeypatch):
    if request.param == "as many rows":
        monkeypatch.setattr(row_groups, "FEW_ROWS", 0)


@pytest.mark.usefixtures("_either_method")
@QUICK
@given(tables(), tables())
def test_matches_and_sums_are_those_of_a_plain_search(table, rows):
    matches = [[row[2] for row in rows.rows() if row[:2] == own[:2]] for own in table.rows()]
    assert has_match(table, rows).to_list() == [bool(values) for values in matches]
    for found, values in zip(look_up(table, rows, "value"), matches, strict=True):
        assert found in (values or [None])
    sums = [None if None in values else float(sum(map(Fraction, values))) for values in matches]
    expected = table.with_columns(sum=pl.Series(sums, dtype=pl.Float64))
    assert_frame_equal(attach(table, rows, sum="value"), expected, rel_tol=1e-15, abs_tol=1e-7)


@pytest.mark.usefixtures("_either_method")
@QUICK
@given(tables(), tables())
def test_sorting_and_expressions_give_what_polars_gives(table, rows):
    expected = pl.concat([table, rows]).sort(UNIT_PERIOD, maintain_order=True)
    assert_frame_equal(in_order(UNIT_PERIOD, table, rows), expected)
    has_a = (pl.col("bm_unit") == "A").any().over("half_hour")
    assert from_names(table, has_a).to_list() == table.select(has_a).to_series().to_list()


def day(number):
    return date(2026, 2, 1) + timedelta(number)


@QUICK
@given(
    st.dictionaries(
        st.tuples(NAMES, st.integers(0, 6)),
        st.tuples(st.sampled_from([0, 0, 0, 2, None]), st.sampled_from([None, None, "WIND"])),
        max_size=14,
    ),
    st.integers(0, 6),
    st.integers(0, 2),
)
def test_a_batchs_part_of_the_register_gives_the_same_registrations(rows, first, more_days):
    records = [
        {
            "bm_unit": name,
            "lead_party_id": f"PARTY{start}",
            "effective_from": day(start),
            "effective_to": None if length is None else day(start + length),
            "fuel_type": fuel,
        }
        for (name, start), (length, fuel) in rows.items()
    ]
    units = pl.DataFrame(records, TABLES["units"].schema)
    days = pl.Series([day(first + later) for later in range(more_days + 1)])
    part = rows_for_days(units, days[0], days[-1])
    assert_frame_equal(
        registered_on(part, days),
        registered_on(units, days),
        check_row_order=False,
        check_column_order=False,
    )

"""Real Elexon files. Expected values were read from their text, or counted with `grep`."""

from datetime import date

import polars as pl
import pytest

from ruleengine.readers import inspect, load
from tests.readers.samples import half_hour, refusal, rows, utc

COUNTS = {
    "2021-04-01": {"stack": 2634, "market_index": 70, "published_prices": 35},
    "2015-05-13": {"stack": 58, "bid_offer_data": 1847, "published_pair_volumes": 34},
    "2022-03-19": {"physical_notifications": 1540, "bid_offer_data": 2562, "acceptances": 121},
    "formats/bmrs-market-index-2018.csv": {"market_index": 88},
    "formats/bmrs-physical-data-2017.xml": {"physical_notifications": 1031, "acceptances": 84},
    "formats/insights-disbsad-2023.json": {"adjustments": 461},
    "formats/insights-system-prices-2024.parquet": {"published_prices": 50},
    "formats/portal-loss-multipliers-2016.csv": {"zonal_loss_multipliers": 18},
    "formats/portal-loss-multipliers-zonal.csv": {"zonal_loss_multipliers": 199},
    "formats/portal-market-index-2024.csv": {"market_index": 2 * (46 + 48 + 50)},
    "formats/portal-registered-bm-units.csv": {"units": 5387},
    "formats/portal-system-prices-2001.xls": {"published_prices": 42 * 48},
    "formats/portal-system-prices-2024.csv": {"published_prices": 46 + 50},
    "formats/tibco-messages-2002-2017.txt": {"published_prices": 3, "stack": 1, "market_index": 1},
}


@pytest.mark.parametrize("name", COUNTS)
def test_every_record_of_every_sample_is_loaded(elexon, name):
    inputs = load(elexon / name)
    assert {table: len(inputs.table(table)) for table in COUNTS[name]} == COUNTS[name]


def test_no_sample_is_left_out(elexon):
    assert {f"formats/{path.name}" for path in (elexon / "formats").iterdir()} <= set(COUNTS)


def test_the_best_view_workbook_has_a_sheet_for_each_price(elexon):
    path = elexon / "formats/portal-system-prices-2001.xls"
    prices = rows(path, "published_prices", "half_hour", "system_buy_price", "system_sell_price")
    assert prices[0] == (half_hour(2001, 3, 26, 23), 20.97549, 2.76676)
    assert prices[-1] == (half_hour(2001, 5, 7, 22, 30), 14.55556, 0.85475)


def test_registered_units_take_their_status_and_not_their_flag(elexon):
    units = load(elexon / "formats/portal-registered-bm-units.csv").table("units")
    columns = "lead_party_id production_or_consumption_flag transmission_loss_factor effective_from"
    unit = units.filter(bm_unit="2__AALAB000").select(columns.split())
    assert unit.rows() == [("ALAB", "C", 0.002616, date(2022, 6, 1))]
    assert units["production_or_consumption_flag"].null_count() == 0


def test_a_stack_from_before_november_2015_takes_its_stack_price(elexon):
    stack = load(elexon / "2015-05-13").table("stack").filter(acceptance_id=95017)
    assert stack.select("original_price", "transmission_loss_multiplier").rows() == [
        (47.55, 0.99068)
    ]


def test_points_become_segments_that_keep_their_time_of_publication(elexon):
    segments = load(elexon / "2015-05-13").table("acceptances").filter(acceptance_number=29685)
    assert segments.select("time_from", "level_from", "level_to").rows() == [
        (utc(2015, 5, 13, 6, 1), 335, 430),
        (utc(2015, 5, 13, 6, 7), 430, 430),
    ]
    assert set(segments["publish_time"]) == {utc(2015, 5, 13, 6, 0, 17)}


def test_republished_adjustments_agree_with_those_in_the_stack(elexon):
    inputs = load(elexon / "2021-04-01")
    key = ["half_hour", "id", "volume"]
    in_stack = inputs.table("stack").filter(pl.col("acceptance_id").is_null()).select(key)
    itemised = inputs.table("adjustments").filter(pl.col("volume") != 0).select(key)
    assert itemised.sort(key).equals(in_stack.sort(key))


def test_prices_from_different_settlement_runs_conflict_but_can_be_inspected(elexon):
    assert "2024-10-27 period 22" in refusal(elexon / "formats")
    survey = inspect(elexon / "formats")
    assert survey.files["file"].str.extract(r"^([^,]*)").n_unique() == 11
    assert ["29.51338" in conflict for conflict in survey.conflicts] == [True]

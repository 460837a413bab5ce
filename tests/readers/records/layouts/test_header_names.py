"""Each publisher's headers give the right values in every file format. The data is made up."""

import json
import re
from datetime import date

import polars as pl
import pytest

from ruleengine.readers import load
from ruleengine.readers.formats import text
from tests.readers.forms import parquet, workbook, xml
from tests.readers.samples import NOON, as_csv, half_hour, refusal, rows, utc

DAY = "2024-01-15"
PRICES = "published_prices system_sell_price system_buy_price"
LAYOUTS = {
    "legacy stack": (
        f"""recordType,settlementDate,settlementPeriod,cost,volume,index,id,acceptanceId,\
bidOfferPairId,offerPrice,offerVolume,bidPrice,bidVolume
MAIN PRICE SUMMARY,{DAY},25,100.5,1,,,,,,,,
OFFER,{DAY},25,,,1,T_A-1,1,1,100.5,5,,
OFFER,{DAY},25,,,2,3,,,NULL,7,,
BID,{DAY},25,,,1,T_B-1,2,-1,,,20,-2.5""",
        "stack id volume original_price",
        [("3", 7, None), ("T_A-1", 5, 100.5), ("T_B-1", -2.5, 20)],
    ),
    "legacy physical data": (
        f"""recordType,bmUnitID,timeFrom,pnLevelFrom,timeTo,pnLevelTo,melLevelFrom,\
bidOfferAcceptanceNumber,acceptanceTime,bidOfferLevelFrom,bidOfferLevelTo
PN,T_A-1,{DAY} 12:00:00,80.5,{DAY} 12:30:00,80,,,,,
MEL,T_A-1,{DAY} 12:00:00,,{DAY} 12:30:00,,100,,,,
BOALF,T_A-1,{DAY} 12:00:00,,{DAY} 12:30:00,,,1,{DAY} 11:55:00,20.5,21""",
        "acceptances level_from level_to",
        [(20.5, 21)],
    ),
    "old web prices": (
        f"SD,SP,SSP,SBP,PDC,NIV,SPPA,BPPA,OV\n{DAY},25,28.5,37.7,F,-595.1,0.5,1.5,178.4",
        f"{PRICES} buy_price_adjustment total_accepted_offer_volume",
        [(28.5, 37.7, 1.5, 178.4)],
    ),
    "B1770": (
        f"""ActiveFlag,PriceCategory,ImbalancePriceAmount,SettlementPeriod,SettlementDate
Y,Insufficient balance,97.5,25,{DAY}
Y,Excess balance,41.5,25,{DAY}""",
        PRICES,
        [(41.5, 97.5)],
    ),
    "B1770 from ElexonDataPortal": (
        "local_datetime,Excess balance,Insufficient balance\n2024-07-01 13:00:00+01:00,1.5,2.5",
        f"{PRICES} half_hour",
        [(1.5, 2.5, half_hour(2024, 7, 1, 12))],
    ),
    "one price, before and after P305": (
        "settlement_date,settlement_period,ssp\n2015-11-04,48,14.5\n2015-11-05,1,15.5",
        PRICES,
        [(14.5, None), (15.5, 15.5)],
    ),
    "imbalance price": (f"Date,Period,Imbalance Price\n{DAY},25,15.5", PRICES, [(15.5, 15.5)]),
    "NESO's adjustments": (
        f"""Date,Settlement Period,Disaggregated BSAD Volume (MWh),Disaggregated BSAD Cost (£),\
Trade Flag System (T) / Energy (F)
{DAY},25,50,8000.5,F
{DAY},26,-1,-9,T
{DAY},25,50,8000.5,F""",
        "adjustments half_hour id cost volume so_flag",
        [
            (NOON, "1", 8000.5, 50, False),
            (NOON, "2", 8000.5, 50, False),
            (NOON + 1, "1", -9, -1, True),
        ],
    ),
    "NESO's datastore": (
        f"""_id,Date,SettlementPeriod,DisaggregatedBSADCost,DisaggregatedBSADVolume,TradeFlag
907,{DAY},25,8000.5,50,T""",
        "adjustments id so_flag",
        [("1", True)],
    ),
    "legacy adjustments": (
        f"settDate,settlementPeriod,id,soFlag,bsaaSTORProviderFlag,cost,volume\n{DAY},25,1,F,T,9.5,2",
        "adjustments stor_flag cost",
        [(True, 9.5)],
    ),
    "legacy net adjustments": (
        f"""settDate,settlementPeriod,netEnergySellPriceCostAdjustment,\
netEnergySellPriceVolumeAdjustment,netSystemSellPriceVolumeAdjustment,sellPricePriceAdjust,\
netEnergyBuyPriceCostAdjustment,netEnergyBuyPriceVolumeAdjustment,\
netSystemBuyPriceVolumeAdjustment,buyPricePriceAdjust
{DAY},25,-1,-2,-3,-4,5,6,7,8.5""",
        "net_adjustments *",
        [(NOON, 8.5, -4, 5, 6, 7, -1, -2, -3)],
    ),
    "BMRSr's net adjustments": (
        f"""record_type,settlement_date,settlement_period,\
net_energy_sell_price_cost_adjustment__esca,net_energy_sell_price_volume_adjustment_esva,\
net_energy_sell_price_volume_adjustment_ssva,sell_price_price_adjust_spa,\
net_energy_buy_price_cost_adjustment_ebca,net_energ_buy_price_volume_adjustment_ebva,\
net_system_buy_price_volume_adjustment_sbva,buy_price_price_adjust_bpa
BSAD,{DAY},25,-1,-2,-3,-4,5,6,7,8.5""",
        "net_adjustments *",
        [(NOON, 8.5, -4, 5, 6, 7, -1, -2, -3)],
    ),
    "legacy loss of load": (
        """settlementDate,settlementPeriod,lolp12Forecast,drm12Forecast,lolp2HourForecast,\
lolp1HourForecast
2024-07-15,1,0.5,900,0.25,""",
        "loss_of_load publish_time loss_of_load_probability",
        [(utc(2024, 7, 14, 11), 0.5), (utc(2024, 7, 14, 21), 0.25), (utc(2024, 7, 14, 22), None)],
    ),
    "legacy demand control": (
        f"""demandControlID,affectedDSO,instructionSequence,demandControlEventFlag,timeFrom,timeTo,\
demandControlLevel,soFlag
7,NEEB,1,I,{DAY} 12:00:00,{DAY} 12:20:00,34.5,T""",
        "demand_control time_to volume system_management_action_flag",
        [(utc(2024, 1, 15, 12, 20), 34.5, True)],
    ),
    "legacy STOR windows, from a Saturday over the change of clocks": (
        """seasonNumber,storAvailabilityFromDate,storAvailabilityToDate,weekdayStartTime,\
weekdayEndTime,nonWeekdayStartTime,nonWeekdayEndTime
6,2024-03-30 05:00:00,2024-04-01 05:00:00,07:00,13:30,10:30,13:00
1,2024-04-06,2024-04-07,19:00,24:00,,""",
        "stor_windows time_from time_to",
        [
            (utc(2024, 3, 30, 7), utc(2024, 3, 30, 13, 30)),
            (utc(2024, 3, 31, 9, 30), utc(2024, 3, 31, 12)),
            (utc(2024, 4, 6, 18), utc(2024, 4, 6, 23)),
        ],
    ),
    "Insights' volumes by pair": (
        f"""settlementDate,settlementPeriod,bmUnit,dataType,pairVolumes.negative1,\
pairVolumes.positive1
{DAY},25,T_A-1,Original,-3.5,2.5
{DAY},25,T_A-1,Tagged,-1,""",
        "published_pair_volumes bid_offer_pair_id offer_volume bid_volume tagged_bid_volume",
        [(-1, None, -3.5, -1), (1, 2.5, None, None)],
    ),
}


def records(content):
    return pl.read_csv(content.encode(), infer_schema=False).to_dicts()


def legacy_xml(content):
    items = (
        xml({re.sub(r"\(.*?\)|[^\w.]", "", name): cell for name, cell in record.items() if cell})
        for record in records(content)
    )
    return f"<response><responseList>{''.join(items)}</responseList></response>".replace(
        "Row>", "item>"
    )


def british_dates(content):
    return re.sub(r"(\d{4})-(\d\d)-(\d\d)", r"\3/\2/\1", content)


FORMS = {
    "CSV": lambda content: content,
    "UTF-16 with tabs": lambda content: content.replace(",", "\t").encode("utf-16"),
    "Excel on the continent": lambda content: re.sub(
        r"(\d)\.(\d)", r"\1,\2", content.replace(",", ";")
    ).encode("cp1252"),
    "title and capitals": lambda content: f"My copy\n\n{british_dates(content).upper()}\n",
    "XLSX": lambda content: workbook(["My copy"], *(row.split(",") for row in content.split("\n"))),
    "JSON": lambda content: json.dumps(records(content)),
    "XML": legacy_xml,
    "Parquet": lambda content: parquet(pl.read_csv(content.encode(), try_parse_dates=False)),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_in_each_form(write, layout, form):
    content, columns, expected = LAYOUTS[layout]
    if (layout, form) == ("legacy loss of load", "XML"):
        expected = expected[:2]  # An element that is left out says nothing.
    inputs = load(write("download", FORMS[form](content)), cache=False, month_first=False)
    assert rows(inputs, *columns.split()) == expected
    assert len(inputs.notes) == ("STOR" in layout or "by pair" in layout)


def test_b1770_replies_joined_end_to_end(write):
    header, *lines = LAYOUTS["B1770"][0].split("\n")
    replies = (
        f"*\n*Imbalance Prices (B1770) Data\n*\n*{header}\n{line}\n<EOF>\n" for line in lines
    )
    assert rows(write("a.csv", "".join(replies)), *PRICES.split()) == [(41.5, 97.5)]


def test_nesos_equal_rows_stay_apart_in_a_file_that_is_read_in_blocks(write, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_BYTES", 10)
    content, columns, expected = LAYOUTS["NESO's adjustments"]
    assert rows(write("a.csv", content), *columns.split()) == expected


def test_a_local_time_needs_its_offset(write):
    content = LAYOUTS["B1770 from ElexonDataPortal"][0].replace("+01:00", "")
    assert "needs its offset" in refusal(write("a.csv", content))


def test_a_stor_window_needs_a_time_of_day(write):
    content = next(each[0] for name, each in LAYOUTS.items() if "STOR" in name)
    cause = "line 2, column weekdayEndTime: '1330' is not a time of day"
    assert cause in refusal(write("a.csv", content.replace("13:30", "1330")))


def test_a_price_beside_another_table_does_not_make_a_series_of_prices(write):
    record = {"date": date(2024, 1, 15), "period": 25, "bm_unit": "A", "metered_volume": 1}
    path = write("a.csv", as_csv([record | {"ssp": 5, "niv": 1, "pdc": "P"}]))
    assert load(path).given == {"metered_volumes"}


def test_bmrsr_mislabels_the_fields_of_system_prices(write):
    header = """record_type settlement_date settlement_period system_sell_price system_buy_price
    bsad_default price_derivation_code reserve_scarcity_price indicative_net_imbalance_volume
    replacement_price replacement_price_calculation_volume total_system_accepted_offer_volume
    total_system_accepted_bid_volume total_system_tagged_accepted_offer_volume
    total_system_tagged_accepted_bid_volume system_total_priced_accepted_offer_volume
    system_total_priced_accepted_bid_volume total_system_adjustment_sell_volume
    total_system_adjustment_buy_volume total_system_tagged_adjustment_sell_volume
    total_system_tagged_adjustment_buy_volume"""
    line = "SSB,20240115,25,14,15,F,N,NULL,-450,0.5,1.5,16,1,600,-900,590,-899,-5,3,-4,2"
    saved = load(write("a.csv", f"{','.join(header.split())}\n{line}\n"))
    sent = load(write("b.csv", line))
    assert saved.table("published_prices").equals(sent.table("published_prices"))
    assert ["BMRSr" in note for note in saved.notes] == [True]

"""Made-up files in real layouts, each of which was once refused or misread."""

import pytest

from ruleengine import InputError, price, reconcile, settle
from ruleengine.market.tables import Column, Kind, Table
from ruleengine.readers import load
from tests.folders import FAULTS
from tests.readers.samples import half_hour, refusal, rows


@pytest.fixture
def files():
    return FAULTS / "files"


def test_adjustments_from_before_p78_reach_the_price(real_faults):
    # Trade tagging leaves 55 MWh of the bid: (55 × £5 + £5,248.75) / (55 + 417.5 MWh).
    assert price(real_faults / "files/tibco")["system_sell_price"].to_list() == [11.69048]


def test_the_legacy_niv_is_reconciled(files):
    differences = reconcile(files / "legacy-niv").differences
    assert differences.select("ours", "published").rows() == [(5, 500)]


@pytest.mark.parametrize("name", ["bmrsr.csv", "dump.csv", "reply.xml"])
def test_legacy_stacks(files, name):
    assert price(files / "legacy-stacks" / name)["system_buy_price"].to_list() == [100]


PRICES = "published_prices system_sell_price system_buy_price"
STACK_DAYS = [(half_hour(2021, 4, 1, 8, 30),)] * 4 + [(half_hour(2021, 4, 13, 9),)] * 2
RECORDS = {
    "legacy-prices/page.xml": (PRICES, [(28.5, 37.7)]),
    "legacy-prices/ssb.csv": (PRICES, [(14.5, 14.5)]),
    "legacy-prices/b1770.csv": (PRICES, [(97.5, 97.5)]),
    "legacy-prices/ssp-only.csv": (PRICES, [(15.5, 15.5)]),
    "adjustment-layouts/neso.csv": ("adjustments volume cost", [(50, 50 * 160)] * 2),
    "adjustment-layouts/disbsad.xml": ("adjustments so_flag volume cost", [(True, 125, 125 * 80)]),
    "adjustment-layouts/netbsad.xml": ("net_adjustments buy_price_price_adjustment", [(1.5,)]),
    "mixed-records/all.csv": ("physical_notifications level_from", [(80,)]),
    "mixed-records/pn-only.csv": ("physical_notifications level_from", [(80,)]),
    "mixed-records/boalf-only.csv": ("acceptances level_from", [(20,)]),
    "mixed-records": ("acceptances level_from", [(20,)]),
    "frame-dumps/columns.json": ("market_index price volume", [(50, 500)]),
    "frame-dumps/r-row-names.csv": ("market_index price volume", [(50, 500)]),
    "frame-dumps/nan.json": ("stack acceptance_id volume", [(None, -50)]),
    "frame-dumps/indicative-volumes.json": ("published_pair_volumes offer_volume", [(2.5,)]),
    **{
        f"workbooks/{name}.xlsx": ("stack half_hour", STACK_DAYS)
        for name in ("d1904-general", "hidden", "far-format-only", "other-sheet-wide")
    },
}


@pytest.mark.parametrize("name", RECORDS)
def test_each_file_gives_its_records(files, name):
    columns, expected = RECORDS[name]
    assert rows(files / name, *columns.split()) == expected


@pytest.mark.parametrize(
    ("name", "words"),
    [("xml-title", "volumes.xml was passed over"), ("workbooks/hidden.xlsx", "it is hidden")],
)
def test_each_doubtful_file_gets_its_note(files, name, words):
    assert [words in note for note in load(files / name).notes] == [True]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("err-no-r", "row 3, column originalPrice: '#N/A' is not a number"),
        ("err-prefixed", "row 3, column originalPrice: '#N/A' is not a number"),
        ("far-nodim", "row 1048576: it has a value in column 16,384"),
    ],
)
def test_each_faulty_file_is_refused_with_its_cause(files, name, cause):
    assert cause in refusal(files / "workbooks" / f"{name}.xlsx")


def test_insights_reply_of_balancing_services_volumes(files):
    # The party took 400 MWh and bought 390. Of the 10 MWh short, 4 were a service: 6 × £50.
    statement = settle(files / "qas-insights", party="ME")
    assert statement["energy_imbalance_cashflow"].to_list() == [-300]


@pytest.mark.parametrize(
    ("name", "columns", "expected"),
    [
        ("metered-volume-header", "metered_volumes metered_volume", (-7.5,)),
        ("bp7-extract", "metered_volumes bm_unit metered_volume", ("2__AME000", -7.5)),
        ("bp7-extract", "notified_volumes period_fpn", (0,)),
        ("bp7-extract", "loss_multipliers transmission_loss_multiplier", (1.018,)),
        ("price-headers-with-units", f"{PRICES} net_imbalance_volume", (48.6, 48.6, 733.55)),
    ],
)
def test_headers_as_analysts_save_them(files, name, columns, expected):
    inputs, (table, *names) = load(files / name, month_first=False), columns.split()
    assert (inputs.table(table).select(names).rows(), inputs.notes) == ([expected], [])


def sheet(folder, text):
    path = folder / "sheet.csv"
    path.write_text(text, encoding="utf-8")
    return path


def test_a_sheet_of_several_tables_may_leave_one_blank(tmp_path):
    header = "SD,SP,BMU,Period FPN,BM Unit Metered Volume"
    inputs = load(sheet(tmp_path, f"{header}\n2023-03-30,1,T_A,,4\n2023-03-30,1,T_B,5,6\n"))
    assert inputs.table("notified_volumes")["bm_unit"].to_list() == ["T_B"]
    assert inputs.table("metered_volumes")["metered_volume"].to_list() == [4, 6]


def test_the_codes_names_for_a_contract(tmp_path):
    header = "SD,SP,Party,Energy Account,Account Bilateral Contract Volume (MWh)"
    contracts = load(sheet(tmp_path, f"{header}\n2023-03-30,1,ME,P,4\n")).table("contracts")
    assert contracts.drop("half_hour").rows() == [("ME", "P", 4)]


def test_a_sheet_that_lacks_one_column_is_told_which(tmp_path):
    with pytest.raises(InputError, match="the metered_volumes table needs a column for bm_unit"):
        load(sheet(tmp_path, "SD,SP,BM Unit Metered Volume\n2023-03-30,1,4\n"))


def test_a_wrong_unit_joined_to_a_header_is_refused(tmp_path):
    with pytest.raises(InputError, match="must be in MWh"):
        load(sheet(tmp_path, "SD,SP,BMU,meteredVolumeMW\n2023-03-30,1,T_A,4\n"))


def test_a_declared_table_keeps_a_file_headed_with_the_codes_name(files):
    columns = Column("bm_unit", Kind.TEXT), Column("bm_unit_metered_volume", Kind.VOLUME)
    mine = Table("mine", "", "period", columns, key=("bm_unit",))
    assert load(files / "metered-volume-header", tables=[mine]).given == {"mine"}


def test_a_conflict_between_misread_months_suggests_the_option(files):
    folder = files / "month-first-conflict"
    with pytest.raises(InputError, match="give --month-first"):
        price(folder, rules="P462-idea")
    assert (
        len(price(load(folder, month_first=True), rules="P462-idea").drop_nulls("system_buy_price"))
        == 4
    )


def test_a_plain_conflict_does_not_suggest_the_option(tmp_path):
    with pytest.raises(InputError, match="remove one of them"):
        load(sheet(tmp_path, "SD,SP,BMU,meteredVolume\n3/4/2023,1,T_A,4\n3/4/2023,1,T_A,5\n"))

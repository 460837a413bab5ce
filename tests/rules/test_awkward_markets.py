"""Made-up markets, shaped like real ones, whose Trading Charges were once wrong."""

import gzip
import json
import shutil

import polars as pl
import pytest

import ruleengine
from tests.folders import FAULTS

CHARGES = FAULTS / "charges"
OWN_DATA = CHARGES / "elexon-signs"
ASSET_SHARE = CHARGES / "asset-share-dropped"
IMBALANCE = "energy_imbalance_cashflow"


def by_party(statements, column="net"):
    return dict(statements.select("party", column).rows())


def own_statement(*folders):
    inputs = [OWN_DATA / name for name in folders]
    return ruleengine.settle(*inputs, party="SUP1").row(0, named=True)


def write_altered(folder, field, by):
    """Copy the report with an asset share, adding to one field of its system totals."""

    def altered(line):
        cells = line.split("|")
        if cells[0] == "SSD":
            cells[field] = f"{float(cells[field]) + by:.3f}"
        return "|".join(cells)

    (report,) = ASSET_SHARE.glob("S0142*")
    lines = gzip.decompress(report.read_bytes()).decode().splitlines()
    (folder / report.stem).write_text("\n".join(map(altered, lines)))
    shutil.copy(ASSET_SHARE / "stack.csv", folder)


def test_a_report_with_negative_losses_is_the_whole_market():
    truth = json.loads((CHARGES / "negative-losses" / "day.truth.json").read_text())
    statements = ruleengine.settle(CHARGES / "negative-losses" / "day")
    assert not statements["net"].has_nulls()
    assert not statements["notes"].str.contains("loss|part of the market").any()
    # The truth is unrounded, and in the Code's signs. The report's readings are to the kWh.
    assert by_party(statements, IMBALANCE) == pytest.approx(
        {party: -charges["caei"] for party, charges in truth.items()}, abs=2
    )
    assert by_party(statements, IMBALANCE)["SUP0"] == pytest.approx(-103_646.65, abs=2)


def test_a_small_share_from_a_units_own_assets_is_not_taken_for_rounding():
    assert ruleengine.reconcile(ASSET_SHARE).differences.rows() == []
    unit = ruleengine.settle(ASSET_SHARE, detail="unit").filter(bm_unit="V__AVT00001")
    assert unit["compensation_volume"].item() == pytest.approx(1.068, abs=0.001)


@pytest.mark.parametrize(
    ("field", "by", "figure"),
    [
        (25, 1, "residual_denominator"),
        (76, 0.1, "final_demand"),
        (78, 5, "virtual_lead_party_compensation_cashflow"),
        (79, 5, "supplier_compensation_cashflow"),
    ],
)
def test_an_altered_system_total_does_not_reconcile(tmp_path, field, by, figure):
    write_altered(tmp_path, field, by)
    result = ruleengine.reconcile(tmp_path)
    assert not result.ok
    assert result.differences["item"].to_list() == [f"system {figure}"]


@pytest.mark.parametrize("source", ["raw data", "stack"])
def test_an_acceptance_of_no_volume_still_gives_a_deviation(source):
    """T4.3AA.1. The unit took 10 MWh less than expected, and the price is £100."""
    files = list((CHARGES / "acceptance-at-fpn").iterdir())
    if source == "stack":
        action = {"id": "V__AVTP001", "acceptance_id": 1, "bid_offer_pair_id": 1, "volume": 0}
        period = {"settlement_date": "2026-02-10", "settlement_period": 25}
        files = [path for path in files if path.stem != "acceptances"]
        files.append({"stack": [period | action | {"original_price": 90}]})
    statements = ruleengine.settle(*files)
    assert by_party(statements, IMBALANCE) == {"GEN": 0, "NETSO": 0, "SUP": -1000, "VTP": 1000}


def test_a_reallocation_needs_no_notification_from_the_other_partys_unit():
    """The figure is model-derived from these files, by T4.5 to T4.7 in decimal arithmetic.

    The unrounded market gives -£82,386.38, but the files have contracts only to the kWh.
    """
    assert own_statement("basic", "more")[IMBALANCE] == pytest.approx(-82_386.0315, abs=0.001)


def test_one_partys_net_follows_from_the_systems_totals():
    """The right figure is from the whole market's unrounded data."""
    statement = own_statement("basic", "more", "fpn", "gross-pos", "totals-pos")
    assert statement["net"] == pytest.approx(-42_374.67, abs=0.5)


def test_final_demand_with_elexons_negative_sign_is_refused():
    with pytest.raises(ruleengine.InputError, match=r"totals\.csv.*total_final_demand"):
        own_statement("basic", "more", "fpn", "gross-pos", "totals-neg")


@pytest.mark.parametrize("rules", ["P415", "P483"])
def test_supplier_compensation_is_unknown_without_data_on_secondary_units(rules):
    def settled(*more):
        return ruleengine.settle(OWN_DATA / "basic", *more, party="SUP1", rules=rules)

    unknown = settled().row(0, named=True)
    assert unknown["supplier_compensation_cashflow"] is None
    assert "supplier compensation is blank" in unknown["notes"]
    columns = ("settlement_date", "settlement_period", "bm_unit", "supplier_delivered_volume")
    none_delivered = {"supplier_volumes": pl.DataFrame(schema=columns)}
    assert settled(none_delivered)["supplier_compensation_cashflow"].item() == 0

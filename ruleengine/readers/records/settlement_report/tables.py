"""Builds the input tables, and the tables of Elexon's results, from a settlement report."""

from collections.abc import Iterator, Mapping
from datetime import date

import polars as pl

from ruleengine.market.tables import TABLES, Kind
from ruleengine.market.tables.reported import HALF_A_DIGIT
from ruleengine.readers.records.contents import FileContent, FileRemark, RawTable
from ruleengine.readers.records.editions import Edition
from ruleengine.readers.records.layouts import RUN_TYPES
from ruleengine.readers.records.origins import ROW, Origin, first_where, quoted

from . import registration

_RecordsByType = Mapping[str, pl.DataFrame]
"""A report's records, keyed by record type."""
_RowsByTable = dict[str, pl.DataFrame]

_PERIOD = "settlement_period"
_ROUNDING_ERROR = HALF_A_DIGIT[Kind.VOLUME]
_REFERENCE_PRICE = "compensation_reference_price"


def read(origin: Origin, records: _RecordsByType, created: int) -> Iterator[FileContent]:
    """Yield the report's edition, its tables, and a remark for each assumption.

    `created` is the time at which the file was written, as the digits in its header.
    """
    day, run = _heading(origin, records)
    rank = (RUN_TYPES.index(run["run_type"][0]), run["run_number"][0], created)
    yield Edition(origin, f"the settlement report for {day}", rank, f"run {run['run_type'][0]}")

    registered = registration.infer(origin, records)
    accounts, pairs = registered.accounts, _one_side_a_row(records["BO4"])
    reallocations = (  # Nothing in the layout stops one subsidiary from having several.
        records["MVR"]
        .group_by(_PERIOD, "bm_unit", "subsidiary_party_id", maintain_order=True)
        .agg(pl.col(ROW).first(), pl.col(pl.Float64).sum())
    )
    tables = {
        "units": registered.units.with_columns(effective_from=day, effective_to=day),
        "parties": registered.parties,
        "contracts": accounts.filter(pl.col("account") != "V"),
        "reallocations": reallocations,
        **_price_tables(records, day),
        **_unit_tables(records["BP7"]),
        "supplier_shares": _supplier_shares(records["BP7"]),
        "settled_volumes": _settled_totals(records, pairs),
        "reported_pairs": pairs,
        "reported_units": records["BP7"],
        "reported_credits": reallocations.with_columns(party_id="subsidiary_party_id"),
        "reported_accounts": accounts,
        "reported_totals": _distinct_copies(records["SSD"]).with_columns(
            pl.col("reported_final_demand").abs()  # Printed negative, like each unit's.
        ),
        "reported_charges": records["PPC"],
        "reported_statements": records["APC"].with_columns(pl.lit(1).alias(_PERIOD)),
    }
    for name, rows in tables.items():
        table = TABLES[name]
        cells = rows.select(ROW, *(each for each in table.by_name if each in rows.columns))
        if table.timing == "period":
            cells = cells.with_columns(rows[_PERIOD], settlement_date=day)
            if not table.results:  # The cache then holds the rows in the order that steps want.
                cells = cells.sort(_PERIOD, *table.key, maintain_order=True)
        yield RawTable(origin, table, cells)

    for assumption in registered.assumptions:
        yield FileRemark(origin, assumption, id="registration-inferred")


def _heading(origin: Origin, records: _RecordsByType) -> tuple[date, pl.DataFrame]:
    """Return the report's Settlement Day and its SRH record, after checking both."""
    heading = records["SRH"]
    if len(heading) != 1:
        raise origin.error(f"a report has one SRH record, and this has {len(heading)}")
    if missing := [kind for kind in ("SPI", "BPH", "SSD", "APD", "BP7") if not len(records[kind])]:
        raise origin.error(f"the report is not whole: it has no {' or '.join(missing)} records")
    row, written, run_type = heading.select(ROW, "settlement_date", "run_type").row(0)
    try:
        day = date.fromisoformat(written)
    except ValueError:
        raise origin.error(f"the Settlement Day {quoted(written)} is not a date", row) from None
    if run_type not in RUN_TYPES:
        raise origin.error(f"the run {quoted(run_type)} is not one of {', '.join(RUN_TYPES)}", row)
    is_other = (pl.col("settlement_date") != written) | (pl.col("run_type") != run_type)
    if other := first_where(records["BPH"], is_other):
        raise origin.error("this party's day or run is not the report's", other[ROW])
    return day, heading


def _price_tables(records: _RecordsByType, day: date) -> _RowsByTable:
    """Return the market index data, Elexon's prices, and any compensation reference price."""
    totals = records["SSD"].unique(_PERIOD, keep="first", maintain_order=True)
    # T4.3A.1(b): a provider that sent nothing counts as zero.
    index = records["MD1"].with_columns(pl.col("price", "volume").fill_null(0))
    reference = pl.concat(rows.select(ROW, _REFERENCE_PRICE) for rows in (records["SPI"], totals))
    tables = {
        "market_index": index,
        "liquidity_thresholds": index,
        "published_prices": records["SPI"].join(
            totals.select(_PERIOD, "net_imbalance_volume"), on=_PERIOD, how="left"
        ),
    }
    reference = reference.drop_nulls().unique(_REFERENCE_PRICE, keep="first")
    if len(reference):
        tables["compensation_prices"] = reference.with_columns(effective_from=day, effective_to=day)
    return tables


def _unit_tables(units: pl.DataFrame) -> _RowsByTable:
    """Return the tables of each unit's inputs.

    Where a missing row means zero, rows of zeros are left out, except one to show that the period
    is covered.
    """

    def sparse(rows: pl.DataFrame, *names: str) -> pl.DataFrame:
        keeps_period = pl.col(_PERIOD).is_first_distinct()
        amounts = pl.col(names).fill_null(0)
        return rows.filter(keeps_period | pl.any_horizontal(amounts != 0)).with_columns(amounts)

    suppliers = units.filter(registration.IS_SUPPLIER_UNIT).with_columns(
        supplier_compensation_volume="reported_supplier_compensation_volume",
        # Elexon prints it negative, like a metered volume. By T4.11.1 it is a magnitude.
        gross_demand_volume=pl.col("final_demand").abs(),
    )
    expected = units.drop_nulls("settlement_expected_volume")
    # T4.3AA.1 gives a Deviation Volume only after a notification or an acceptance.
    deviating = expected.drop_nulls("reported_deviation_volume")
    tables = {
        "metered_volumes": units,
        "notified_volumes": units,
        "service_volumes": sparse(
            units, "applicable_balancing_services_volume", "non_bm_services_volume"
        ),
        "supplier_volumes": sparse(
            suppliers, "supplier_delivered_volume", "supplier_compensation_volume"
        ),
        "expected_volumes": expected,
        "wholesale_activity": deviating.with_columns(wholesale_activity_flag=True),
    }
    if suppliers["final_demand"].count():
        tables["gross_demand"] = sparse(suppliers, "gross_demand_volume")
    return tables


def _supplier_shares(units: pl.DataFrame) -> pl.DataFrame:
    """Return the share of each Secondary BM Unit's delivery that went through suppliers.

    The share is the sum of SP (T4.3B.3). The report has none of that paragraph's inputs, but its
    compensation volumes imply the share. Before file version 014 they do so only for a unit that
    traded. The other units then share what is missing from the suppliers' total, in proportion to
    their deliveries. A deviation with no wholesale proportion is unexplained, and gets a share of
    zero if that makes the total right.
    """
    deviation, wholesale, compensated, direct = (
        pl.col(f"reported_{name}")
        for name in (
            "deviation_volume",
            "wholesale_proportion",
            "compensation_volume",
            "direct_compensation_volume",
        )
    )
    delivered = deviation.fill_null(
        pl.col("reported_balancing_services_volume") - registration.SECONDARY_NON_DELIVERED
    )
    is_unexplained = (deviation != 0).fill_null(False) & wholesale.is_null() & direct.is_null()
    implied_share = (
        pl.when(direct.is_not_null())
        .then((compensated + direct) / delivered)
        .otherwise(compensated / (deviation * wholesale))
    )
    secondary = units.filter(registration.IS_SECONDARY, compensated.is_not_null()).select(
        ROW,
        _PERIOD,
        "bm_unit",
        delivered=delivered,
        implied_share=pl.when(implied_share.is_finite()).then(implied_share),
        is_unexplained=is_unexplained,
    )
    supplier_volume = pl.col("supplier_delivered_volume")
    suppliers = units.group_by(_PERIOD).agg(
        supplier_volume.sum(), suppliers=(supplier_volume != 0).sum()
    )

    delivered = pl.col("delivered")

    def left_over(shares: pl.Expr) -> pl.Expr:
        return supplier_volume - (delivered * shares.fill_null(1)).sum().over(_PERIOD)

    rounding = 3 * _ROUNDING_ERROR * (pl.col("suppliers") + (delivered != 0).sum().over(_PERIOD))
    none_passed = pl.when("is_unexplained").then(0.0).otherwise("implied_share")
    implied_share = (
        pl.when(left_over(none_passed).abs() <= rounding)
        .then(none_passed)
        .otherwise("implied_share")
    )
    gap = left_over(implied_share)
    delivered_without_share = delivered.abs().filter(implied_share.is_null()).sum().over(_PERIOD)
    is_estimate = (
        implied_share.is_null()
        & (delivered != 0)
        & gap.abs().is_between(rounding, delivered_without_share + rounding)
    )
    estimate = pl.when(is_estimate).then(1 + delivered.sign() * gap / delivered_without_share)
    return (
        secondary.join(suppliers, on=_PERIOD, maintain_order="left")
        .with_columns(
            supplier_share=pl.coalesce(
                implied_share, estimate, pl.when("is_unexplained").then(1.0)
            ),
            estimate_flag=is_estimate | pl.col("is_unexplained"),
        )
        .drop_nulls("supplier_share")
    )


def _settled_totals(records: _RecordsByType, pairs: pl.DataFrame) -> pl.DataFrame:
    """Return each period's settled totals, which show whether other inputs match the report."""
    volume, rr_volume = pl.col("reported_volume"), pl.col("rr_offer_volume", "rr_bid_volume").abs()
    parts = [
        records["SPI"].select(ROW, _PERIOD),
        pairs.select(
            _PERIOD, settled_volume=volume.abs(), settled_cost=volume * pl.col("reported_price")
        ),
        records["DB1"].select(_PERIOD, settled_volume=pl.col("volume").abs(), settled_cost="cost"),
        records["BRR"].select(_PERIOD, settled_rr_volume=pl.sum_horizontal(rr_volume)),
    ]
    by_period = pl.concat(parts, how="diagonal").group_by(_PERIOD, maintain_order=True)
    return by_period.agg(pl.col(ROW).first(), pl.col("^settled_.*$").sum())


def _one_side_a_row(pairs: pl.DataFrame) -> pl.DataFrame:
    """Split each bid-offer pair's record into an offer row and a bid row."""
    return pl.concat(
        pairs.select(
            ROW,
            _PERIOD,
            "bm_unit",
            "bid_offer_pair_id",
            side=pl.lit(side),
            **{f"reported_{n}": f"reported_{side}_{n}" for n in ("volume", "price", "cashflow")},
        )
        for side in ("offer", "bid")
    )


def _distinct_copies(totals: pl.DataFrame) -> pl.DataFrame:
    """Drop repeats of the system totals, which the report gives once for each party."""
    return totals.filter(pl.struct(pl.exclude(ROW, "party_id")).is_first_distinct())

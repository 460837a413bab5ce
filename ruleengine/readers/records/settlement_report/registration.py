"""Infers the registration of BM Units and parties, which a settlement report does not state.

A unit's type and GSP Group are read from its id. Its P/C Status is stated only if the unit has a
reallocation. The other statuses are chosen so that each lead party's units add up to the party's
Production and Consumption accounts.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ruleengine.market.exact import Floats, Mask
from ruleengine.market.tables.reported import HALF_A_DIGIT
from ruleengine.market.tables.spec import Kind
from ruleengine.readers.records.origins import ROW, Origin, first_where, quoted

_ID = pl.col("bm_unit")
_PREFIX = _ID.str.head(2)
IS_SUPPLIER_UNIT = _PREFIX.is_in(["2_", "C_"])
IS_SECONDARY = _PREFIX == "V_"
SECONDARY_NON_DELIVERED = pl.max_horizontal(
    pl.min_horizontal("reported_balancing_services_volume", "reported_non_delivered_offer_volume"),
    "reported_non_delivered_bid_volume",
)
"""QSND (T4.3B.1), which the report leaves out."""

_TYPE = (
    pl.when(_ID.str.contains("^2_.*000$"))
    .then(pl.lit("G"))
    .when(IS_SUPPLIER_UNIT)
    .then(pl.lit("S"))
    .when(_PREFIX.is_in(["T_", "E_", "M_", "I_", "V_"]))
    .then(_ID.str.head(1))
)
_CREDITED = "reported_credited_energy_volume"
_SERVICES = "reported_balancing_services_volume"
_DEVIATION = "reported_deviation_volume"
_ACCOUNT_VOLUMES = [_CREDITED, _SERVICES, _DEVIATION]
"""What an account sums over its units (T4.6.1 to T4.6.2A)."""
_PROPORTION = pl.col("reported_wholesale_proportion")
_TOLERATED_MISSES = 2
"""How many of a party's figures may fail to add up before its statuses count as guesses."""
_ROUNDING_ERROR = HALF_A_DIGIT[Kind.VOLUME]


@dataclass(frozen=True)
class Registration:
    """The units, parties and accounts inferred from a report."""

    units: pl.DataFrame
    parties: pl.DataFrame
    accounts: pl.DataFrame
    """The APD records, with `V` for a Virtual Balancing Account."""
    assumptions: list[str]
    """What had to be guessed, as messages for the user."""


def infer(origin: Origin, records: Mapping[str, pl.DataFrame]) -> Registration:
    """Infer the registrations from a report's records, which are keyed by record type."""
    for kind in ("APD", "MVR"):
        if bad := first_where(records[kind], ~pl.col("account").is_in(["P", "C"])):
            raise origin.error(f"the account {quoted(bad['account'])} is not P or C", bad[ROW])
    units = _units(records["BP7"], records["MVR"])
    accounts = _accounts(records["APD"], units)
    energy_accounts = accounts.filter(pl.col("account") != "V")
    units, unexplained = _with_statuses(units, records["BP7"], records["MVR"], energy_accounts)

    assumptions = []
    if untyped := units.filter(pl.col("bm_unit_type").is_null())["bm_unit"].to_list():
        assumptions.append(
            f"the ids of {_first_few(untyped)} show no type: taken as centrally metered"
        )
    if unexplained:
        assumptions.append(
            f"the units of {_first_few(unexplained)} do not add up to their accounts, so their P/C "
            "Statuses are guesses. That moves money only where there are two prices"
        )
    units = units.with_columns(
        pl.col("bm_unit_type").fill_null("T"),
        guessed_status_flag=pl.col("lead_party_id").is_in(unexplained) & pl.col("stated").is_null(),
    )
    return Registration(units, _parties(records, energy_accounts), accounts, assumptions)


def _first_few(names: list[str]) -> str:
    """Return the first three names, and a count of the rest."""
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")


def _units(periods: pl.DataFrame, reallocations: pl.DataFrame) -> pl.DataFrame:
    """Return a row for each unit, with any `stated` P/C Status and whether it likely `produces`."""
    trading_unit, group = pl.col("trading_unit"), pl.col("gsp_group_id")
    units = (
        periods.group_by("bm_unit", maintain_order=True)
        .agg(
            pl.col(ROW, "trading_unit", "transmission_loss_factor").first(),
            pl.col("metered_volume").sum(),
            lead_party_id=pl.col("party_id").first(),
            trading_secondary_flag=pl.col("reported_deviation_volume").is_not_null().any(),
            baselined_flag=pl.col("settlement_expected_volume").is_not_null().any(),
        )
        .join(
            reallocations.group_by("bm_unit").agg(stated=pl.col("account").first()),
            on="bm_unit",
            how="left",
            maintain_order="left",
        )
        .with_columns(
            trading_unit.fill_null(_ID),
            pl.col("trading_secondary_flag") & pl.col("baselined_flag") & IS_SECONDARY,
            bm_unit_type=_TYPE,
            gsp_group_id=pl.when(IS_SUPPLIER_UNIT | IS_SECONDARY).then("_" + _ID.str.slice(3, 1)),
        )
    )
    # A GSP Group's Base Trading Unit is the one that holds most of its Supplier BM Units.
    base = trading_unit.filter(IS_SUPPLIER_UNIT).mode().min().over(group)
    is_base = (IS_SUPPLIER_UNIT & (trading_unit == base)).fill_null(False)
    exports = pl.col("metered_volume").sum().over(trading_unit) > 0
    generates = _ID.str.slice(4, 1) == "G"  # As in I_IFG-, against I_IFD-.
    produces = pl.when(_PREFIX == "I_").then(generates).otherwise(exports & ~IS_SUPPLIER_UNIT)
    return units.with_columns(
        base_trading_unit_flag=is_base,
        produces=(pl.col("stated") == "P").fill_null(produces),
    )


def _accounts(accounts: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """Mark Virtual Balancing Accounts as `V`.

    Such an account is its party's only one, has no contracts or credited energy, and belongs to a
    party that leads only Secondary BM Units.
    """
    account = pl.col("account")
    is_lone = (account.n_unique() == 1) & (pl.col("contract_volume") == 0).all()
    leads_primary = pl.col("party_id").is_in(units.remove(IS_SECONDARY)["lead_party_id"].implode())
    is_virtual = (is_lone & (pl.col(_CREDITED) == 0).all()).over("party_id") & ~leads_primary
    return accounts.with_columns(account=pl.when(is_virtual).then(pl.lit("V")).otherwise(account))


def _parties(records: Mapping[str, pl.DataFrame], energy_accounts: pl.DataFrame) -> pl.DataFrame:
    """Return the parties that have Energy Accounts, and the system operator, with their roles.

    The system operator is the report's addressee or, if the addressee is not listed, the party that
    has a system operator cashflow.
    """
    paying = records["APC"].filter(pl.col("reported_system_operator_cashflow") != 0)["party_id"]
    addressee = records["SRH"]["party_id"][0]
    is_known = addressee in records["BPH"]["party_id"]
    operator = addressee if is_known or paying.is_empty() else paying[0]
    is_operator = pl.col("party_id") == operator
    return (
        records["BPH"]
        .filter(is_operator | pl.col("party_id").is_in(energy_accounts["party_id"].implode()))
        .with_columns(
            role=pl.when(is_operator).then(pl.lit("system_operator")).otherwise(pl.lit("trading"))
        )
    )


def _with_statuses(
    units: pl.DataFrame, periods: pl.DataFrame, reallocations: pl.DataFrame, accounts: pl.DataFrame
) -> tuple[pl.DataFrame, list[str]]:
    """Return the units with their P/C Statuses, and the parties whose accounts do not add up."""
    names = units["bm_unit"]
    parties = accounts["party_id"].unique(maintain_order=True)
    contributions = _contributions(periods, reallocations)
    # Whether Elexon credits a deviation that has no wholesale proportion is not known.
    unknown = periods.filter(pl.col(_DEVIATION) != 0, _PROPORTION.is_null())["settlement_period"]
    is_unknown = pl.col("settlement_period").is_in(unknown.implode())
    deviation = pl.when(is_unknown).then(0.0).otherwise(_DEVIATION).alias(_DEVIATION)
    unit_volumes = _by_period(contributions.with_columns(deviation), "bm_unit", names)
    received = reallocations.select(
        "settlement_period", "account", -pl.col(_CREDITED), party_id="subsidiary_party_id"
    )
    from_own_units = pl.concat([accounts, received], how="diagonal").with_columns(deviation)
    account_volumes = np.stack(
        [
            _by_period(from_own_units.filter(account=account), "party_id", parties)
            for account in "PC"
        ],
        axis=1,
    )

    produces = units["produces"].to_numpy(writable=True)
    is_free = units["stated"].is_null().to_numpy()
    units_by_party = dict(units.with_row_index().group_by("lead_party_id").agg("index").iter_rows())
    unexplained = []
    for party, target in zip(parties, account_volumes, strict=True):
        active = np.array(
            [index for index in units_by_party.get(party, ()) if unit_volumes[index].any()], np.intp
        )
        produces[active], misses = _fit(
            unit_volumes[active], target, produces[active], is_free[active]
        )
        if misses > _TOLERATED_MISSES and len(active):
            unexplained.append(party)
    status = pl.Series("production_or_consumption_flag", np.where(produces, "P", "C"))
    return units.with_columns(status), unexplained


def _contributions(periods: pl.DataFrame, reallocations: pl.DataFrame) -> pl.DataFrame:
    """Return what each unit adds to its lead party's account, whether that is P or C."""
    amounts = {
        _CREDITED: pl.when(IS_SECONDARY).then(0.0).otherwise("metered_volume"),
        _SERVICES: pl.when(IS_SECONDARY).then(SECONDARY_NON_DELIVERED).otherwise(_SERVICES),
        _DEVIATION: pl.col(_DEVIATION) * _PROPORTION,
    }
    multiplier = pl.col("reported_transmission_loss_multiplier")
    key = ["settlement_period", "bm_unit"]
    whole = periods.select(*key, **{name: each * multiplier for name, each in amounts.items()})
    return pl.concat([whole, reallocations.select(*key, -pl.col(_CREDITED))], how="diagonal")


def _by_period(rows: pl.DataFrame, column: str, names: pl.Series) -> Floats:
    """Return a matrix with a row for each name, and a column for each period and volume."""
    rows = rows.join(names.to_frame(column).with_row_index(), on=column)
    totals = np.zeros((len(names), 50, len(_ACCOUNT_VOLUMES)))
    indexes = rows["index"].to_numpy(), (rows["settlement_period"].to_numpy() - 1) % 50
    np.add.at(totals, indexes, rows[_ACCOUNT_VOLUMES].fill_null(0).to_numpy())
    return totals.reshape(len(names), -1)


def _fit(
    unit_volumes: Floats, account_volumes: Floats, likely: Mask, is_free: Mask
) -> tuple[Mask, int]:
    """Return which units are Production units, and how many account figures still differ.

    `unit_volumes` has a row for each unit, and `account_volumes` a row for each of the P and C
    accounts. Only units that are `is_free` may change status. The `likely` statuses are kept unless
    others remove most of the differences.
    """

    def misses(produces: Mask) -> int:
        sides = np.stack([produces, ~produces])
        allowed = _ROUNDING_ERROR * (1 + 2 * np.sqrt(sides.sum(axis=1, keepdims=True)))
        return int((np.abs(account_volumes - sides @ unit_volumes) > allowed).sum())

    best, fewest = likely, misses(likely)
    if fewest:
        production, free = account_volumes[0], np.flatnonzero(is_free)
        for candidate in _corrections(unit_volumes, production, likely, free):
            count = misses(candidate)
            if count < fewest and count <= max(fewest // 4, _TOLERATED_MISSES):
                best, fewest = candidate, count
            if not fewest:
                break
    return best, fewest


def _corrections(
    unit_volumes: Floats, production: Floats, likely: Mask, free: NDArray[np.intp]
) -> Iterator[Mask]:
    """Yield candidate statuses, each time letting one more unit change its status.

    This is orthogonal matching pursuit. The next unit is the one that best explains the remaining
    difference, and least squares then decides which of the chosen units do change.
    """
    gap = residual = production - likely @ unit_volumes
    directions = unit_volumes[free] / np.linalg.norm(unit_volumes[free], axis=1, keepdims=True)
    chosen: list[int] = []
    for _ in range(min(len(free), len(gap))):
        chosen.append(free[np.abs(directions @ residual).argmax()])
        moves = np.linalg.lstsq(unit_volumes[chosen].T, gap)[0]
        residual = gap - moves @ unit_volumes[chosen]
        candidate = likely.copy()
        candidate[chosen] = likely[chosen] + moves > 0.5
        yield candidate
        # Keep only the part of each unit's volumes that the chosen units cannot explain.
        basis = np.linalg.qr(unit_volumes[chosen].T)[0]
        directions = unit_volumes[free] - unit_volumes[free] @ basis @ basis.T
        directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), _ROUNDING_ERROR)

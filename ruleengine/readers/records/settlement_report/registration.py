"""The registrations behind a settlement report, which names units but does not describe them.

A unit's type and GSP Group are in its id. Its P/C Status is nowhere, unless it is reallocated, so
we find the statuses under which its lead party's units add up to that party's two accounts.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ruleengine.market.exact import Floats, Mask
from ruleengine.market.tables.reported import HALF_A_DIGIT
from ruleengine.market.tables.spec import Kind
from ruleengine.readers.records.origins import ROW, Origin, first, quoted

_ID = pl.col("bm_unit")
_PREFIX = _ID.str.head(2)
IS_SUPPLIERS = _PREFIX.is_in(["2_", "C_"])
IS_SECONDARY = _PREFIX == "V_"
SECONDARY_NON_DELIVERED = pl.max_horizontal(
    pl.min_horizontal("reported_balancing_services_volume", "reported_non_delivered_offer_volume"),
    "reported_non_delivered_bid_volume",
)
"""QSND (T4.3B.1), which the report leaves out."""

_TYPE = (
    pl.when(_ID.str.contains("^2_.*000$"))
    .then(pl.lit("G"))
    .when(IS_SUPPLIERS)
    .then(pl.lit("S"))
    .when(_PREFIX.is_in(["T_", "E_", "M_", "I_", "V_"]))
    .then(_ID.str.head(1))
)
_VOLUMES = [f"reported_{n}_volume" for n in ("credited_energy", "balancing_services", "deviation")]
"""What an account sums over its units (T4.6.1 to T4.6.2A)."""
_PROPORTION = pl.col("reported_wholesale_proportion")
_STRAY_FIGURES = 2
"""So many figures may fail to add up without casting doubt on a party's statuses."""
_DIGIT = HALF_A_DIGIT[Kind.VOLUME]


@dataclass(frozen=True)
class Register:
    units: pl.DataFrame
    parties: pl.DataFrame
    accounts: pl.DataFrame
    """The APD records, with `V` for a Virtual Balancing Account."""
    doubts: list[str]


def recover(origin: Origin, records: Mapping[str, pl.DataFrame]) -> Register:
    for kind in ("APD", "MVR"):
        if odd := first(records[kind], ~pl.col("account").is_in(["P", "C"])):
            raise origin.error(f"the account {quoted(odd['account'])} is not P or C", odd[ROW])
    units = _units(records["BP7"], records["MVR"])
    accounts = _accounts(records["APD"], units)
    energy_accounts = accounts.filter(pl.col("account") != "V")
    units, unexplained = _with_statuses(units, records["BP7"], records["MVR"], energy_accounts)

    doubts = []
    if strange := units.filter(pl.col("bm_unit_type").is_null())["bm_unit"].to_list():
        doubts.append(f"the ids of {_some(strange)} show no type: taken as centrally metered")
    if unexplained:
        doubts.append(
            f"the units of {_some(unexplained)} do not add up to their accounts, so their P/C "
            "Statuses are guesses. That moves money only where there are two prices"
        )
    units = units.with_columns(
        pl.col("bm_unit_type").fill_null("T"),
        guessed_status_flag=pl.col("lead_party_id").is_in(unexplained) & pl.col("stated").is_null(),
    )
    return Register(units, _parties(records, energy_accounts), accounts, doubts)


def _some(names: list[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")


def _units(periods: pl.DataFrame, reallocations: pl.DataFrame) -> pl.DataFrame:
    """A row for each unit, with the P/C Status that is `stated`, or else is most likely."""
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
            gsp_group_id=pl.when(IS_SUPPLIERS | IS_SECONDARY).then("_" + _ID.str.slice(3, 1)),
        )
    )
    # A GSP Group's Base Trading Unit is the one that holds most of its Supplier BM Units.
    base = trading_unit.filter(IS_SUPPLIERS).mode().min().over(group)
    is_base = (IS_SUPPLIERS & (trading_unit == base)).fill_null(False)
    exports = pl.col("metered_volume").sum().over(trading_unit) > 0
    generates = _ID.str.slice(4, 1) == "G"  # As in I_IFG-, against I_IFD-.
    produces = pl.when(_PREFIX == "I_").then(generates).otherwise(exports & ~IS_SUPPLIERS)
    return units.with_columns(
        base_trading_unit_flag=is_base,
        produces=(pl.col("stated") == "P").fill_null(produces),
    )


def _accounts(accounts: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """A lone account with no contracts and only Secondary units is a Virtual Balancing Account."""
    account = pl.col("account")
    is_lone = (account.n_unique() == 1) & (pl.col("contract_volume") == 0).all()
    leads_primary = pl.col("party_id").is_in(units.remove(IS_SECONDARY)["lead_party_id"].implode())
    is_virtual = (is_lone & (pl.col(_VOLUMES[0]) == 0).all()).over("party_id") & ~leads_primary
    return accounts.with_columns(account=pl.when(is_virtual).then(pl.lit("V")).otherwise(account))


def _parties(records: Mapping[str, pl.DataFrame], energy_accounts: pl.DataFrame) -> pl.DataFrame:
    """Those with Energy Accounts. The report is addressed to the one that pays for balancing."""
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
    """Settle each unit's P/C Status, and name the parties whose accounts leave it in doubt."""
    names = units["bm_unit"]
    parties = accounts["party_id"].unique(maintain_order=True)
    contributions = _contributions(periods, reallocations)
    # Whether Elexon credits a deviation that has no wholesale proportion is not known.
    unknown = periods.filter(pl.col(_VOLUMES[2]) != 0, _PROPORTION.is_null())["settlement_period"]
    deviation = pl.col(_VOLUMES[2]) * ~pl.col("settlement_period").is_in(unknown.implode())
    brought = _by_period(contributions.with_columns(deviation), "bm_unit", names)
    received = reallocations.select(
        "settlement_period", "account", -pl.col(_VOLUMES[0]), party_id="subsidiary_party_id"
    )
    own = pl.concat([accounts, received], how="diagonal").with_columns(deviation)
    held = np.stack([_by_period(own.filter(account=a), "party_id", parties) for a in "PC"], axis=1)

    produces = units["produces"].to_numpy(writable=True)
    is_free = units["stated"].is_null().to_numpy()
    led = dict(units.with_row_index().group_by("lead_party_id").agg("index").iter_rows())
    unexplained = []
    for party, target in zip(parties, held, strict=True):
        active = np.array([at for at in led.get(party, ()) if brought[at].any()], np.intp)
        produces[active], misses = _fit(brought[active], target, produces[active], is_free[active])
        if misses > _STRAY_FIGURES and len(active):
            unexplained.append(party)
    status = pl.Series("production_or_consumption_flag", np.where(produces, "P", "C"))
    return units.with_columns(status), unexplained


def _contributions(periods: pl.DataFrame, reallocations: pl.DataFrame) -> pl.DataFrame:
    """What each unit brings to its lead party's account, whichever that is."""
    credited, services, deviation = _VOLUMES
    amounts = {
        credited: pl.col("metered_volume") * ~IS_SECONDARY,
        services: pl.when(IS_SECONDARY).then(SECONDARY_NON_DELIVERED).otherwise(services),
        deviation: pl.col(deviation) * _PROPORTION,
    }
    multiplier = pl.col("reported_transmission_loss_multiplier")
    key = ["settlement_period", "bm_unit"]
    whole = periods.select(*key, **{name: each * multiplier for name, each in amounts.items()})
    return pl.concat([whole, reallocations.select(*key, -pl.col(credited))], how="diagonal")


def _by_period(rows: pl.DataFrame, column: str, names: pl.Series) -> Floats:
    """A row for each name, holding its total of each of the volumes in each period."""
    rows = rows.join(names.to_frame(column).with_row_index(), on=column)
    totals = np.zeros((len(names), 50, len(_VOLUMES)))
    at = rows["index"].to_numpy(), (rows["settlement_period"].to_numpy() - 1) % 50
    np.add.at(totals, at, rows[_VOLUMES].fill_null(0).to_numpy())
    return totals.reshape(len(names), -1)


def _fit(brought: Floats, held: Floats, likely: Mask, is_free: Mask) -> tuple[Mask, int]:
    """Which units are Production units, and how many of the accounts' figures that still misses.

    The likely statuses give way only to ones under which the accounts add up.
    """

    def misses(produces: Mask) -> int:
        sides = np.stack([produces, ~produces])
        allowed = _DIGIT * (1 + 2 * np.sqrt(sides.sum(axis=1, keepdims=True)))
        return int((np.abs(held - sides @ brought) > allowed).sum())

    best, fewest = likely, misses(likely)
    if fewest:
        for candidate in _corrections(brought, held[0], likely, np.flatnonzero(is_free)):
            if (count := misses(candidate)) < fewest and count <= max(fewest // 4, _STRAY_FIGURES):
                best, fewest = candidate, count
            if not fewest:
                break
    return best, fewest


def _corrections(
    brought: Floats, production: Floats, likely: Mask, free: NDArray[np.intp]
) -> Iterator[Mask]:
    """Let ever more units change sides, always next the one that best explains what is left over.

    This is orthogonal matching pursuit: each time, least squares says which of them do change.
    """
    gap = left = production - likely @ brought
    shapes = brought[free] / np.linalg.norm(brought[free], axis=1, keepdims=True)
    chosen: list[int] = []
    for _ in range(min(len(free), len(gap))):
        chosen.append(free[np.abs(shapes @ left).argmax()])
        moves = np.linalg.lstsq(brought[chosen].T, gap)[0]
        left = gap - moves @ brought[chosen]
        candidate = likely.copy()
        candidate[chosen] = likely[chosen] + moves > 0.5
        yield candidate
        # Measure the others by what the chosen cannot already account for.
        basis = np.linalg.qr(brought[chosen].T)[0]
        shapes = brought[free] - brought[free] @ basis @ basis.T
        shapes /= np.maximum(np.linalg.norm(shapes, axis=1, keepdims=True), _DIGIT)

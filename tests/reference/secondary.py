"""What Secondary BM Units deliver, and how Suppliers are compensated, in exact fractions."""

from .rows import total
from .tagging import ZERO, exact


def deliver(name, units, rows, later, instructed, rules):
    """T4.3AA to T4.3C for one Secondary unit. Returns its figures for each Supplier's unit."""
    unit = units[name]
    unit["QSND"] = max(min(unit["QBS"], unit["QNDO"]), unit["QNDB"])  # T4.3B.1
    unit["QSD"] = unit["QBS"] - unit["QSND"]  # T4.3B.2

    trading = rules.virtual_trading and later.trading
    if trading and (instructed or later.wholesale):
        if later.SEV is None:
            raise ValueError(f"T4.3AA.1 gives {name} no Deviation Volume without an SEV")
        unit["QDE"] = unit["QM"] - exact(later.SEV)  # T4.3AA.1
    if unit["QDE"]:
        unit["WM"] = min(max((unit["QDE"] - unit["QSD"]) / unit["QDE"], ZERO), 1)  # T4.3C.1

    whole = total(rows, "delivered_volume")
    if rules.lead_party_volumes:
        whole += exact(later.VLPSDV)
    deliveries = {}
    for row in rows:
        sp = exact(row["delivered_volume"]) / whole if whole else ZERO  # T4.3B.3
        qsd = unit["QDE" if trading else "QSD"] * sp  # T4.3B.4
        qcv = qsd * unit["WM"]  # T4.3C.2
        qdv = qsd - qcv if rules.direct_compensation else ZERO  # T4.3C.3
        supplier = units[row["supplier_bm_unit"]]
        supplier["QBSD"] += qsd  # T4.3B.5
        supplier["QSV"] += qcv + qdv  # T4.3C.4
        unit["QCV"] += qcv  # T4.3C.5
        unit["QDV"] += qdv  # T4.3C.6
        deliveries[name, row["supplier_bm_unit"]] = {"SP": sp, "QSD": qsd, "QCV": qcv, "QDV": qdv}
    return deliveries


def compensate(registered, units, accounts, later, scrp, system):
    """T4.11. A Supplier is a party that leads a Supplier BM Unit."""
    suppliers = {
        row["lead_party_id"] for row in registered.values() if row["bm_unit_type"] in ("G", "S")
    }
    for name, unit in units.items():
        unit["FD"] = max(exact(later[name].BMUGDV) - exact(later[name].SDTBMU), ZERO)  # T4.11.1
        unit["SPCC"] = unit["QSV"] * scrp  # T4.11.7
        unit["SPDC"] = unit["QDV"] * scrp  # T4.11.9

    funding = [unit for unit in units.values() if unit["account"][0] in suppliers]
    whole = total(funding, "FD")
    system["QCV"] = total(units.values(), "QCV")  # T4.11.3
    for key, account in accounts.items():
        own = total([unit for unit in funding if unit["account"] == key], "FD")
        account["CMP"] = own / whole if whole else ZERO  # T4.11.2
        account["QCV"] = system["QCV"] * account["CMP"]  # T4.11.4
        # T4.11.5 writes QCVij, which nothing defines. Only the account's volume fits.
        account["SVCC"] = account["QCV"] * scrp

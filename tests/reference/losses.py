"""Metered volumes (T4.1, T4.2) and loss multipliers (T2), in exact fractions."""

from fractions import Fraction

from .rows import rows_of, total
from .tagging import ZERO, exact


def metered_volumes(tables, registered):
    qm = {}
    for name in registered:
        # T4.2.1, T4.2A.1: demand changes sign. T1.4.7: with no data, zero.
        metered = total(rows_of(tables, "metered_volumes", bm_unit=name), "metered_volume")
        demand = rows_of(tables, "demand_volumes", bm_unit=name)
        qm[name] = -total(demand, "demand_volume") if demand else metered
    for link in tables.get("interconnector_volumes", []):
        members = [
            name
            for name, row in registered.items()
            if row.get("interconnector_id") == link["interconnector_id"]
        ]
        users = [name for name in members if not registered[name].get("error_administrator_flag")]
        if link.get("suspended_flag"):  # T1.4.6
            qm |= dict.fromkeys(users, ZERO)
        # T4.1: what the users do not account for goes to one of the administrator's two units.
        error = exact(link["interconnector_metered_volume"]) - sum(qm[name] for name in users)
        for name in members:
            if name not in users:
                production = registered[name]["production_or_consumption_flag"] == "P"
                qm[name] = max(error, ZERO) if production else min(error, ZERO)
    return qm


def _trading_unit(row):
    if row.get("base_trading_unit_flag") and row["bm_unit_type"] != "V":
        return "base", row["gsp_group_id"]
    return ("named", row["trading_unit"]) if row.get("trading_unit") else ("sole", row["bm_unit"])


def losses(registered, units, rules, alpha):
    """T2."""
    for name, row in registered.items():
        fellows = [units[n] for n in units if _trading_unit(registered[n]) == _trading_unit(row)]
        units[name]["delivering"] = total(fellows, "QM") > 0  # T2.1.1
        factor = row.get("transmission_loss_factor") if rules.loss_factors else 0  # T2.2.1
        units[name]["TLF"] = exact(factor or 0)

    primary = [name for name in units if registered[name]["bm_unit_type"] != "V"]
    lossless = [
        name
        for name in primary
        if registered[name]["bm_unit_type"] == "I" and rules.interconnectors_lossless
    ]
    scaled = [units[name] for name in primary if name not in lossless]
    delivering = [unit for unit in scaled if unit["delivering"]]
    offtaking = [unit for unit in scaled if not unit["delivering"]]

    def offset(side, share):
        """T2.3.1: the side bears its share of the losses, less what its loss factors take."""
        by_factor = sum(unit["QM"] * unit["TLF"] for unit in side)
        return (share - by_factor) / total(side, "QM") if total(side, "QM") else ZERO

    lost = sum(units[name]["QM"] for name in primary)
    plus, minus = offset(delivering, -alpha * lost), offset(offtaking, (alpha - 1) * lost)
    for unit in scaled:
        unit["TLM"] = 1 + unit["TLF"] + (plus if unit["delivering"] else minus)
    for name in lossless:  # T2.3.2
        units[name]["TLM"] = Fraction(1)
    for name, row in registered.items():
        if name not in primary:  # T2.3.3: that of its group's Base Trading Unit, which must be one.
            base = ("base", row["gsp_group_id"])
            (units[name]["TLM"],) = {
                units[other]["TLM"] for other in primary if _trading_unit(registered[other]) == base
            }
    return {"TLMO+": plus, "TLMO-": minus}

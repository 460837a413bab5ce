"""The made-up system operator's instructions, and the acceptances and RR data that record them.

An *instruction* takes a unit from `before` to `change` MW off its notified level. It ramps there
from `start`, holds until `stop` and ramps back, unless the unit's next instruction takes over.
"""

import numpy as np
import polars as pl

from ruleengine.market.errors import InputError
from ruleengine.market.exact import Floats

from .day import MadeUpDay, TablesByName, per_row
from .register import INTERCONNECTOR, KIND

SCARCE_HOURS = (18, 19)
_OVERLAP = 10
"""Minutes for which an acceptance would have held on, had the next not taken over."""
_RR_HOUR = 9
_RR_KINDS = ["reserve", "aggregated"]
_CONSTRAINT_HOURS = (1, 5.5)
_SURPLUS_HOUR = 4.5
"""From this hour, wind is turned down for want of demand, and so its bids are not flagged."""
_PLANNED_HOURS = {
    "constrained": _CONSTRAINT_HOURS,
    "flexible_load": (17, 19.5),
    "stor": SCARCE_HOURS,
    "sbr": (18, 18.5),
    "emergency": (18, 18.5),
}


def instruct(day: MadeUpDay, units: pl.DataFrame, count: int) -> pl.DataFrame:
    """Return the plan: `count` instructions, sorted by unit and start.

    The planned instructions come first, and then the cheapest units where the need is greatest.
    Besides `before`, `change`, `start` and `stop`, each instruction has its `unit` (a row of
    `units`), the minutes of its `ramp` and of its `notice`, and its kind of `rr`, if any.
    """
    reserve = _reserve_instructions(day, units)
    kind, rows = per_row(units["kind"]), len(units)
    is_gas, is_storage = kind == "gas", kind == "storage"
    bursts = (day.random.random((rows, day.length)) < 0.3) & day.between(6, 22)
    is_constrained_wind = (kind == "wind") & day.between(*_CONSTRAINT_HOURS)
    need = np.select(
        [is_gas, is_storage & bursts, is_constrained_wind],
        [np.abs(day.shortfall) + 0.05, day.shortfall.clip(min=0), 0.5],
    )
    score = need / per_row(units["merit"]) * np.exp(day.noise(0.2, rows))
    score[is_gas.argmax()] = np.inf  # Every period has at least one acceptance.
    for name, hours in _PLANNED_HOURS.items():
        score[(kind == name) & day.between(*hours)] = np.inf
    fewest = int(np.isinf(score).sum()) + len(reserve)
    most = int((score > 0).sum()) + len(reserve)
    if not fewest <= count <= most:
        raise InputError(f"{rows} units can have {fewest} to {most} acceptances, not {count}")
    chosen = np.sort(np.argsort(-score, axis=None, kind="stable")[: count - len(reserve)])
    unit, period = np.unravel_index(chosen, score.shape)

    is_bid = (kind == "wind") | (is_gas & (day.shortfall < 0))
    size = per_row(units["capacity"] * units["move"]) * day.random.uniform(0.6, 1, score.shape)
    change = np.zeros(score.shape)
    change[unit, period] = (np.ceil(size) * np.where(is_bid, -1, 1))[unit, period]
    before = np.pad(change, ((0, 0), (1, 0)))[unit, period]

    is_brief = is_storage[unit, 0]
    ramp = np.where(is_brief, 2, day.random.integers(2, 9, rows)[unit])
    starts_off_period = np.isin(kind[:, 0], ["gas", "wind", "storage"])
    lag = np.where(starts_off_period, day.random.integers(-10, 11, rows), 0)
    start = day.starts[period] + lag[unit]
    stop = start + np.where(is_brief, day.random.integers(3, 18, len(unit)), 30)
    ordinary = pl.DataFrame({"unit": unit, "change": change[unit, period]}).with_columns(
        before=np.where(is_brief, 0.0, before),
        start=start.clip(min=0),
        stop=stop.clip(max=30 * day.length - ramp),
        ramp=ramp,
        notice=2,
        rr=pl.lit(""),
    )
    return pl.concat([ordinary, reserve], how="diagonal_relaxed").sort("unit", "start", "rr")


def _reserve_instructions(day: MadeUpDay, units: pl.DataFrame) -> pl.DataFrame:
    """Return half-hour RR Schedules of the standard shape, each with an RR Instruction to match."""
    start = day.minute(_RR_HOUR) - 5
    return (
        units.with_row_index("unit")
        .filter(KIND.is_in(_RR_KINDS))
        .select("unit", change=(pl.col("capacity") * pl.col("move")).round(), before=0.0)
        .with_columns(start=start, stop=start + 30, ramp=10)
        .join(pl.DataFrame({"rr": ["schedule", "instruction"], "notice": [25, 20]}), how="cross")
    )


def acceptances(
    day: MadeUpDay, units: pl.DataFrame, levels: Floats, plan: pl.DataFrame
) -> pl.DataFrame:
    """Return each instruction as an acceptance of three straight segments."""
    start, stop, ramp, unit = (per_row(plan[name]) for name in ("start", "stop", "ramp", "unit"))
    taken_over = per_row((plan["before"].shift(-1) != 0).fill_null(False))
    stop = np.where(taken_over, stop + _OVERLAP, stop)
    minutes = np.hstack([start, start + ramp, stop, stop + ramp])
    period = (minutes // 30).clip(max=day.length - 1)
    notified = levels[unit, period] + np.diff(levels)[unit, period] * (minutes / 30 - period)
    before, change = per_row(plan["before"]), per_row(plan["change"])
    changes = np.hstack([before, change, change, np.zeros_like(change)])
    level = (notified + changes).round().astype(int)
    listed = plan.hstack(units[plan["unit"]].select("bm_unit", "kind")).select(
        "bm_unit",
        acceptance_number=2 * int(day.half_hours[0]) + pl.int_range(pl.len()).over("unit"),
        acceptance_time=day.time(plan["start"] - plan["notice"]),
        # Flagged, an action at the Value of Lost Load takes the replacement price instead.
        so_flag=KIND.is_in(["constrained", "sbr"])
        | ((KIND == "wind") & (pl.col("start") < day.minute(_SURPLUS_HOUR) - 15)),
        stor_flag=KIND == "stor",
        rr_instruction_flag=pl.col("rr") == "instruction",
        rr_schedule_flag=pl.col("rr") == "schedule",
        emergency_flag=KIND == "emergency",
        sbr_flag=KIND == "sbr",
        gas_emergency_flag=False,
    )
    return listed[np.repeat(np.arange(len(plan)), 3)].with_columns(
        time_from=day.time(minutes[:, :-1]),
        time_to=day.time(minutes[:, 1:]),
        level_from=level[:, :-1].ravel(),
        level_to=level[:, 1:].ravel(),
    )


def instructed_energy(day: MadeUpDay, units: pl.DataFrame, plan: pl.DataFrame) -> Floats:
    """Return roughly the MWh asked of each unit in each period. A ramp counts as a step halfway."""
    plan = plan.remove(rr="schedule")
    first, last = (
        per_row(plan[edge] + plan["ramp"] / 2) - day.starts for edge in ("start", "stop")
    )
    hours = (last.clip(0, 30) - first.clip(0, 30)) / 60
    energy = np.zeros((len(units), day.length))
    np.add.at(energy, plan["unit"].to_numpy(), hours * per_row(plan["change"]))
    return energy


def replacement_reserve(day: MadeUpDay, units: pl.DataFrame, plan: pl.DataFrame) -> TablesByName:
    """Return the results of the auction behind the RR Schedules, with one interconnector import."""
    start, imported = day.minute(_RR_HOUR), 40.0
    quarters = pl.DataFrame(
        {"time_from": day.time([start, start + 15]), "activation_price": [72.5, 78.0]}
    )
    schedules = plan.filter(rr="schedule")
    activated = units[schedules["unit"]].select("bm_unit", activated_quantity=schedules["change"])
    return {
        "rr_activations": activated.join(quarters, how="cross", maintain_order="left_right"),
        "rr_need_met": quarters.with_columns(need_met=pl.lit(schedules["change"]).sum()),
        "rr_interconnector_schedules": quarters.select(
            "time_from", interconnector_id=pl.lit(INTERCONNECTOR), scheduled_quantity=imported
        ),
    }

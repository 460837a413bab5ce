"""What the system operator accepts.

An *instruction* takes a unit from `before` to `change` MW off its notified level. It ramps there
from `start`, holds until `stop` and ramps back, unless the unit's next instruction takes over.
"""

import numpy as np
import polars as pl

from ruleengine.market.errors import InputError
from ruleengine.market.exact import Floats

from .day import Day, Tables, column
from .register import INTERCONNECTOR, KIND

SCARCE_HOURS = (18, 19)
_OVERLAP = 10
"""Minutes for which an acceptance would have held on, had the next not taken over."""
_RR_HOUR = 9
_RR_KINDS = ["reserve", "aggregated"]
_CONSTRAINT_HOURS = (1, 5.5)
_SURPLUS_HOUR = 4.5
"""From then, wind is turned down for want of demand, and so its bids are not flagged."""
_PLANNED_HOURS = {
    "constrained": _CONSTRAINT_HOURS,
    "flexible_load": (17, 19.5),
    "stor": SCARCE_HOURS,
    "sbr": (18, 18.5),
    "emergency": (18, 18.5),
}


def instruct(day: Day, units: pl.DataFrame, count: int) -> pl.DataFrame:
    """`count` instructions: the planned ones, and then the keenest units where need is greatest."""
    reserve = _reserve_instructions(day, units)
    kind, rows = column(units["kind"]), len(units)
    is_gas, is_storage = kind == "gas", kind == "storage"
    bursts = (day.random.random((rows, day.length)) < 0.3) & day.between(6, 22)
    need = (
        is_gas * (np.abs(day.shortfall) + 0.05)
        + is_storage * bursts * day.shortfall.clip(min=0)
        + (kind == "wind") * day.between(*_CONSTRAINT_HOURS) * 0.5
    )
    score = need / column(units["merit"]) * np.exp(day.noise(0.2, rows))
    score[is_gas.argmax()] = np.inf  # No period goes without.
    for name, hours in _PLANNED_HOURS.items():
        score[(kind == name) & day.between(*hours)] = np.inf
    fewest, most = (int(cells.sum()) + len(reserve) for cells in (np.isinf(score), score > 0))
    if not fewest <= count <= most:
        raise InputError(f"{rows} units can have {fewest} to {most} acceptances, not {count}")
    chosen = np.sort(np.argsort(-score, axis=None, kind="stable")[: count - len(reserve)])
    unit, period = np.unravel_index(chosen, score.shape)

    down = (kind == "wind") | (is_gas & (day.shortfall < 0))
    size = column(units["capacity"] * units["move"]) * day.random.uniform(0.6, 1, score.shape)
    change = np.zeros(score.shape)
    change[unit, period] = (np.ceil(size) * np.where(down, -1, 1))[unit, period]
    before = np.pad(change, ((0, 0), (1, 0)))[unit, period]

    brief = is_storage[unit, 0]
    ramp = np.where(brief, 2, day.random.integers(2, 9, rows)[unit])
    lag = day.random.integers(-10, 11, rows) * np.isin(kind[:, 0], ["gas", "wind", "storage"])
    start = day.starts[period] + lag[unit]
    stop = start + np.where(brief, day.random.integers(3, 18, len(unit)), 30)
    ordinary = pl.DataFrame({"unit": unit, "change": change[unit, period]}).with_columns(
        before=before * ~brief,
        start=start.clip(min=0),
        stop=stop.clip(max=30 * day.length - ramp),
        ramp=ramp,
        notice=2,
        rr=pl.lit(""),
    )
    return pl.concat([ordinary, reserve], how="diagonal_relaxed").sort("unit", "start", "rr")


def _reserve_instructions(day: Day, units: pl.DataFrame) -> pl.DataFrame:
    """An RR Schedule of the standard shape for half an hour, and an RR Instruction to match."""
    start = day.minute(_RR_HOUR) - 5
    return (
        units.with_row_index("unit")
        .filter(KIND.is_in(_RR_KINDS))
        .select("unit", change=(pl.col("capacity") * pl.col("move")).round(), before=0.0)
        .with_columns(start=start, stop=start + 30, ramp=10)
        .join(pl.DataFrame({"rr": ["schedule", "instruction"], "notice": [25, 20]}), how="cross")
    )


def acceptances(day: Day, units: pl.DataFrame, levels: Floats, plan: pl.DataFrame) -> pl.DataFrame:
    """Each instruction as an acceptance of three straight segments."""
    start, stop, ramp, unit = (column(plan[name]) for name in ("start", "stop", "ramp", "unit"))
    taken_over = column((plan["before"].shift(-1) != 0).fill_null(False))
    stop = stop + _OVERLAP * taken_over
    minutes = np.hstack([start, start + ramp, stop, stop + ramp])
    period = (minutes // 30).clip(max=day.length - 1)
    notified = levels[unit, period] + np.diff(levels)[unit, period] * (minutes / 30 - period)
    changes = np.pad(plan.select("before", "change", again="change").to_numpy(), ((0, 0), (0, 1)))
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


def instructed_energy(day: Day, units: pl.DataFrame, plan: pl.DataFrame) -> Floats:
    """Near enough the MWh asked of each unit in each period: a ramp counts as a step halfway."""
    plan = plan.remove(rr="schedule")
    first, last = (column(plan[edge] + plan["ramp"] / 2) - day.starts for edge in ("start", "stop"))
    hours = (last.clip(0, 30) - first.clip(0, 30)) / 60
    energy = np.zeros((len(units), day.length))
    np.add.at(energy, plan["unit"].to_numpy(), hours * column(plan["change"]))
    return energy


def replacement_reserve(day: Day, units: pl.DataFrame, plan: pl.DataFrame) -> Tables:
    """The auction behind the RR Schedules, which an import helps to meet."""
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

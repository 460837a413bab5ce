"""Damage one thing in the inputs: every price and charge is unchanged, noted or refused.

The damage that is not drawn here is what docs/coverage.md lists as undetectable. To try every
damage on every market, which takes some minutes, run `python -m tests.engine.test_damage`.
"""

from datetime import timedelta
from functools import cache
from typing import NamedTuple

import polars as pl
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ruleengine.market import calendar
from ruleengine.market.tables import TABLES
from tests.engine.test_removals import charges, prices, silently_changed, since, until
from tests.markets import FAMILIES, UNSHRUNK, Market

IDS = {
    *("id", "bm_unit", "secondary_bm_unit", "supplier_bm_unit", "winter_contingency_unit"),
    *("party_id", "lead_party_id", "subsidiary_party_id", "trading_unit", "gsp_group_id"),
    *("interconnector_id", "data_provider"),
}
SPELLINGS = {
    "lower case": str.lower,
    "no punctuation": lambda name: name.replace("-", "").replace("_", "") + " .",
    "doubled letter": lambda name: name[:3] + name[2:],
}
UNDETECTABLE = {
    "cut contingency_periods",
    "flip_sign bid_offer_data bid",
    "flip_sign contingency_periods panel_price",
    "flip_sign earlier_prices earlier_buy_price",
    "flip_sign earlier_prices earlier_sell_price",
    "flip_sign reallocations fixed_volume",
    "flip_sign rr_activations activated_quantity",
    "flip_sign rr_activations activation_price",
    "flip_sign service_volumes applicable_balancing_services_volume",
    "flip_sign service_volumes allocated_demand_disconnection_volume",
    "flip_sign service_volumes demand_disconnection_volume",
    "flip_sign units transmission_loss_factor",
}


def misspell(tables, name, column, spelling, place):
    """Spell one id wrongly throughout a table. `place` picks the id, from 0 to under 1."""
    ids = tables[name][column].drop_nulls().unique().sort()
    chosen = ids[int(place * len(ids))]
    wrong = pl.col(column).replace(chosen, SPELLINGS[spelling](chosen))
    return tables | {name: tables[name].with_columns(wrong)}


def shift_times(tables, name, _, hours):
    """Move a table's times. As in Elexon's data, each row also states its period."""
    rows = tables[name]
    if "time_from" in rows:
        half_hour = rows.select(calendar.half_hour_at(pl.col("time_from"))).to_series()
        rows = rows.with_columns(calendar.labels(half_hour)["settlement_period"])
    return tables | {name: rows.with_columns(pl.col(pl.Datetime) + timedelta(hours=hours))}


def flip_sign(tables, name, column):
    return tables | {name: tables[name].with_columns(-pl.col(column))}


def blank(tables, name, column, minute):
    """Blank a column from some minutes into the day or, in a standing table, wholly."""
    rows = tables[name]
    kept = until(tables, minute, name)[name] if TABLES[name].timing != "standing" else rows.clear()
    rest = since(tables, minute, name)[name]
    blanked = rest.with_columns(pl.lit(None, rows.schema[column]).alias(column))
    return tables | {name: pl.concat([kept, blanked])}


def cut(tables, name, _, minute):
    return until(tables, minute, name)


class Damage(NamedTuple):
    apply: object
    table: str
    column: str | None
    choices: tuple = ()
    """The values that the function's further arguments may take."""

    def __str__(self):
        return f"{self.apply.__name__} {self.table} {self.column or ''}".strip()


def every_damage(tables):
    minutes = [(minute,) for minute in (600, 250, 1090)]
    for name, rows in sorted(tables.items()):
        spec = TABLES[name]
        if spec.timing != "standing":
            yield Damage(cut, name, None, minutes)
        if spec.timing == "span":
            yield Damage(shift_times, name, None, [(1,), (-1,)])
        for column in spec.columns:
            if column.name not in rows or column.result or not rows[column.name].count():
                continue
            yield Damage(blank, name, column.name, minutes)
            if column.name in IDS:
                ways = [(way, place) for way in SPELLINGS for place in (0, 0.5, 0.99)]
                yield Damage(misspell, name, column.name, ways)
            if column.kind.dtype == pl.Float64 or column.name.endswith("pair_id"):
                yield Damage(flip_sign, name, column.name, [()])


class Scene(NamedTuple):
    """Some rules, the form in which a market's actions come, and the results that are compared."""

    rules: str
    actions: str
    results: object

    @property
    def market(self):
        return Market(FAMILIES[self.rules], 1, 1, self.actions, self.results is charges)

    def changed_in_silence(self, damage, arguments):
        trial = (damage.apply, damage.table, damage.column, *arguments)
        return silently_changed(self.market, self.rules, trial, self.results)


SCENES = [
    Scene("P467", "raw", prices),
    Scene("P344", "stack", prices),
    Scene("P194", "stack", prices),
    Scene("NETA", "raw", prices),
    Scene("P467", "both", charges),
]


@cache
def detectable_damage(scene):
    found = every_damage(scene.market.tables())
    return {str(damage): damage for damage in found if str(damage) not in UNDETECTABLE}


@st.composite
def trials(draw):
    scene = draw(st.sampled_from(SCENES))
    name = draw(st.sampled_from(sorted(detectable_damage(scene))))
    return scene, name, draw(st.sampled_from(detectable_damage(scene)[name].choices))


@settings(max_examples=10, phases=UNSHRUNK)
@given(trials())
@example((SCENES[0], "shift_times bid_offer_data", (1,)))
@example((SCENES[0], "blank acceptances so_flag", (250,)))
@example((SCENES[0], "blank loss_of_load loss_of_load_probability", (600,)))
@example((SCENES[0], "blank adjustments cost", (1090,)))
@example((SCENES[1], "flip_sign stack volume", ()))
@example((SCENES[2], "flip_sign liquidity_thresholds liquidity_threshold", ()))
@example((SCENES[3], "blank net_adjustments net_buy_price_cost_adjustment_energy", (600,)))
@example((SCENES[4], "flip_sign acceptances level_to", ()))
@example((SCENES[4], "misspell units lead_party_id", ("lower case", 0)))
@example((SCENES[4], "blank reallocations percentage", (600,)))
def test_no_damage_changes_a_result_in_silence(trial):
    scene, name, arguments = trial
    assert scene.changed_in_silence(detectable_damage(scene)[name], arguments) == []


def test_the_check_sees_damage_that_leaves_no_trace():
    damage = Damage(flip_sign, "contingency_periods", "panel_price")
    assert len(SCENES[1].changed_in_silence(damage, ())) == 1


if __name__ == "__main__":
    for each in SCENES:
        for damage in every_damage(each.market.tables()):
            for choice in damage.choices:
                if changed := each.changed_in_silence(damage, choice):
                    known = "listed" if str(damage) in UNDETECTABLE else "NOT LISTED"
                    print(f"{each.rules}: {damage} {choice} changes {len(changed)} ({known})")

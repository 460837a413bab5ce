"""Asking again about the same loaded inputs, when earlier results are remembered."""

from itertools import count

import ruleengine
from ruleengine.engine.memory import DEFAULT_MEGABYTES, remembered_bytes
from tests.benchmarks.bench import Row, best, slower
from tests.benchmarks.whole_market import write_days


def first_and_another(work, calculate, target):
    values = count(2)
    first, another = (best(lambda: calculate(next(values)), tries) for tries in (1, 3))
    yield slower(f"Another PAR on {work}", another, first, f"the first run's {first:.2f} s", target)
    yield Row("What that remembered", f"{remembered_bytes() / 1e6:,.0f} MB")


def another_par_on_stacks(bench):
    inputs = ruleengine.load(bench.year)

    def price(par):
        ruleengine.price(inputs, rules="P344", settings={"PAR": par}, memory_mb=DEFAULT_MEGABYTES)

    yield from first_and_another("a loaded year of stacks", price, 0.33)


def another_par_with_who_pays(bench):
    inputs = ruleengine.load(write_days(bench.folder / "market", 14))

    def compare(par):
        ruleengine.compare(inputs, settings={"PAR": 25 * par}, memory_mb=DEFAULT_MEGABYTES)

    yield from first_and_another("14 loaded full-size days, with who pays", compare, 0.2)

"""Random formulas, against an evaluator in plain Python that takes one row at a time.

Each is written with only the brackets that SQL's precedence needs, so the parser is held too.
"""

import math
import operator
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal
from fnmatch import fnmatchcase
from itertools import cycle, islice
from statistics import NormalDist
from typing import NamedTuple

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import ruleengine
from tests.builders import DAY, action, one_period, segments, when
from tests.rules.drafting.drafts import computed, draft, sheet, unit

COLUMNS = {
    "x": ("number", [2.5, -2.5, 0, 49, None, 0.125, -7]),
    "y": ("number", [49, 3, None, 0, 1e10]),
    "f": ("flag", [True, False, None]),
    "s": ("text", ["ab", "a.b", None, "B"]),
    "d": ("date", [date(2021, 6, 1), None, date(2020, 2, 29), date(2021, 12, 31)]),
}
ROWS = [
    {"settlement_period": n + 1}
    | {name: next(islice(cycle(values), n, None)) for name, (_, values) in COLUMNS.items()}
    for n in range(21)
]
TABLES = {"t": {"key": "settlement_period", "columns": {k: v[0] for k, v in COLUMNS.items()}}}
OR, AND, NOT, COMPARE, ADD, MULTIPLY, SIGN, ATOM = range(8)


class Part(NamedTuple):
    text: str
    binds: int
    values: list

    def beside(self, binds):
        return self.text if self.binds >= binds else f"({self.text})"


def leaf(text, value=None):
    name = text.removeprefix("t.")
    return Part(text, ATOM, [row[name] if name in COLUMNS else value for row in ROWS])


def each_row(function, parts, takes_nulls=False):
    def value(arguments):
        if None in arguments and not takes_nulls:
            return None
        try:
            result = function(*(float(a) if type(a) is int else a for a in arguments))
        except (ArithmeticError, ValueError):
            return None
        return None if isinstance(result, float) and not math.isfinite(result) else result

    return [value(arguments) for arguments in zip(*(part.values for part in parts), strict=True)]


def infix(sign, binds, function, left, right, takes_nulls=False):
    def build(a, b):
        text = f"{a.beside(binds + (binds == COMPARE))} {sign} {b.beside(binds + 1)}"
        return Part(text, binds, each_row(function, (a, b), takes_nulls))

    return st.builds(build, left, right)


def form(pattern, function, *arguments, binds=ATOM, inner=OR, takes_nulls=False):
    def build(*parts):
        text = pattern.format(*(part.beside(inner) for part in parts))
        return Part(text, binds, each_row(function, parts, takes_nulls))

    return st.builds(build, *arguments)


def both(a, b):
    return False if False in (a, b) else None if None in (a, b) else True


def either(a, b):
    return True if True in (a, b) else None if None in (a, b) else False


def known(function, a, b):
    return None if None in (a, b) else function(a, b)


def half_away(x, places):
    nine = Decimal(repr(x)).quantize(Decimal("1e-9"), ROUND_HALF_UP, Context(400))
    return float(nine.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, Context(400)))


def choices(kind, condition):
    nulls = {"takes_nulls": True}
    return [
        form("IF({}, {}, {})", lambda c, a, b: a if c else b, condition, kind, kind, **nulls),
        form("CASE WHEN {} THEN {} END", lambda c, a: a if c else None, condition, kind, **nulls),
        form("COALESCE({}, {})", lambda a, b: b if a is None else a, kind, kind, **nulls),
        form("NULLIF({}, {})", lambda a, b: None if a == b else a, kind, kind, **nulls),
        form("LEAST({}, {})", min, kind, kind),
        form("GREATEST({}, {}, {})", max, kind, kind, kind),
    ]


def comparisons(kind):
    signs = {"=": "eq", "<>": "ne", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
    test = {"binds": COMPARE, "inner": ADD, "takes_nulls": True}

    def among(x, a, b):
        return either(known(operator.eq, x, a), known(operator.eq, x, b))

    def between(x, low, high):
        return both(known(operator.ge, x, low), known(operator.le, x, high))

    return st.one_of(
        *(
            infix(sign, COMPARE, getattr(operator, name), kind, kind)
            for sign, name in signs.items()
        ),
        form("{} IN ({}, {})", among, kind, kind, kind, **test),
        form("{} BETWEEN {} AND {}", between, kind, kind, kind, **test),
        form("{} IS NOT NULL", lambda x: x is not None, kind, **test),
    )


def formulas(depth):
    """Strategies for a number, a condition, a text and a date."""
    numbers = [leaf(repr(n), float(n)) for n in (0, 1, 2, 0.5, 49, 0.1, 3000000000, 1e200)]
    leaves = (
        [leaf("t.x"), leaf("t.y")] * 4 + numbers,
        [leaf("t.f"), leaf("TRUE", True), leaf("false", False), leaf("NULL")],
        [leaf("t.s"), leaf("'ab'", "ab"), leaf("'a_%'", "a_%"), leaf("'%.b'", "%.b")],
        [leaf("t.d"), leaf("settlement_date", DAY), leaf("'2021-01-31'", date(2021, 1, 31))],
    )
    if not depth:
        return [st.sampled_from(each) for each in leaves]
    n, c, t, d = formulas(depth - 1)
    number = st.one_of(
        n,
        infix("+", ADD, operator.add, n, n),
        infix("-", ADD, operator.sub, n, n),
        infix("*", MULTIPLY, operator.mul, n, st.one_of(n, c)),
        infix("/", MULTIPLY, operator.truediv, n, n),
        form("- {}", operator.neg, n, binds=SIGN, inner=SIGN),
        form("POWER({}, {})", math.pow, n, n),
        form("SQRT({})", math.sqrt, n),
        form("LN({})", math.log, n),
        form("ABS({})", abs, n),
        form("SIGN({})", lambda x: (x > 0) - (x < 0), n),
        form("FLOOR({})", lambda x: float(math.floor(x + 5e-10)), n),
        form("CEIL({})", lambda x: float(math.ceil(x - 5e-10)), n),
        *(form(f"ROUND({{}}, {p})", lambda x, p=p: half_away(x, p), n) for p in (-1, 0, 2)),
        form(
            "MONTH(COALESCE({}, '2021-03-01'))", lambda x: x.month if x else 3, d, takes_nulls=True
        ),
        *choices(n, c),
    )
    condition = st.one_of(
        infix("AND", AND, both, c, c, takes_nulls=True),
        infix("OR", OR, either, c, c, takes_nulls=True),
        form("NOT {}", operator.not_, c, binds=NOT, inner=NOT),
        infix("LIKE", COMPARE, lambda s, p: fnmatchcase(s, p.translate({37: "*", 95: "?"})), t, t),
        form("STARTS_WITH({}, {})", str.startswith, t, t),
        st.sampled_from([n, n, t, d]).flatmap(comparisons),
    )
    return number, condition, st.one_of(t, *choices(t, c)), st.one_of(d, *choices(d, c))


NUMBER, CONDITION, *_ = formulas(3)
AS_NUMBER = form("1 * {}", float, CONDITION, inner=ATOM)


@pytest.fixture(scope="module")
def inputs():
    tables = ruleengine.engine.rulebook.rules.Rules(draft(tables=TABLES)).tables
    stack = [action(1, 50, period=row["settlement_period"]) for row in ROWS]
    return ruleengine.load({"stack": stack, "t": ROWS}, tables=tables)


@pytest.mark.filterwarnings("ignore::ruleengine.Notice")
@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.lists(st.one_of(NUMBER, AS_NUMBER), min_size=6, max_size=6))
def test_a_formula_gives_what_plain_python_gives(inputs, parts):
    named = {f"answer{n}": part for n, part in enumerate(parts)}
    rules = draft(*(computed(part.text, name) for name, part in named.items()), tables=TABLES)
    found = ruleengine.calculate(inputs, names=list(named), rules=rules)
    for name, part in named.items():
        expected = [math.nan if v is None or abs(v) > 1e299 else float(v) for v in part.values]
        values = found[name][name].fill_null(math.nan).to_list()
        assert values == pytest.approx(expected, 1e-12, 1e-9, nan_ok=True), part.text


UNITS = ("T_A", "T_B", "T_C")
DAYS = [DAY + timedelta(n) for n in range(3)]
SHEET_ROWS = st.dictionaries(
    st.tuples(st.sampled_from(UNITS), st.sampled_from([None, *DAYS])),
    st.tuples(st.sampled_from([None, -3, 0, 2.5, 40]), st.sampled_from([None, *DAYS[1:]])),
    min_size=1,
).filter(lambda rows: all((a or date.min) <= (b or date.max) for (_, a), (_, b) in rows.items()))
"""A rate and a last day, by unit and first day. A row that ends before it begins is refused."""
TOTALS = {
    "SUM": sum,
    "COUNT": len,
    "MIN": lambda xs: min(xs, default=None),
    "MAX": lambda xs: max(xs, default=None),
    "AVG": lambda xs: sum(xs) / len(xs) if xs else None,
}


def rates_on(day, rows):
    """Each unit's rate on a day: that of its last row to begin, of those that cover the day."""
    latest = {}
    for (name, first), (rate, last) in sorted(rows.items(), key=lambda row: row[0][1] or date.min):
        if (first or date.min) <= day <= (last or date.max):
            latest[name] = rate
    return [rate for rate in latest.values() if rate is not None]


@pytest.mark.filterwarnings("ignore::ruleengine.Notice")
@settings(max_examples=10, phases=[Phase.generate], derandomize=True, deadline=None, database=None)
@given(
    SHEET_ROWS,
    st.lists(st.sampled_from([-9, 1, 30, 200]), min_size=6, max_size=6),
    st.sampled_from([1, 2, 31]),
)
def test_tables_and_look_backs_give_what_plain_python_gives_in_any_batches(rows, prices, batch):
    times = [(day, period) for day in DAYS for period in (2, 47)]
    formulas = {name: f"{name}(rate FROM sheet) FILTER (WHERE rate < SBP)" for name in TOTALS}
    formulas |= {"since": "PERIODS_SINCE(dear)", "was": "VALUE_WHEN(SBP, dear)"}
    formulas |= {"clock": "WEEKDAY() * 24 + HOUR() + MINUTE() / 60", "cdf": "NORMCDF(SBP, 20, 9)"}
    steps = [computed(formula, name) for name, formula in formulas.items()]
    rules = draft(*steps, computed("SBP > 100", "dear"), tables=sheet("bm_unit"))
    inputs = {
        "stack": [action(1, p, day=d, period=n) for (d, n), p in zip(times, prices, strict=True)],
        "sheet": [
            {"bm_unit": name, "rate": rate, "effective_from": first, "effective_to": last}
            for (name, first), (rate, last) in rows.items()
        ],
    }
    found = ruleengine.calculate(inputs, names=list(formulas), rules=rules, batch_days=batch)
    last_dear = None
    for (day, period), price in zip(times, prices, strict=True):
        now = 48 * (day - DAY).days + period
        last_dear = (now, price) if price > 100 else last_dear
        rates = [rate for rate in rates_on(day, rows) if rate < price]
        expected = {name: total(rates) for name, total in TOTALS.items()} | {
            "since": last_dear and now - last_dear[0],
            "was": last_dear and last_dear[1],
            "clock": (day.isoweekday() % 7 + 1) * 24 + (period - 1) / 2,
            "cdf": NormalDist(20, 9).cdf(price),
        }
        actual = {
            name: found[name].filter(settlement_date=day, settlement_period=period)[name].item()
            for name in formulas
        }
        assert actual == pytest.approx(expected, abs=1e-9)


PARTIES = ("ONE", "TWO")
OWNERS = st.tuples(st.sampled_from(PARTIES), st.sampled_from("PC"))
AMOUNTS = st.sampled_from([-3, 0.25, 2.5, 40])


@pytest.mark.filterwarnings("ignore::ruleengine.Notice")
@settings(max_examples=8, phases=[Phase.generate], derandomize=True, deadline=None, database=None)
@given(
    st.fixed_dictionaries(dict.fromkeys(UNITS, OWNERS)),
    st.lists(st.tuples(st.sampled_from(UNITS), AMOUNTS), min_size=2, max_size=6),
    st.dictionaries(st.sampled_from(UNITS), AMOUNTS, min_size=1),
    st.dictionaries(st.sampled_from(PARTIES), AMOUNTS, min_size=1),
    st.sampled_from(list(TOTALS)),
)
def test_each_unit_and_account_totals_the_rows_that_plain_python_gives_it(
    owners, accepted, rates, fees, function
):
    readings = dict(zip(UNITS, (60, 40, -100), strict=True))
    stack = [action(volume, 50, name, acceptance_id=n) for n, (name, volume) in enumerate(accepted)]
    inputs = one_period(*stack) | {
        "units": [
            unit(name, party, production_or_consumption_flag=account)
            for name, (party, account) in owners.items()
        ],
        "metered_volumes": [
            when() | {"bm_unit": name, "metered_volume": volume}
            for name, volume in readings.items()
        ],
        "physical_notifications": segments("T_A", [(0, 60), (30, 60)]),
        "contracts": [when() | {"party_id": "ONE", "account": "P", "contract_volume": 0}],
        "sheet": [{"bm_unit": name, "rate": rate} for name, rate in rates.items()],
        "fees": [{"party": party, "fee": fee} for party, fee in fees.items()],
    }
    by_unit = {
        "volume FROM actions": accepted,
        "rate FROM sheet": rates.items(),
        "metered_volume FROM units": readings.items(),
    }

    def naive(names, party):
        """Each formula's value for whoever has the named units and belongs to the party."""
        total, found = TOTALS[function], {}
        for source, rows in by_unit.items():
            call = f"{function}({source})"
            found[call] = total([value for name, value in rows if name in names])
            found[f"{call} OVER ()"] = total([value for _, value in rows])
            found[f"{call} OVER (PARTITION BY party_id)"] = total(
                [value for name, value in rows if owners[name][0] == party]
            )
        found[f"{function}(fee FROM fees)"] = total([fees[party]] if party in fees else [])
        return found

    formulas = list(naive((), None))
    steps = [
        computed(formula, f"{per}{n}", "residual_shares", per=per)
        for per in ("unit", "account")
        for n, formula in enumerate(formulas)
    ]
    tables = sheet("bm_unit") | {"fees": {"key": "party", "columns": {"fee": "number"}}}
    names = {"unit": "unit_periods", "account": "account_periods"}
    found = ruleengine.calculate(
        inputs, names=[*names.values()], rules=draft(*steps, tables=tables)
    )
    for per, table in names.items():
        assert len(found[table])
        for row in found[table].iter_rows(named=True):
            account = row["party_id"], row["account"]
            own = [row["bm_unit"]] if per == "unit" else [u for u in UNITS if owners[u] == account]
            actual = {formula: row[f"{per}{n}"] for n, formula in enumerate(formulas)}
            assert actual == pytest.approx(naive(own, row["party_id"]), abs=1e-9), (per, account)

"""One result of each public function on made-up data, and the way to look inside a result."""

from collections.abc import Mapping
from pathlib import Path

import ruleengine

CASES = """
format: 1
cases:
  - name: A made-up case that fails, so that there is a mismatch to look at
    ref: T4.4.2
    versions: P344
    inputs: {stack: 10@50}
    expect: {system_buy_price: 1}
  - name: A made-up case that passes
    ref: T4.4.5
    versions: NETA, P10
    inputs: {stack: [10@50, -5@20]}
    expect: {system_buy_price: 50}
"""


def every_result(example: Path, scratch: Path):
    """Call each public function. The calls must stay valid under every release from 0.2."""
    inputs, when = ruleengine.load(example), {"date": "2019-06-03", "period": 20}
    published = {"settlement_date": "2019-06-03", "settlement_period": 20}
    published |= {"system_buy_price": 1, "system_sell_price": 1}
    details = ("day", "period", "account", "unit", "pair")
    cases, baseline = scratch / "cases.yaml", scratch / "baseline.json"
    cases.write_text(CASES, encoding="utf-8")
    ruleengine.record_baseline(baseline, example)
    by_change = ruleengine.compare(inputs, rules=["P194", "P205"], by_change=True)
    return {
        "price": ruleengine.price(inputs),
        "actions": ruleengine.actions(inputs),
        "calculate": ruleengine.calculate(inputs, names=["TQAO", "pair_volumes"]),
        **{f"settle {each}": ruleengine.settle(inputs, detail=each) for each in details},
        "compare": ruleengine.compare(inputs, rules=["P344-enacted", "P194"]),
        "compare by change": by_change.breakdown,
        "reconcile": ruleengine.reconcile(inputs, {"published_prices": [published]}),
        "explain": ruleengine.explain(inputs, **when),
        "inspect": ruleengine.inspect(example),
        "diff": ruleengine.diff("P194", "P205"),
        "check": ruleengine.check("P344"),
        "load": inputs,
        "list_versions": ruleengine.list_versions(),
        "run_cases": ruleengine.run_cases(cases),
        "case_coverage": ruleengine.case_coverage(cases, rules="P10"),
        "mutate": ruleengine.mutate(cases, rules="P10"),
        "check_baseline": ruleengine.check_baseline(baseline, rules="P194"),
        "distinguish": ruleengine.distinguish("P194", "P205", examples=50),
    }


def look_up(results, path):
    """Return what a path such as `explain.walks.0.steps` leads to.

    After the result's name, each part is an attribute, a call, a key, or `0` for the first item.
    """
    found = results
    for part in path.split("."):
        if part == "0":
            found = next(iter(found.values() if isinstance(found, Mapping) else found))
        elif part.endswith("()"):
            found = getattr(found, part.removesuffix("()"))()
        else:
            found = found[part] if isinstance(found, dict) else getattr(found, part)
    return found

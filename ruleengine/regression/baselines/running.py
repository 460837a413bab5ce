"""Records a baseline of prices and Trading Charges, and checks a baseline by calculating again."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Unpack, cast

import polars as pl

from ruleengine.api.prices import price
from ruleengine.api.settlement import settle
from ruleengine.engine.notices import announce
from ruleengine.engine.options import optional_date
from ruleengine.engine.outputs.price_rows import TERMS
from ruleengine.engine.outputs.statements import CHARGES, added_charges
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.rules import IN_FORCE, Rules, RulesName, require_half_hours
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.readers import Inputs, load
from ruleengine.release import __version__
from ruleengine.untyped import OptionValue

from .changes import BaselineComparison
from .files import (
    Baseline,
    Choices,
    PathName,
    StoredCharges,
    StoredDay,
    StoredResults,
    is_baseline,
    periods_of,
    read_baseline,
    relative,
    statements_of,
    write_baseline,
)
from .fingerprints import digest, input_fingerprints, resolved_steps
from .report import BaselineReport


def record_baseline(
    path: PathName,
    *inputs: PathName,
    rules: PathName | None = None,
    cache: bool = True,
    **choices: Unpack[Choices],
) -> int:
    """Price some inputs, and save the results as a baseline for `check_baseline`.

    If the inputs can be settled, the baseline also holds each party's daily Trading Charges.

    Args:
        path: The `.json` file to write. An existing file is replaced only if it is a baseline.
        *inputs: Input files and folders. The baseline stores their paths relative to itself.
        rules: A version's id or file. By default, the version in force on each day.
        cache: Whether files that were read before may be taken from the cache.
        **choices: `as_of`, `settings`, `source`, `start`, `end`, `party` and `whole_market`, as for
            `settle`; and `month_first` and `decimal_mark`, as for `load`. The baseline keeps these
            options.

    Returns:
        The number of periods recorded.

    Raises:
        InputError: If `path` cannot be used, no input is named, or an input is bad.
        RulesError: If the version or a setting has a mistake.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("stack.csv").write_text(  # One made-up action.
        ...     "settlement_date,settlement_period,id,volume,original_price\\n"
        ...     "2021-06-01,1,A,10,50\\n"
        ... )
        >>> ruleengine.record_baseline("baseline.json", "stack.csv", rules="P344", cache=False)
        1
    """
    path = Path(path)
    if path.suffix.lower() != ".json":
        raise InputError(f"{path}: a baseline is JSON, so its name must end in .json")
    if path.exists() and not is_baseline(path):
        raise InputError(f"{path}: this is not a baseline, and would be overwritten")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}")
    if not inputs:
        raise InputError("a baseline needs inputs: name some files or folders")
    name = os.fspath(rules or IN_FORCE)
    results, _ = _calculate(inputs, name, choices, cache, with_charges=True)
    given = {key: value for key, value in choices.items() if value not in (None, {})}
    baseline: Baseline = {
        "inputs": [relative(each, path.parent) for each in inputs],
        "rules": _unlike_an_id(relative(name, path.parent)) if _is_file(name) else name,
        "choices": cast(Choices, given),
        **results,
    }
    write_baseline(path, baseline)
    return sum(len(day["periods"]) for day in results["days"].values())


def check_baseline(
    path: PathName, *inputs: PathName, rules: PathName | None = None, cache: bool = True
) -> BaselineReport:
    """Calculate a baseline's results again, and report each period and charge that moved.

    Args:
        path: The baseline's file.
        *inputs: Files and folders to use in place of the recorded inputs.
        rules: A version's id or file to use in place of the recorded rules.
        cache: Whether files that were read before may be taken from the cache.

    Returns:
        A report of what moved, and of how the rules and the data changed. A move raises no error.

    Raises:
        InputError: If the file cannot be read as a baseline, or an input is missing or bad.
        RulesError: If the baseline's content is damaged, or the version has a mistake.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("stack.csv").write_text(  # One made-up action.
        ...     "settlement_date,settlement_period,id,volume,original_price\\n"
        ...     "2021-06-01,1,A,10,50\\n"
        ... )
        >>> ruleengine.record_baseline("baseline.json", "stack.csv", rules="P344", cache=False)
        1
        >>> ruleengine.check_baseline("baseline.json", cache=False).headline
        'baseline.json: 1 period, under P344: none moved.'
    """
    path = Path(path)
    recorded = read_baseline(path)
    before = periods_of(recorded, path)
    choices = recorded["choices"]
    name = os.fspath(rules) if rules else _recorded_rules(recorded, path)
    paths = inputs or _recorded_inputs(recorded, path)
    current, files = _calculate(paths, name, choices, cache, with_charges="charges" in recorded)
    chosen = _rules(name, choices)
    comparison = BaselineComparison(recorded, current, chosen, other_rules=bool(rules))
    rule_changes = [text for texts in comparison.rule_changes.values() for text in texts]
    return BaselineReport(
        path=path,
        rules=chosen.label,
        periods=len(before),
        moves=tuple(comparison.moves(before, periods_of(current, path))),
        rule_changes=tuple(dict.fromkeys(rule_changes)),
        data_changes=comparison.data_changes,
        engines=(recorded["engine"], current["engine"]),
        files=files,
        statements=len(statements_of(recorded)),
        charge_moves=tuple(comparison.charge_moves()),
    )


def _recorded_rules(baseline: Baseline, path: Path) -> RulesName:
    """Return the rules that a baseline names. A file's name is relative to the baseline."""
    name = baseline["rules"]
    if _is_file(name, path.parent):
        return _unlike_an_id(str(path.parent / name))
    return name if name == IN_FORCE else LIBRARY.shipped(name)


def _unlike_an_id(file: str) -> str:
    """Return a file's path in a form that cannot be taken for a shipped version's id."""
    is_id = file == IN_FORCE or file in LIBRARY.ids
    return f"./{file}" if is_id else file


def _recorded_inputs(baseline: Baseline, path: Path) -> list[str]:
    """Return the paths of a baseline's inputs. Raise InputError if one no longer exists."""
    inputs = [os.path.normpath(path.resolve().parent / name) for name in baseline["inputs"]]
    for name in inputs:
        if not Path(name).exists():
            raise InputError(
                f"{path}: its input {name} is gone; say where with --inputs, "
                "or pass the inputs to check_baseline in Python"
            )
    return inputs


def _is_file(name: str, folder: Path = Path()) -> bool:
    """Return whether a name of rules that is given in this folder means a user's file."""
    return name != IN_FORCE and not LIBRARY.means_shipped(name, folder)


def _rules(name: RulesName, choices: Choices) -> Rules:
    return Rules.choose(name, optional_date(choices.get("as_of")), choices.get("settings"))


def _calculate(
    paths: Sequence[PathName], name: RulesName, choices: Choices, cache: bool, *, with_charges: bool
) -> tuple[StoredResults, frozenset[Path]]:
    """Price, and if possible settle, the inputs. Return the results and the files read."""
    rules = _rules(name, choices)
    options: dict[str, OptionValue] = dict(choices)
    reading = {key: options.pop(key, None) for key in ("month_first", "decimal_mark")}
    inputs = load(paths, tables=rules.tables, cache=cache, **reading)
    prices = price(inputs, rules=name, **options)
    half_hours = calendar.to_half_hour(prices["settlement_date"], prices["settlement_period"])
    require_half_hours([rules], half_hours.to_numpy(), "a baseline has one price for a half hour")
    if unpriced := prices["system_buy_price"].null_count():
        announce(
            f"{unpriced:,} of the {len(prices):,} periods have no price", id="periods-left-out"
        )
    charges = _charges(inputs, name, options) if with_charges else None
    targets = [*TERMS, "statements"] if charges else TERMS
    resolved: dict[str, dict[str, str]] = {}
    days: dict[str, StoredDay] = {}
    for (day,), rows in prices.group_by("settlement_date", maintain_order=True):
        steps = resolved_steps(rules.graph_on(day), rules.as_of or day, targets)
        fingerprint = digest(text.encode() for text in steps.values())
        resolved[fingerprint] = steps
        periods = rows.select("settlement_period", *TERMS).iter_rows()
        days[day.isoformat()] = {
            "version": rows["rules"][0],
            "rules_fingerprint": fingerprint,
            "periods": {str(number): values for number, *values in periods},
        }
    start, end = optional_date(choices.get("start")), optional_date(choices.get("end"))
    graphs = {rules.graph_on(day) for day in prices["settlement_date"].unique()}
    results: StoredResults = {
        "engine": __version__,
        "resolved_rules": resolved,
        "input_fingerprints": input_fingerprints(inputs, start, end, graphs),
        "columns": list(TERMS),
        "days": days,
    }
    if charges:
        results["charges"] = charges
    return results, inputs.files


def _charges(
    inputs: Inputs, name: RulesName, options: Mapping[str, OptionValue]
) -> StoredCharges | None:
    """Return each party's daily charges, or None if the inputs cannot be settled."""
    if not len(inputs.half_hours("metered_volumes")):
        return None
    try:
        statements = settle(inputs, rules=name, **options)
    except InputError as error:
        announce(f"no Trading Charges could be worked out: {error}", id="charges-not-calculated")
        return None
    columns = [column for column in CHARGES if column in statements] + added_charges(statements)
    days: dict[str, dict[str, list[float | None]]] = {}
    amounts = pl.col(columns).round(4) + 0.0  # Adding zero turns -0.0 into 0.0.
    rows = statements.select("settlement_date", "party", amounts)
    for day, party, *values in rows.iter_rows():
        days.setdefault(day.isoformat(), {})[party] = values
    return {"columns": columns, "days": days}

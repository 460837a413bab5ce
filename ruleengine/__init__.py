"""Great Britain's electricity imbalance price under any version of BSC Section T.

    import ruleengine
    ruleengine.price("data/", rules="P194")

`download` and `example` supply files, and `readers` turns files into checked tables, in the
vocabulary of `market`. `engine` chooses the rules for each day, and has `core` run the steps that a
version lists. `notes` describes whatever a result assumed. `api`, `analysis`, `regression` and
`legal` build the public functions on the engine. `reports` presents results for `cli` and
`workbench`. `docs/architecture.md` follows one call through the files.

Each public name is imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from .release import __version__ as __version__

if TYPE_CHECKING:
    from ruleengine.analysis.reconciling.reconciliation import reconcile as reconcile
    from ruleengine.engine.notices import Notice as Notice
    from ruleengine.engine.rulebook.catalogue import list_versions as list_versions
    from ruleengine.engine.rulebook.rules import check as check
    from ruleengine.regression.distinguish.running import distinguish as distinguish

    from .analysis.comparing import compare as compare
    from .analysis.differences import diff as diff
    from .analysis.explanation import explain as explain
    from .api.prices import actions as actions
    from .api.prices import calculate as calculate
    from .api.prices import price as price
    from .api.settlement import settle as settle
    from .core.errors import RulesError as RulesError
    from .download.fetch import fetch as fetch
    from .example import write_example as write_example
    from .legal.impact import impact as impact
    from .market.errors import InputError as InputError
    from .readers import inspect as inspect
    from .readers import load as load
    from .regression.baselines.running import check_baseline as check_baseline
    from .regression.baselines.running import record_baseline as record_baseline
    from .regression.cases.coverage import case_coverage as case_coverage
    from .regression.cases.running import run_cases as run_cases
    from .regression.mutation.running import mutate as mutate

_MODULE_BY_NAME = {
    "InputError": "market.errors",
    "Notice": "engine.notices",
    "RulesError": "core.errors",
    "actions": "api.prices",
    "calculate": "api.prices",
    "case_coverage": "regression.cases.coverage",
    "check": "engine.rulebook.rules",
    "check_baseline": "regression.baselines.running",
    "compare": "analysis.comparing",
    "diff": "analysis.differences",
    "distinguish": "regression.distinguish.running",
    "explain": "analysis.explanation",
    "fetch": "download.fetch",
    "impact": "legal.impact",
    "inspect": "readers",
    "list_versions": "engine.rulebook.catalogue",
    "load": "readers",
    "mutate": "regression.mutation.running",
    "price": "api.prices",
    "reconcile": "analysis.reconciling.reconciliation",
    "record_baseline": "regression.baselines.running",
    "run_cases": "regression.cases.running",
    "settle": "api.settlement",
    "write_example": "example",
}


def __getattr__(name: str) -> object:
    if name not in _MODULE_BY_NAME:
        raise AttributeError(f"module 'ruleengine' has no attribute '{name}'")
    return getattr(import_module(f".{_MODULE_BY_NAME[name]}", __name__), name)


def __dir__() -> list[str]:
    return list(_MODULE_BY_NAME)

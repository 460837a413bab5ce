"""Chooses the page of the manual that explains an error.

One class of error, such as `InputError`, has causes all over the product. So the page is chosen by
the part of the product that raised the error.
"""

from traceback import walk_tb

_VERSION_FILES = "docs/version-format.md and docs/formulas.md"

PAGES_BY_SOURCE = {
    "ruleengine.analysis": "docs/comparing.md and docs/reference/comparisons.md",
    "ruleengine.analysis.reconciling": "docs/pricing.md#check-against-elexon",
    "ruleengine.api.prices": "docs/pricing.md",
    "ruleengine.api.settlement": "docs/charges.md",
    "ruleengine.cli.rulebook.check": _VERSION_FILES,
    "ruleengine.cli.rulebook.notes": "docs/notes.md",
    "ruleengine.cli.rulebook.steps": "docs/steps.md",
    "ruleengine.cli.workbench": "docs/reference/workbench.md",
    "ruleengine.core.graph": _VERSION_FILES,
    "ruleengine.core.library": "docs/versions.md and docs/version-format.md",
    "ruleengine.core.registry": "docs/writing-a-step.md",
    "ruleengine.core.resolve": "docs/version-format.md",
    "ruleengine.core.version": "docs/versions.md",
    "ruleengine.download": "docs/fetch.md and docs/reference/fetching.md",
    "ruleengine.engine.outputs.pricing": "docs/pricing.md",
    "ruleengine.engine.outputs.settlement": "docs/charges.md",
    "ruleengine.engine.outputs.statements": "docs/charges.md",
    "ruleengine.engine.rulebook": _VERSION_FILES,
    "ruleengine.engine.schedule": "docs/reference/pricing.md",
    "ruleengine.engine.variants": "docs/comparing.md and docs/reference/comparisons.md",
    "ruleengine.legal": "docs/redlines.md and docs/reference/redlines.md",
    "ruleengine.readers": "docs/inputs.md, docs/reference/input-files.md and docs/tables.md",
    "ruleengine.regression": "docs/testing.md and docs/reference/cases.md",
    "ruleengine.regression.baselines": "docs/reference/baselines.md",
    "ruleengine.rules": "docs/tables.md",
    "ruleengine.rules.charges": "docs/charges.md and docs/reference/charges.md",
    "ruleengine.rules.drafting": "docs/formulas.md and docs/reference/formula-steps.md",
}
"""The pages for each package, module or function. Code that serves many callers is left out."""


def pages_for(error: BaseException) -> str | None:
    """Return the pages for the listed code that is nearest to where an error was raised."""
    for frame, _ in reversed(list(walk_tb(error.__traceback__))):
        name = f"{frame.f_globals.get('__name__')}.{frame.f_code.co_qualname}"
        while name:
            if name in PAGES_BY_SOURCE:
                return PAGES_BY_SOURCE[name]
            name = name.rpartition(".")[0]
    return None

"""The command that checks results against Elexon's."""

import typer

from .options import (
    Format,
    FormatFlag,
    OneRules,
    Output,
    Run,
    calculates,
)
from .output import PAGES, check_output, deliver


@calculates
def reconcile(
    run: Run, rules: OneRules = None, format_: FormatFlag = Format.table, output: Output = None
) -> None:
    """Check results against Elexon's published ones in the inputs, step by step."""
    from ruleengine.analysis import reconciliation
    from ruleengine.reports.terminal.console import aside
    from ruleengine.reports.terminal.frames import show_notes
    from ruleengine.reports.terminal.reconciliation import (
        reconciliation_headline,
        show_reconciliation,
    )

    check_output(output, PAGES, run.paths)
    with run.started(rules) as (inputs, options):
        result = reconciliation.reconcile(inputs, rules=rules, **options)
    tables = {"periods": result.periods, "checks": result.checks, "differences": result.differences}
    deliver(tables, format_, output, lambda: show_reconciliation(result), result)
    if format_ is not Format.table:
        aside(reconciliation_headline(result), "")
    show_notes(result.periods)
    if result.unchecked:
        aside(
            f"note: {result.unchecked:,} more periods have a published "
            "price, but no actions to check it from"
        )
    raise typer.Exit(0 if result.ok else 1)

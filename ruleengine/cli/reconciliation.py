"""The `reconcile` command, which checks results against Elexon's."""

import typer

from .calculation import CalculationFlags, with_calculation_flags
from .options import Format, FormatFlag, OneRules, Output
from .output import REPORT_SUFFIXES, check_output, deliver


@with_calculation_flags
def reconcile(
    flags: CalculationFlags,
    rules: OneRules = None,
    format_: FormatFlag = Format.table,
    output: Output = None,
) -> None:
    """Check results against Elexon's published prices or settlement report, step by step."""
    from ruleengine.analysis.reconciling.reconciliation import reconcile_study
    from ruleengine.engine.notices import announce
    from ruleengine.reports.terminal.console import say_on_stderr
    from ruleengine.reports.terminal.notes import Footnotes
    from ruleengine.reports.terminal.reconciliation import show_reconciliation

    check_output(output, REPORT_SUFFIXES, flags.paths)
    with flags.prepare(rules) as run:
        result = reconcile_study(run.study())
    deliver(result.tables(), format_, output, lambda: show_reconciliation(result), result)
    if format_ is not Format.table:
        say_on_stderr(result.headline, "")
    Footnotes(result.periods, result.study.note_index).show()
    if result.unchecked:
        announce(
            f"{result.unchecked:,} more periods have a published price, "
            "but no actions to check it from",
            id="published-price-unchecked",
        )
    raise typer.Exit(0 if result.ok else 1)

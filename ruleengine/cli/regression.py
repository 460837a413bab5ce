"""The `test` and `distinguish` commands, which regression-test versions."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .options import (
    DecimalMarkFlag,
    MonthFirst,
    NoCache,
    SourceFlag,
    VersionName,
    decimal_mark_of,
    option,
    parse_settings,
    source_of,
)
from .output import check_output, protect
from .progress import progress_bar

if TYPE_CHECKING:
    from ruleengine.regression.baselines.files import Choices

_RECORDING_PANEL = "With --record"


def test(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[PATH...]",
            help="Case files, baselines and folders of them. By default, the shipped cases.",
            show_default=False,
        ),
    ] = None,
    rules: Annotated[
        str | None,
        option(
            "--rules",
            metavar="ID|FILE",
            help="A draft to try, on baselines and on the cases of the version that it extends.",
        ),
    ] = None,
    junit: Annotated[
        Path | None, option("--junit", metavar="FILE", help="Also write JUnit XML.")
    ] = None,
    coverage: Annotated[
        bool,
        option("--coverage", help="List each paragraph that a version cites, with its cases."),
    ] = False,
    text: Annotated[
        Path | None,
        option("--text", metavar="FILE", help="With --coverage: every paragraph of this text."),
    ] = None,
    refs: Annotated[
        list[str] | None,
        option("--ref", metavar="PARAGRAPH", help="Run only the cases that cite it, such as T4.4."),
    ] = None,
    mutate: Annotated[
        bool, option("--mutate", help="List each small change to the rules that no case notices.")
    ] = False,
    jobs: Annotated[
        int | None,
        option("--jobs", metavar="N", help="Processes for cases. By default, one for each core."),
    ] = None,
    inputs: Annotated[
        list[Path] | None,
        option("--inputs", metavar="PATH", help="Check a baseline on these inputs instead."),
    ] = None,
    record: Annotated[
        Path | None,
        option("--record", metavar="BASELINE", help="Price the paths, and save the results here."),
    ] = None,
    settings: Annotated[
        list[str] | None,
        option("--set", metavar="NAME=VALUE", help="Set a parameter.", panel=_RECORDING_PANEL),
    ] = None,
    as_of: Annotated[
        str | None,
        option("--as-of", metavar="DATE", help="Use this day's rules.", panel=_RECORDING_PANEL),
    ] = None,
    source: Annotated[
        SourceFlag | None, option("--from", help="What to price from.", panel=_RECORDING_PANEL)
    ] = None,
    start: Annotated[
        str | None, option("--start", metavar="DATE", help="The first day.", panel=_RECORDING_PANEL)
    ] = None,
    end: Annotated[
        str | None, option("--end", metavar="DATE", help="The last day.", panel=_RECORDING_PANEL)
    ] = None,
    party: Annotated[
        str | None,
        option(
            "--party", metavar="ID", help="Hold this party's charges only.", panel=_RECORDING_PANEL
        ),
    ] = None,
    month_first: MonthFirst = None,
    decimal_mark: DecimalMarkFlag = None,
    no_cache: NoCache = False,
) -> None:
    """Run regression cases, or record and check a baseline of results on your own data."""
    recording_options: Choices = {
        "settings": parse_settings(settings) or None,
        "as_of": as_of,
        "source": source_of(source),
        "start": start,
        "end": end,
        "party": party,
        "month_first": month_first,
        "decimal_mark": decimal_mark_of(decimal_mark),
    }
    if not record and any(value is not None for value in recording_options.values()):
        raise typer.BadParameter(
            "flags for reading and pricing go only with --record: a case or baseline has its own"
        )
    modes = [mode for mode in (record, coverage, mutate, junit or inputs) if mode]
    if len(modes) > 1:
        raise typer.BadParameter(
            "--record, --coverage and --mutate cannot go with each other, "
            "or with --junit or --inputs"
        )
    if text and not coverage:
        raise typer.BadParameter("--text goes only with --coverage")
    if refs and (record or coverage or mutate):
        raise typer.BadParameter("--ref cannot go with --record, --coverage or --mutate")
    check_output(junit, [".xml"])
    if jobs is not None and jobs < 1:
        raise typer.BadParameter("--jobs must be at least 1")
    jobs = jobs or min(os.cpu_count() or 1, 8)

    from ruleengine.regression.baselines.running import record_baseline
    from ruleengine.regression.cases.coverage import case_coverage
    from ruleengine.regression.mutation import running as mutation
    from ruleengine.reports.terminal.console import say
    from ruleengine.reports.terminal.regression import show_coverage, show_mutation

    if record:
        periods = record_baseline(
            record, *paths or (), rules=rules, cache=not no_cache, **recording_options
        )
        say(f"Recorded {periods:,} periods. To check them later, run: ruleengine test {record}")
        return
    if text:
        raise typer.Exit(0 if _cover_text(text, rules, paths or [], jobs) else 1)
    if coverage:
        covered = case_coverage(*paths or (), rules=rules)
        show_coverage(covered)
        raise typer.Exit(0 if covered.ok else 1)
    if mutate:
        with progress_bar("changes") as progress:
            found = mutation.mutate(*paths or (), rules=rules, jobs=jobs, progress=progress)
        show_mutation(found)
        raise typer.Exit(0 if found.ok else 1)
    passed = _run_tests(
        paths or [], rules, refs or [], inputs or [], junit, jobs, cache=not no_cache
    )
    raise typer.Exit(0 if passed else 1)


def _cover_text(text: Path, rules: str | None, paths: list[Path], jobs: int) -> bool:
    """Measure the cases against a text's paragraphs, and return whether they cover them all."""
    from ruleengine.legal.annotation import annotate
    from ruleengine.reports.terminal.legal import show_annotated_text
    from ruleengine.reports.terminal.notes import say_run_notes

    annotated = annotate(text, rules, paths, run_cases=True, jobs=jobs)
    show_annotated_text(annotated)
    say_run_notes(annotated.warnings)
    return annotated.ok


def _run_tests(
    paths: list[Path],
    rules: str | None,
    refs: list[str],
    inputs: list[Path],
    junit: Path | None,
    jobs: int,
    cache: bool,
) -> bool:
    """Run the cases and check the baselines among the paths, and return whether all passed."""
    from ruleengine.core.errors import RulesError
    from ruleengine.engine.rulebook.rules import check
    from ruleengine.regression.baselines import running as baselines
    from ruleengine.regression.baselines.files import is_baseline
    from ruleengine.regression.cases import running as cases
    from ruleengine.regression.cases.suite import cases_citing
    from ruleengine.reports.junit import write_junit
    from ruleengine.reports.terminal import regression

    named = [path for path in paths if path.suffix.lower() == ".json" and not path.is_dir()]
    others = [path for path in paths if path not in named]
    in_folders = (file for path in others if path.is_dir() for file in cases.visible_files(path))
    recorded = [*named, *filter(is_baseline, in_folders)]
    if inputs and not recorded:
        raise typer.BadParameter("--inputs is for checking a baseline, and none was named")

    loaded = cases.load_suite(*others).cases if others or not paths else []
    if refs:
        loaded = cases_citing(loaded, refs)
    with progress_bar("inputs") as progress:
        report = cases.judge(
            loaded, check(rules).version if rules and loaded else None, progress, jobs
        )
    if not report.verdicts and not recorded:
        raise RulesError(cases.nothing_to_run(report))
    checked = [
        baselines.check_baseline(path, *inputs, rules=rules, cache=cache) for path in recorded
    ]
    if junit:
        protect([file for each in checked for file in each.files])
        write_junit(junit, report, checked)
    if loaded:
        regression.show_cases(report)
    for each in checked:
        regression.show_baseline(each)
    return report.ok and all(each.ok for each in checked)


def distinguish(
    one: VersionName,
    other: VersionName,
    output: Annotated[
        Path | None,
        option("-o", "--output", metavar="FILE", help="Write what is found as a case file."),
    ] = None,
    examples: Annotated[
        int, option("--examples", metavar="N", help="How many stacks to draw. The default is 2400.")
    ] = 2400,
    seed: Annotated[int, option("--seed", metavar="N", help="Search somewhere else.")] = 0,
) -> None:
    """Find the smallest input on which two versions give different prices."""
    from ruleengine.regression.distinguish import running as search
    from ruleengine.reports.terminal.console import say_on_stderr
    from ruleengine.reports.terminal.regression import show_distinction
    from ruleengine.safe_writing import replacing

    check_output(output, [".yaml", ".yml"], [Path(one), Path(other)])
    distinction = search.distinguish(one, other, examples=examples, random_seed=seed)
    protect([each.document.path for version in distinction.versions for each in version.lineage])
    show_distinction(distinction)
    if distinction.example is None:
        raise typer.Exit(1)
    if output:
        with replacing(output) as draft:
            draft.write_text(distinction.as_case(output.parent), encoding="utf-8")
        say_on_stderr(f"Wrote {output}. To run it: ruleengine test {output}", "")


COMMANDS = (test, distinguish)

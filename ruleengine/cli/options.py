"""The arguments and flags that commands share."""

import functools
import inspect
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ruleengine.core.errors import RulesError

if TYPE_CHECKING:
    from ruleengine.core.version import Scalar
    from ruleengine.engine.study import Options
    from ruleengine.readers import Inputs


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


class Origin(StrEnum):
    stack = "stack"
    raw = "raw"


class DecimalMark(StrEnum):
    point = "."
    comma = ","


def option(*names: str, help: str, metavar: str | None = None, panel: str | None = None) -> Any:
    return typer.Option(
        *names, help=help, metavar=metavar, rich_help_panel=panel, show_default=False
    )


_READING, _SCALE = "Reading files", "Long runs"


def _not_versions(paths: list[Path]) -> list[Path]:
    """In `--rules A B`, B is taken for an input."""
    from ruleengine.engine.rulebook.catalogue import LIBRARY

    for path in paths:
        if path.suffix.lower() in (".yaml", ".yml") or (
            not os.path.lexists(path) and any(str(path) == each.id for each in LIBRARY.listings)
        ):
            raise RulesError(
                f"{path} is a version, not an input: "
                f"give each its own flag, as in --rules in-force --rules {path}"
            )
    return paths


InputPaths = Annotated[
    list[Path],
    typer.Argument(
        metavar="INPUT...",
        help="Any mix of files and folders.",
        show_default=False,
        callback=_not_versions,
    ),
]
VersionName = Annotated[
    str, typer.Argument(help="A version's id, or a version file.", show_default=False)
]
OneRules = Annotated[
    str | None,
    option("--rules", metavar="ID|FILE", help="By default, the version in force on each day."),
]
ManyRules = Annotated[
    list[str] | None,
    option(
        "--rules",
        metavar="ID|FILE",
        help="Once for each version. in-force names the rules in force.",
    ),
]
Settings = Annotated[
    list[str] | None, option("--set", metavar="NAME=VALUE", help="Give a parameter another value.")
]
FormatFlag = Annotated[
    Format, option("--format", help="How to print the result. The default is table.")
]
Output = Annotated[
    Path | None,
    option(
        "-o", "--output", metavar="FILE", help="Write to a file. Its extension picks the format."
    ),
]
MonthFirst = Annotated[
    bool | None,
    option(
        "--month-first/--day-first",
        help="Whether 04/01/2021 is in April or January.",
        panel=_READING,
    ),
]
Mark = Annotated[
    DecimalMark | None,
    option("--decimal-mark", help="For numbers that could be read two ways.", panel=_READING),
]
NoCache = Annotated[
    bool, option("--no-cache", help="Read the files afresh, and keep nothing.", panel=_READING)
]


def assignments(texts: list[str] | None, flag: str) -> dict[str, list["Scalar"]]:
    """`NAME=1,2` flags as names and their values."""
    from ruleengine.core.document import scalar

    found: dict[str, list[Scalar]] = {}
    for text in texts or ():
        name, _, listed = (part.strip() for part in text.partition("="))
        values = [
            value for part in listed.split(",") if (value := scalar(part.strip())) is not None
        ]
        if not name or len(values) != listed.count(",") + 1:
            raise RulesError(f"{flag} {text}: expected NAME=VALUE, such as PAR=50")
        if name in found:
            raise RulesError(f"{flag} {text}: {name} is given twice")
        found[name] = values
    return found


def parse_settings(texts: list[str] | None) -> dict[str, "Scalar"]:
    settings = assignments(texts, "--set")
    for name, values in settings.items():
        if len(values) > 1:
            raise RulesError(
                f"--set {name}: give one value, with no commas (compare can --sweep several)"
            )
    return {name: values[0] for name, values in settings.items()}


@dataclass(frozen=True)
class Run:
    """The inputs and flags of a command that calculates."""

    paths: InputPaths
    settings: Settings = None
    as_of: Annotated[
        str | None,
        option("--as-of", metavar="DATE", help="Use this day's version and parameter values."),
    ] = None
    source: Annotated[
        Origin | None,
        option("--from", help="By default, each period uses its stack if it has one."),
    ] = None
    start: Annotated[str | None, option("--start", metavar="DATE", help="The first day.")] = None
    end: Annotated[str | None, option("--end", metavar="DATE", help="The last day.")] = None
    strict: Annotated[bool, option("--strict", help="Make any assumption an error.")] = False
    month_first: MonthFirst = None
    decimal_mark: Mark = None
    no_cache: NoCache = False
    jobs: Annotated[
        int | None,
        option(
            "--jobs",
            metavar="N",
            help="Batches to work on at once. By default, up to four.",
            panel=_SCALE,
        ),
    ] = None
    cluster: Annotated[
        str | None,
        option("--cluster", metavar="ADDRESS", help="Run on this Dask scheduler.", panel=_SCALE),
    ] = None
    batch_days: Annotated[
        int | None,
        option("--batch-days", metavar="N", help="Days to work on at a time.", panel=_SCALE),
    ] = None

    @contextmanager
    def started(self, *rules: str | None) -> Iterator[tuple["Inputs", "Options"]]:
        """The inputs and the API's keyword arguments. The rules are checked before any reading."""
        from ruleengine.engine.rulebook.rules import Rules, tables_of
        from ruleengine.readers import load

        from .output import OUTPUTS, protect

        settings = parse_settings(self.settings)
        choices = [Rules.choose(name, None, settings) for name in rules]
        mark: Any = self.decimal_mark and self.decimal_mark.value
        with progress_bar("files") as progress:
            inputs = load(
                self.paths,
                decimal_mark=mark,
                month_first=self.month_first,
                progress=progress,
                cache=not self.no_cache,
                tables=tables_of(choices),
                cluster=self.cluster,
            )
        protect([path for path in OUTPUTS if inputs.has_read(path)])
        source: Any = self.source and self.source.value
        with progress_bar("days") as progress:
            options: Options = {
                "as_of": self.as_of,
                "settings": settings,
                "source": source,
                "start": self.start,
                "end": self.end,
                "strict": self.strict,
                "jobs": self.jobs,
                "cluster": self.cluster,
                "batch_days": self.batch_days,
                "progress": progress,
            }
            yield inputs, options


def calculates(command: Callable[..., None]) -> Callable[..., None]:
    """Turn the fields of `Run`, a command's first parameter, into arguments and flags."""
    shared = inspect.signature(Run).parameters
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def wrapper(**values: Any) -> None:
        command(Run(**{name: values.pop(name) for name in shared}), **values)

    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *shared.values())]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
    return wrapper


@contextmanager
def progress_bar(unit: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal. Into a log, a line at each tenth of a run that takes a while."""
    from rich.progress import MofNCompleteColumn, Progress

    from ruleengine.reports.terminal.console import aside, console

    out, started, tenths = console(stderr=True), time.monotonic(), 0
    bar = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=out,
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task(unit, total=None)

    def advance(done: int, total: int) -> None:
        nonlocal tenths
        bar.update(task, completed=done, total=total)
        if not out.is_terminal and time.monotonic() - started > 3 and 10 * done // total > tenths:
            tenths = 10 * done // total
            aside(f"{done:,} of {total:,} {unit}", "")

    with bar if out.is_terminal else nullcontext():
        yield advance

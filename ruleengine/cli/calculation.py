"""Declares the flags of every calculating command, and from them loads the rules and inputs."""

import functools
import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from ruleengine.untyped import OptionValue

from .options import (
    DecimalMarkFlag,
    InputPaths,
    MonthFirst,
    NoCache,
    SettingsFlag,
    SourceFlag,
    decimal_mark_of,
    option,
    parse_settings,
    source_of,
)
from .output import OUTPUTS, protect
from .progress import progress_bar

if TYPE_CHECKING:
    from ruleengine.core.version import Scalar
    from ruleengine.engine.options import RunOptions
    from ruleengine.engine.rulebook.rules import Rules
    from ruleengine.engine.study import Study
    from ruleengine.readers import Inputs

_LONG_RUNS_PANEL = "Long runs"


@dataclass(frozen=True)
class Calculation:
    """A command's loaded inputs, chosen rules, and options for the engine."""

    inputs: "Inputs"
    choices: list["Rules"]
    options: "RunOptions"

    def study(self) -> "Study":
        from ruleengine.engine.study import Study

        return Study(self.inputs, self.choices, **self.options)


@dataclass(frozen=True)
class CalculationFlags:
    """The arguments and flags that every calculating command takes."""

    paths: InputPaths
    settings: SettingsFlag = None
    as_of: Annotated[
        str | None,
        option("--as-of", metavar="DATE", help="Use this day's version and parameter values."),
    ] = None
    source: Annotated[
        SourceFlag | None,
        option("--from", help="By default, each period uses its stack if it has one."),
    ] = None
    start: Annotated[str | None, option("--start", metavar="DATE", help="The first day.")] = None
    end: Annotated[str | None, option("--end", metavar="DATE", help="The last day.")] = None
    strict: Annotated[bool, option("--strict", help="Make any assumption an error.")] = False
    accept: Annotated[
        list[str] | None,
        option(
            "--accept", metavar="ID|KIND", help="Let this note, or kind of note, pass --strict."
        ),
    ] = None
    month_first: MonthFirst = None
    decimal_mark: DecimalMarkFlag = None
    no_cache: NoCache = False
    jobs: Annotated[
        int | None,
        option(
            "--jobs",
            metavar="N",
            help="Batches to work on at once. By default, up to four.",
            panel=_LONG_RUNS_PANEL,
        ),
    ] = None
    cluster: Annotated[
        str | None,
        option(
            "--cluster",
            metavar="ADDRESS",
            help="Run on this Dask scheduler.",
            panel=_LONG_RUNS_PANEL,
        ),
    ] = None
    batch_days: Annotated[
        int | None,
        option(
            "--batch-days", metavar="N", help="Days to work on at a time.", panel=_LONG_RUNS_PANEL
        ),
    ] = None

    @contextmanager
    def prepare(
        self,
        *rules: str | None,
        sweep: "Mapping[str, Sequence[Scalar]] | None" = None,
        party: str | None = None,
        whole_market: bool = False,
    ) -> Iterator[Calculation]:
        """Choose the rules and load the inputs, then show a progress bar while the block runs.

        The rules come first, so that a mistake in a version is reported before a long read.
        """
        from ruleengine.engine.options import check_options, optional_date
        from ruleengine.engine.rulebook.rules import tables_of
        from ruleengine.engine.variants import choose_variants
        from ruleengine.readers import load

        check_options({"accept": self.accept})
        settings = parse_settings(self.settings)
        as_of = optional_date(self.as_of)
        choices = choose_variants(rules, sweep, {"as_of": as_of, "settings": settings})
        with progress_bar("files") as progress:
            inputs = load(
                self.paths,
                decimal_mark=decimal_mark_of(self.decimal_mark),
                month_first=self.month_first,
                progress=progress,
                cache=not self.no_cache,
                tables=tables_of(choices),
                cluster=self.cluster,
            )
        protect([path for path in OUTPUTS if inputs.has_read(path)])
        with progress_bar("days") as progress:
            options: RunOptions = {
                "as_of": self.as_of,
                "settings": settings,
                "source": source_of(self.source),
                "start": self.start,
                "end": self.end,
                "strict": self.strict,
                "accept": self.accept,
                "jobs": self.jobs,
                "cluster": self.cluster,
                "batch_days": self.batch_days,
                "progress": progress,
                "memory_mb": 0,  # A command runs once, so nothing would reuse its results.
                "party": party,
                "whole_market": whole_market,
            }
            yield Calculation(inputs, choices, options)


def with_calculation_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Decorate a command whose first parameter is a `CalculationFlags`.

    Typer reads a command's flags from its signature, so the decorated command's signature has
    each field of `CalculationFlags` in place of that parameter.
    """
    shared = inspect.signature(CalculationFlags).parameters
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def wrapper(**values: OptionValue) -> None:
        command(CalculationFlags(**{name: values.pop(name) for name in shared}), **values)

    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *shared.values())]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper

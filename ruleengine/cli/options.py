"""The arguments and flags that several commands share, and the parsing of their values."""

import os
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ruleengine.core.errors import RulesError

if TYPE_CHECKING:
    from ruleengine.core.version import Scalar
    from ruleengine.engine.options import ActionSource

_READING_PANEL = "Reading files"


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


class SourceFlag(StrEnum):
    stack = "stack"
    raw = "raw"


class DecimalMark(StrEnum):
    point = "."
    comma = ","


def option(*names: str, help: str, metavar: str | None = None, panel: str | None = None) -> object:
    """Return a Typer option whose default is not shown in the help."""
    return typer.Option(
        *names, help=help, metavar=metavar, rich_help_panel=panel, show_default=False
    )


def _refuse_versions(paths: list[Path]) -> list[Path]:
    """Refuse an input that names a version, as B does in the slip `--rules A B`."""
    from ruleengine.engine.rulebook.catalogue import LIBRARY

    for path in paths:
        is_version_id = not os.path.lexists(path) and str(path) in LIBRARY.ids
        if is_version_id or path.suffix.lower() in (".yaml", ".yml"):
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
        callback=_refuse_versions,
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
SettingsFlag = Annotated[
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
        panel=_READING_PANEL,
    ),
]
DecimalMarkFlag = Annotated[
    DecimalMark | None,
    option("--decimal-mark", help="For numbers that could be read two ways.", panel=_READING_PANEL),
]
NoCache = Annotated[
    bool,
    option("--no-cache", help="Read the files afresh, and keep nothing.", panel=_READING_PANEL),
]
Party = Annotated[
    str | None,
    option("--party", metavar="ID", help="This party alone, from its own data and public data."),
]
WholeMarket = Annotated[
    bool,
    option("--whole-market", help="Take the inputs for the whole market, whatever the signs."),
]


def source_of(flag: SourceFlag | None) -> "ActionSource | None":
    """Return the value of `--from` as the API takes it."""
    return flag.value if flag else None


def decimal_mark_of(flag: DecimalMark | None) -> Literal[".", ","] | None:
    """Return the value of `--decimal-mark` as the API takes it."""
    return flag.value if flag else None


def parse_assignments(texts: list[str] | None, flag: str) -> dict[str, list["Scalar"]]:
    """Return the values by name, from flags of the form `NAME=1,2`."""
    from ruleengine.core.document import scalar

    found: dict[str, list[Scalar]] = {}
    for text in texts or ():
        name, _, listed = (part.strip() for part in text.partition("="))
        parsed = [scalar(part.strip()) for part in listed.split(",")]
        values = [value for value in parsed if value is not None]
        if not name or len(values) < len(parsed):
            raise RulesError(f"{flag} {text}: expected NAME=VALUE, such as PAR=50")
        if name in found:
            raise RulesError(f"{flag} {text}: {name} is given twice")
        found[name] = values
    return found


def parse_settings(texts: list[str] | None) -> dict[str, "Scalar"]:
    """Return each parameter's value, from the `--set` flags."""
    settings = parse_assignments(texts, "--set")
    for name, values in settings.items():
        if len(values) > 1:
            raise RulesError(
                f"--set {name}: give one value, with no commas (compare can --sweep several)"
            )
    return {name: values[0] for name, values in settings.items()}

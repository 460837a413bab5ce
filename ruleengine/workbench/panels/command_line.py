"""Writes the commands that repeat the page's comparison in a terminal."""

import os
import shlex
import subprocess
from collections.abc import Mapping
from pathlib import Path

from ruleengine.core.version import Scalar

from ..drafting.options import Options
from ..loaded_data import LoadedData


def command_lines(
    data: LoadedData,
    base: str,
    draft: Path | Mapping[str, Scalar],
    options: Options,
    start: str,
    end: str,
) -> str:
    """Return the commands, one to a line. `draft` is a file, or settings of the rules in force.

    A sweep on the command line would change the base too, so options take two commands: one
    compares the first option with the base, and the other compares the options with each other.
    """
    compare = ["ruleengine", "compare", *_input_arguments(data)]
    if start:
        compare += ["--start", start]
    if end:
        compare += ["--end", end]
    commands = [["ruleengine", "example", "example"]] if data.is_example else []
    if isinstance(draft, Path):
        unswept = ["--rules", str(draft)]
        commands.append([*compare, "--rules", base, *unswept, "--by-change"])
    else:
        unswept = _set_arguments({name: draft[name] for name in draft if name not in options})
        commands.append([*compare, *_set_arguments(draft), "--by-change"])
    if options:
        commands.append([*compare, *unswept])
        for name, values in options.items():
            commands[-1] += ["--sweep", f"{name}={','.join(map(str, values))}"]
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return "\n".join(map(join, commands))


def _set_arguments(settings: Mapping[str, Scalar]) -> list[str]:
    return [word for name, value in settings.items() for word in ("--set", f"{name}={value}")]


def _input_arguments(data: LoadedData) -> list[str]:
    arguments = ["example"] if data.is_example else [str(path) for path in data.sources()]
    if data.reading.source:
        arguments += ["--from", data.reading.source]
    if data.reading.decimal_mark:
        arguments += ["--decimal-mark", data.reading.decimal_mark]
    if data.reading.month_first is not None:
        arguments.append("--month-first" if data.reading.month_first else "--day-first")
    return arguments

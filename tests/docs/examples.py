"""Runs the manual's examples. `python -m tests.docs.examples [PAGE...]` renews their output.

A block that starts with `# NAME.yaml`, `.py` or `.csv` is saved as that file. In a `console` block,
each `$ ruleengine ...` is run, and `# exits with 1` expects that. In a `pycon` block, each `>>>`
line is run. A page may name real data by its folder, such as `2021-04-01`. Output is whole,
unless the page ends it with `...`: it then keeps its number of lines.
"""

import io
import os
import re
import shlex
import shutil
import sys
import tempfile
import warnings
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

from ruleengine.cli import main

DOCS = Path(__file__).resolve().parents[2] / "docs"
RENEWED = (
    *("tutorial.md", "pricing.md", "comparing.md", "notebooks.md", "charges.md"),
    *("inputs.md", "coverage.md", "cookbook.md", "formulas.md", "testing.md", "../README.md"),
    "redlines.md",
    "primer.md",
    "short-periods.md",
    *("reference/formula-language.md", "reference/cases.md", "reference/test-strength.md"),
    *("pricing-tutorial.md", "reference/charges.md"),
)
"""The pages whose output is written by running them."""
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.M | re.S)
_PROMPTS = {"console": "$ ", "pycon": ">>> "}
_PROGRESS = re.compile(r"^[\d,]+ of [\d,]+ (days|files|changes|inputs) done\n", re.M)


def run_command(command):
    """What a command prints on a terminal of 80 columns."""
    with patch.dict(os.environ, COLUMNS="80"):
        try:
            main(shlex.split(command, comments=True)[1:])
        except SystemExit as stopped:
            assert stopped.code == int(command.partition("# exits with ")[2] or 0), command


def examples(text, folder, run=run_command):
    """Follow a page. Gives each example's prompt and command, what is shown, and what it prints."""
    names = {}
    for language, block in BLOCK.findall(text):
        if named := re.match(r"# (\S+\.(yaml|py|csv))\n", block):
            content = block.removeprefix(named[0]) if named[2] == "csv" else block
            (folder / named[1]).write_text(content, encoding="utf-8")
        prompt = _PROMPTS.get(language)
        for part in re.split(f"^{re.escape(prompt)}", block, flags=re.M)[1:] if prompt else ():
            command, _, shown = part.partition("\n")
            printed = io.StringIO()
            with chdir(folder), redirect_stdout(printed), redirect_stderr(printed):
                if language == "console":
                    run(command)
                else:
                    with warnings.catch_warnings(action="ignore"):
                        exec(compile(command, "<example>", "single"), names)
            output = _PROGRESS.sub("", printed.getvalue())
            yield prompt + command, shown, output.replace(os.sep, "/")


def renewed(page, folder, elexon):
    """A page with what its examples print now."""
    text, done = (DOCS / page).read_text(encoding="utf-8"), ""
    if re.search(r"^\$ ruleengine \w+ 2021-04-01", text, re.M):
        shutil.copytree(elexon() / "2021-04-01", folder / "2021-04-01")
    rest = text
    for command, shown, printed in examples(text, folder):
        before, _, rest = rest.partition(f"{command}\n{shown}")
        if shown.endswith("\n...\n"):
            printed = "".join([*printed.splitlines(True)[: shown.count("\n") - 1], "...\n"])
        done += f"{before}{command}\n{printed}"
    return done + rest


if __name__ == "__main__":
    for name in sys.argv[1:] or RENEWED:
        with tempfile.TemporaryDirectory() as scratch:
            fresh = renewed(name, Path(scratch), lambda: DOCS.parents[1] / "shared" / "elexon")
        (DOCS / name).write_text(fresh, encoding="utf-8")

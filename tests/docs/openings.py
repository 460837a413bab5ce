"""Pages that show only how each comparison opens. `python -m tests.docs.openings` renews them."""

import os
import re
import shlex
import tempfile
from pathlib import Path
from unittest.mock import patch

from ruleengine.cli import main
from tests.docs.examples import DOCS, examples

PAGES = ("cookbook.md", "formulas.md")
_REST = re.compile(r"^3 June 2019, 48 Settlement Periods.*", re.M | re.S)


def run(command):
    with patch.dict(os.environ, COLUMNS="80"):
        try:
            main(shlex.split(command, comments=True)[1:])
        except SystemExit as stopped:
            assert stopped.code == int(command.partition("# exits with ")[2] or 0), command


def renewed(page, folder):
    """A page with what its commands print now."""
    rest, done = (DOCS / page).read_text(encoding="utf-8"), ""
    for command, shown, printed in examples(rest, folder, run):
        before, _, rest = rest.partition(f"{command}\n{shown}")
        done += f"{before}{command}\n" + _REST.sub("...\n", printed)
    return done + rest


if __name__ == "__main__":
    for name in PAGES:
        with tempfile.TemporaryDirectory() as scratch:
            (DOCS / name).write_text(renewed(name, Path(scratch)), encoding="utf-8")

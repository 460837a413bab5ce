"""Runs the manual's notebook without Jupyter."""

import ast
import io
import json
import warnings
from contextlib import chdir, redirect_stdout
from typing import NamedTuple

from tests.folders import ROOT

NOTEBOOK = ROOT / "docs" / "who-pays.ipynb"


class NotebookCell(NamedTuple):
    is_code: bool
    text: str
    printed: str = ""
    shown: object = None
    """The value of the cell's last line, which Jupyter would display."""


def run_notebook(folder):
    """Run every cell in a folder, and return the cells with their output."""
    cells, names = [], {}
    for cell in json.loads(NOTEBOOK.read_text("utf-8"))["cells"]:
        text = "".join(cell["source"])
        if cell["cell_type"] != "code":
            cells.append(NotebookCell(False, text))
            continue
        with chdir(folder), redirect_stdout(io.StringIO()) as printed:
            with warnings.catch_warnings(action="ignore"):
                shown = _run_cell(text, names)
            cells.append(NotebookCell(True, text, printed.getvalue(), shown))
    return cells


def _run_cell(text, names):
    code = ast.parse(text)
    last = code.body.pop().value if isinstance(code.body[-1], ast.Expr) else None
    exec(compile(code, NOTEBOOK.name, "exec"), names)
    return eval(compile(ast.Expression(last), NOTEBOOK.name, "eval"), names) if last else None

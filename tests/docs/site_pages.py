"""Writes the pages that only the site has: the commands, the Python API and the notebook."""

import json
from itertools import groupby

from typer.main import get_command

import ruleengine
from ruleengine.cli import app
from tests.folders import ROOT

NOTEBOOK = ROOT / "docs" / "who-pays.ipynb"


def commands():
    yield "# Commands"
    yield "`ruleengine COMMAND --help` prints the same for one command."
    program = get_command(app)
    for panel, members in groupby(program.commands.values(), lambda each: each.rich_help_panel):
        yield f"## {panel}"
        for command in members:
            context = command.context_class(command, info_name=command.name)
            usage = " ".join(command.collect_usage_pieces(context))
            yield f"### `{command.name}`"
            yield f"```text\nruleengine {command.name} {usage}\n```"
            yield command.help
            records = filter(None, (each.get_help_record(context) for each in command.params))
            yield "\n".join(f"- `{name}` {_as_markdown(words)}" for name, words in records)


def _as_markdown(help_text):
    return " ".join(help_text.split()).replace("<", "&lt;").replace("*", r"\*")


def api():
    yield "# Python API"
    yield (
        "Each of these is imported from `ruleengine`. "
        "[Notebooks and Python](notebooks.md) shows how they fit together."
    )
    for name in sorted(dir(ruleengine), key=lambda name: (name[0].isupper(), name)):
        yield f"::: {getattr(ruleengine, name).__module__}.{name}"


def notebook_cells():
    """Return each cell's type and text."""
    cells = json.loads(NOTEBOOK.read_text("utf-8"))["cells"]
    return [(cell["cell_type"], "".join(cell["source"])) for cell in cells]


def notebook():
    (_, introduction), *cells = notebook_cells()
    yield introduction
    yield f'<a href="{NOTEBOOK.name}" download>Download the notebook</a> to run it.'
    for kind, text in cells:
        yield f"```python\n{text}\n```" if kind == "code" else text


def site_pages():
    """Return the text of each page, by its name."""
    return {f"{page.__name__}.md": "\n\n".join(page()) + "\n" for page in (commands, api, notebook)}

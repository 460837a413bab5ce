"""Writes the pages that only the site has: the commands, the Python API and the notebook."""

from itertools import groupby
from tempfile import TemporaryDirectory

import plotly.graph_objects as go
from typer.main import get_command

import ruleengine
from ruleengine.cli import app
from tests.docs.notebook import NOTEBOOK, run_notebook

PLOTLY_SCRIPT = "assets/plotly.min.js"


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
            params = sorted(command.params, key=lambda each: each.param_type_name != "argument")
            records = filter(None, (each.get_help_record(context) for each in params))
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


def notebook():
    with TemporaryDirectory() as folder:
        introduction, *cells = run_notebook(folder)
    yield introduction.text
    yield f'<a href="{NOTEBOOK.name}" download>Download the notebook</a> to run it yourself.'
    for cell in cells:
        yield f"```python\n{cell.text}\n```" if cell.is_code else cell.text
        if cell.printed:
            yield f"> {cell.printed}"
        if isinstance(cell.shown, go.Figure):
            yield cell.shown.to_html(
                full_html=False,
                include_plotlyjs=PLOTLY_SCRIPT,
                default_height="450px",
                config={"displayModeBar": False},
            )
        elif cell.shown is not None:
            yield f"```text\n{cell.shown}\n```"


def site_pages():
    """Return the text of each page, by its name."""
    return {f"{page.__name__}.md": "\n\n".join(page()) + "\n" for page in (commands, api, notebook)}

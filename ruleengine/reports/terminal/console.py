"""The terminal. Results go to standard output, and all else to standard error."""

import re
import sys
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_UNWRAPPED = 220
"""The width to assume when the output is not a terminal."""
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    return Console(
        file=stream,
        width=None if stream.isatty() else _UNWRAPPED,
        highlight=False,
        markup=False,
        emoji=False,
    )


def plain(value: object, style: str = "") -> Text:
    """Text that cannot act on the terminal, whatever file it came from."""
    return Text(_CONTROL.sub("?", str(value)), style)


def say(text: object = "", style: str = "") -> None:
    console().print(plain(text, style), soft_wrap=True)


def heading(text: str) -> None:
    say(f"\n{text}", "bold")


def aside(text: str, style: str = "yellow") -> None:
    console(stderr=True).print(plain(text, style), soft_wrap=True)


def cell(value: Any, decimals: int = 5) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{round(value, decimals) + 0.0:,.{decimals}f}"
    return f"{value:%H:%M}" if isinstance(value, datetime) else str(value)


def show_table(
    headers: Sequence[str],
    rows: Iterable[Sequence[object]],
    figures: Sequence[bool] = (),
    lines: bool = False,
) -> None:
    """Print rows of text. Figures are right-aligned, and never cut or wrapped to fit."""
    cells = [[value if isinstance(value, Text) else plain(value) for value in row] for row in rows]
    table = Table(
        box=box.HORIZONTALS if lines else box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        show_lines=lines,
        padding=(0, 1, 0, 0),
    )
    needed = 0
    for index, header in enumerate(headers):
        is_figure = index < len(figures) and figures[index]
        words = (
            word for text in (header, *(row[index].plain for row in cells)) for word in text.split()
        )
        least = max(map(len, words), default=0)
        needed += least + 2
        table.add_column(
            plain(header),
            justify="right" if is_figure else "left",
            min_width=least,
            overflow="fold",
        )
    for row in cells:
        table.add_row(*row)
    out = console()
    out.width = max(out.width, needed)
    out.print(table, crop=False)

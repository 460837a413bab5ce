"""The terminal. Results go to standard output, and all else to standard error.

Everything fits the terminal's width, or 80 columns when the output is redirected.
"""

import os
import re
import sys
import textwrap
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

_WIDTH = 80
_GAP = 2
_PROSE, _SQUEEZED = 24, 8
"""The least width of a column of text, and the least if that saves splitting its table."""
_QUOTED = " " * 4
"""What begins a line that is quoted from a file, or that points into one. It is not wrapped."""
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    return Console(
        file=stream,
        width=None if stream.isatty() or "COLUMNS" in os.environ else _WIDTH,
        highlight=False,
        markup=False,
        emoji=False,
    )


def plain(value: object, style: str = "") -> Text:
    """Text that cannot act on the terminal, whatever file it came from."""
    return Text(_CONTROL.sub("?", str(value)), style)


def say(text: object = "", style: str = "", wrap: bool = True) -> None:
    """Print some lines. Without `wrap` they are left whole, as YAML or a command must be."""
    _print(console(), text, style, wrap)


def heading(text: str) -> None:
    say(f"\n{text}", "bold")


def aside(text: str, style: str = "yellow") -> None:
    """Print to standard error. In a log of its own, each message keeps to one line."""
    _print(console(stderr=True), text, style, wrap=not _is_log())


def _is_log() -> bool:
    if sys.stderr.isatty() or "COLUMNS" in os.environ:
        return False
    try:
        return not os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except OSError:
        return True


def _print(out: Console, text: object, style: str, wrap: bool) -> None:
    lines = plain(text).plain.split("\n")
    if wrap:
        lines = [_wrapped(line, out.width) for line in lines]
    out.print(Text("\n".join(lines), style), soft_wrap=True)


def _wrapped(line: str, width: int) -> str:
    """Break at spaces only, so that a path stays whole. A list's item or a note hangs."""
    if line.startswith((_QUOTED, f"error: {_QUOTED}")):
        return line
    hangs = re.match(r"\s|[-+] |[Nn]ote\b|error:", line)
    indent = len(line) - len(line.lstrip()) + (2 if hangs else 0)
    return textwrap.fill(
        line, width, subsequent_indent=" " * indent, break_long_words=False, break_on_hyphens=False
    )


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
    keys: int = 1,
) -> None:
    """Print rows of text. Figures are right-aligned, and never cut or wrapped to fit.

    Columns that do not fit go in another table below, which repeats the first `keys` columns.
    """
    out = console()
    cells = [[value if isinstance(value, Text) else plain(value) for value in row] for row in rows]
    figures = [*figures, *[False] * (len(headers) - len(figures))]
    texts = [[text.plain for text in row] for row in cells]
    widths = least_widths(headers, texts, figures, prose=_SQUEEZED)
    if span(widths) > out.width:
        widths = least_widths(headers, texts, figures)
    for number, block in enumerate(_blocks(widths, keys, out.width)):
        table = Table(
            box=box.HORIZONTALS if lines else box.SIMPLE_HEAD,
            show_edge=False,
            pad_edge=False,
            show_lines=lines,
            padding=(0, 1, 0, 0),
        )
        wishes = [
            max(map(cell_len, "\n".join([headers[n], *(r[n].plain for r in cells)]).split("\n")))
            for n in block
        ]
        given = _share([widths[n] for n in block], wishes, [figures[n] for n in block], out.width)
        for n, width in zip(block, given, strict=True):
            table.add_column(
                plain(headers[n]),
                justify="right" if figures[n] else "left",
                width=width,
                overflow="fold",
            )
        for row in cells:
            table.add_row(*(row[n] for n in block))
        options = out.options.update_width(max(out.width, span(given)))
        printed = [Text()] * bool(number)
        for segments in out.render_lines(table, options, pad=False):
            printed.append(Text.assemble(*((s.text, s.style or "") for s in segments)))
            printed[-1].rstrip()
        out.print(Text("\n").join(printed), soft_wrap=True)


def span(widths: Sequence[int]) -> int:
    """The width of a table whose columns have these widths."""
    return sum(widths) + _GAP * (len(widths) - 1)


def least_widths(
    headers: Sequence[str],
    rows: Sequence[Sequence[str]],
    figures: Sequence[bool],
    prose: int = _PROSE,
) -> list[int]:
    """How narrow each column can be, with its header wrapped."""
    widths = []
    for index, (header, is_figure) in enumerate(zip(headers, figures, strict=True)):
        texts = {row[index] for row in rows}
        widest = max(map(cell_len, texts), default=0)
        if not is_figure and widest > prose:
            word = max(cell_len(word) for text in texts for word in (*text.split(), ""))
            widest = min(max(word, prose), _WIDTH // 2)
        widths.append(max(widest, *map(cell_len, header.split()), 1))
    return widths


def _blocks(widths: Sequence[int], keys: int, room: int) -> list[list[int]]:
    """The columns of each table."""
    while keys and span(widths[:keys]) > room * 2 / 3:
        keys -= 1
    blocks = [list(range(keys))]
    for column in range(keys, len(widths)):
        if len(blocks[-1]) > keys and span([widths[n] for n in (*blocks[-1], column)]) > room:
            blocks.append(list(range(keys)))
        blocks[-1].append(column)
    return blocks


def _share(least: list[int], wishes: list[int], figures: list[bool], room: int) -> list[int]:
    """Share spare room among the columns that would use it: text first, then figures' headers."""
    widths = list(least)
    for turn in (False, True):
        while span(widths) < room:
            wanting = [n for n, w in enumerate(widths) if w < wishes[n] and figures[n] == turn]
            if not wanting:
                break
            widths[min(wanting, key=widths.__getitem__)] += 1
    return widths

"""Prints text and tables. Results go to standard output, and messages to standard error.

Everything fits the terminal's width, or 80 columns when the output is redirected.
"""

import os
import re
import sys
import textwrap
from collections.abc import Iterable, Sequence
from datetime import datetime

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

_REDIRECTED_WIDTH = 80
_COLUMN_GAP = 2
_TEXT_WIDTH, _SQUEEZED_TEXT_WIDTH = 24, 8
"""The least width of a text column: normally, and when a narrower one avoids splitting a table."""
_QUOTE_INDENT = " " * 4
"""Begins a line that quotes a file, or points into a quotation. Such lines are never wrapped."""
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    return Console(
        file=stream,
        width=None if stream.isatty() or "COLUMNS" in os.environ else _REDIRECTED_WIDTH,
        highlight=False,
        markup=False,
        emoji=False,
    )


def plain(value: object, style: str = "") -> Text:
    """Return a value as text, without control characters that could drive the terminal."""
    return Text(_CONTROL_CHARACTERS.sub("?", str(value)), style)


def say(text: object = "", style: str = "") -> None:
    """Print to standard output."""
    _print(console(), text, style, wrap=True)


def heading(text: str) -> None:
    say(f"\n{text}", "bold")


def say_on_stderr(text: str, style: str = "yellow") -> None:
    """Print to standard error. In a separate log file, messages are not wrapped."""
    _print(console(stderr=True), text, style, wrap=not _stderr_is_separate_log())


def _stderr_is_separate_log() -> bool:
    """Return whether standard error is redirected, and not to the same file as standard output."""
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
    """Wrap at spaces only, so that paths stay whole. List items and notes get a hanging indent."""
    if line.startswith((_QUOTE_INDENT, f"error: {_QUOTE_INDENT}")):
        return line
    has_hanging_indent = re.match(r"\s|[-+] |[Nn]ote\b|error:", line)
    indent = len(line) - len(line.lstrip()) + (2 if has_hanging_indent else 0)
    return textwrap.fill(
        line, width, subsequent_indent=" " * indent, break_long_words=False, break_on_hyphens=False
    )


def format_cell(value: object, decimals: int = 5) -> str:
    """Format one value of a table. A null is blank, and a datetime shows only its time."""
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
    is_numeric: Sequence[bool] = (),
    lines: bool = False,
    keys: int = 1,
) -> None:
    """Print rows of text as a table, with a rule between the rows if `lines` is set.

    `is_numeric` marks the numeric columns, which are right-aligned and never cut or wrapped.
    Columns that do not fit go in another table below, which repeats the first `keys` columns.
    """
    out = console()
    cells = [[value if isinstance(value, Text) else plain(value) for value in row] for row in rows]
    is_numeric = [*is_numeric, *[False] * (len(headers) - len(is_numeric))]
    texts = [[text.plain for text in row] for row in cells]
    widths = least_widths(headers, texts, is_numeric, prose=_SQUEEZED_TEXT_WIDTH)
    if table_width(widths) > out.width:
        widths = least_widths(headers, texts, is_numeric)
    for number, block in enumerate(_split_columns(widths, keys, out.width)):
        table = Table(
            box=box.HORIZONTALS if lines else box.SIMPLE_HEAD,
            show_edge=False,
            pad_edge=False,
            show_lines=lines,
            padding=(0, 1, 0, 0),
        )
        full_widths = [_longest_line([headers[n], *(row[n] for row in texts)]) for n in block]
        block_widths = _distribute_width(
            [widths[n] for n in block], full_widths, [is_numeric[n] for n in block], out.width
        )
        for n, width in zip(block, block_widths, strict=True):
            table.add_column(
                plain(headers[n]),
                justify="right" if is_numeric[n] else "left",
                width=width,
                overflow="fold",
            )
        for row in cells:
            table.add_row(*(row[n] for n in block))
        options = out.options.update_width(max(out.width, table_width(block_widths)))
        printed = [Text()] if number else []  # A blank line separates the parts of a split table.
        for segments in out.render_lines(table, options, pad=False):
            printed.append(Text.assemble(*((s.text, s.style or "") for s in segments)))
            printed[-1].rstrip()
        out.print(Text("\n").join(printed), soft_wrap=True)


def _longest_line(texts: Iterable[str]) -> int:
    return max(cell_len(line) for text in texts for line in text.split("\n"))


def table_width(widths: Sequence[int]) -> int:
    """Return the width of a table whose columns have these widths."""
    return sum(widths) + _COLUMN_GAP * (len(widths) - 1)


def least_widths(
    headers: Sequence[str],
    rows: Sequence[Sequence[str]],
    is_numeric: Sequence[bool],
    prose: int = _TEXT_WIDTH,
) -> list[int]:
    """Return how narrow each column can be, with its header and any long text wrapped."""
    widths = []
    for index, (header, numeric) in enumerate(zip(headers, is_numeric, strict=True)):
        texts = {row[index] for row in rows}
        widest = max(map(cell_len, texts), default=0)
        if not numeric and widest > prose:
            word = max(cell_len(word) for text in texts for word in (*text.split(), ""))
            widest = min(max(word, prose), _REDIRECTED_WIDTH // 2)
        widths.append(max(widest, *map(cell_len, header.split()), 1))
    return widths


def _split_columns(widths: Sequence[int], keys: int, room: int) -> list[list[int]]:
    """Split column indices into tables that fit `room`, each starting with the key columns."""
    while keys and table_width(widths[:keys]) > room * 2 / 3:
        keys -= 1
    blocks = [list(range(keys))]
    for column in range(keys, len(widths)):
        if (
            len(blocks[-1]) > keys
            and table_width([widths[n] for n in (*blocks[-1], column)]) > room
        ):
            blocks.append(list(range(keys)))
        blocks[-1].append(column)
    return blocks


def _distribute_width(
    least: list[int], full: list[int], is_numeric: list[bool], room: int
) -> list[int]:
    """Widen columns from `least` towards `full`: text columns first, and then numeric columns."""
    widths = list(least)
    for numeric in (False, True):
        columns = [column for column in range(len(widths)) if is_numeric[column] == numeric]
        while table_width(widths) < room:
            cramped = [column for column in columns if widths[column] < full[column]]
            if not cramped:
                break
            widths[min(cramped, key=widths.__getitem__)] += 1
    return widths

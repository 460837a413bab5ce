"""The commands that make, fetch and look over inputs."""

from pathlib import Path
from typing import Annotated

import typer

from .options import option

Folder = Annotated[
    Path, typer.Argument(metavar="DIR", help="The folder to write to.", show_default=False)
]


def example(
    folder: Folder,
    seed: Annotated[int, option("--seed", metavar="N", help="Another seed gives another day.")] = 1,
) -> None:
    """Write a made-up day: a stack, the raw data behind it, and a market to settle."""
    from ruleengine.example import write_example
    from ruleengine.reports.console import say

    paths = write_example(folder, seed=seed)
    say(f"Wrote {len(paths)} files of made-up data to {folder}. Next: ruleengine price {folder}")


COMMANDS = (example,)

"""What the workbench was started with. No request from the page can change any of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ruleengine.download.insights import BASE_URL
from ruleengine.engine.options import ActionSource
from ruleengine.market.errors import InputError

from .workspace import Workspace


@dataclass(frozen=True)
class Reading:
    """How the inputs are read and priced. None leaves a choice to the engine."""

    source: ActionSource | None = None
    month_first: bool | None = None
    decimal_mark: Literal[".", ","] | None = None


@dataclass(frozen=True)
class Start:
    """The arguments of `ruleengine serve`.

    Attributes:
        paths: The files and folders that were named as inputs.
        base: The version to start from and compare with.
        draft: The file to open and save, if any.
        workspace: The folder in which the page may open, upload, fetch and save.
        fetch_from: The only address from which the page may fetch.
        reading: The first choice of how to read the inputs.
        cache: Whether files that were read before may be taken from the cache.
        memory_mb: The most megabytes of results to remember between calculations.
    """

    paths: Sequence[Path] = ()
    base: str | None = None
    draft: Path | None = None
    workspace: Workspace | None = None
    fetch_from: str = BASE_URL
    reading: Reading = Reading()
    cache: bool = True
    memory_mb: float | None = None

    def require_workspace(self) -> Workspace:
        """Return the workspace, or raise InputError if there is none."""
        if self.workspace is None:
            raise InputError("the workbench was started with no workspace, so it can keep no files")
        return self.workspace

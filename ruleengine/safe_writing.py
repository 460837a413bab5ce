"""Writes files safely: never over an input, and either completely or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ruleengine.market.errors import InputError


def refuse_overwriting(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse an output that is one of the inputs, by any name or link."""
    if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
        raise InputError(f"{path}: this is also an input, and would be overwritten")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write to, which replaces `path` only if the block succeeds.

    An existing file keeps its permissions. Until then, only the owner can read the new content.
    """
    target = Path(os.path.realpath(path))
    # Not in a temporary folder: on Windows the file would keep that folder's private permissions.
    draft = target.with_name(f".{secrets.token_hex(8)}{path.suffix}")
    try:
        existed = target.exists()
        if existed:
            if not target.is_file():
                raise InputError(f"{path}: cannot be written: it is not an ordinary file")
            draft.touch(0o600)
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        if existed:
            with suppress(OSError):  # Some network drives have no modes.
                shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        hint = " (is it open in another program?)" if isinstance(error, PermissionError) else ""
        raise InputError(f"{path}: cannot be written: {error.strerror or error}{hint}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def scratch_in(parent: Path) -> Iterator[Path]:
    """Yield a new hidden folder, and remove the folder after the block.

    `TemporaryDirectory` will not do: if Windows denies the write, it retries almost for ever.
    """
    folder = parent / f".{secrets.token_hex(8)}"
    # On Windows, a file that is moved out of a private folder would stay private.
    folder.mkdir(0o700 if os.name == "posix" else 0o777)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)

"""Sets up standard output and standard error, so that they work with pipes and on Windows."""

import errno
import io
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


class _RedirectedStream(io.FileIO):
    """A file or pipe that discards further output once a reader, such as `head`, has closed it.

    The command then goes on to write its files, and exits with its true status.
    """

    _has_failed = False

    def write(self, data: "ReadableBuffer", /) -> int:
        if not self._has_failed:
            try:
                return super().write(data)
            except OSError as error:
                self._has_failed = True
                if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second.
                    raise OSError(f"the output cannot be written: {error.strerror}") from None
        return memoryview(data).nbytes


def prepare() -> None:
    """Use UTF-8: on Windows a redirected stream would otherwise take a legacy code page."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, io.StringIO())
        elif stream is getattr(sys, f"__{name}__") and not stream.isatty():
            raw = io.BufferedWriter(_RedirectedStream(stream.fileno(), "w", closefd=False))
            setattr(sys, name, io.TextIOWrapper(raw, "utf-8", "replace", line_buffering=True))
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")

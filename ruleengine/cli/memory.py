"""How the command asks glibc to manage its memory."""

import os
import sys

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def prepare() -> None:
    """Keep freed arrays for the next batch, which spares the system clearing new pages for each.

    Under a cap on the address space, such as `ulimit -v` sets, make threads share one heap
    instead: glibc would reserve 64 MiB for each, and Polars starts many.
    """
    if sys.platform == "linux":
        import ctypes
        import resource

        options = {_M_MMAP_THRESHOLD: 16 * 2**20, _M_TRIM_THRESHOLD: 32 * 2**20}
        if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
            options = {} if "MALLOC_ARENA_MAX" in os.environ else {_M_ARENA_MAX: 1}
            os.environ.setdefault("MALLOC_ARENA_MAX", "1")  # For the processes that we start.
        if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
            for option, value in options.items():
                set_option(option, value)

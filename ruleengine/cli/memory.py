"""Living within a cap on the address space, such as `ulimit -v` sets."""

import os
import sys

_M_ARENA_MAX = -8


def prepare() -> None:
    """Make threads share one heap: glibc would reserve 64 MiB for each, and Polars starts many."""
    if sys.platform == "linux":
        import resource

        is_capped = resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY
        if is_capped and "MALLOC_ARENA_MAX" not in os.environ:
            import ctypes

            os.environ["MALLOC_ARENA_MAX"] = "1"  # Only the processes that we start will read it.
            if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
                set_option(_M_ARENA_MAX, 1)

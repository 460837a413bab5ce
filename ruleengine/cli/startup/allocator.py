"""Sets how a command's memory is allocated on Linux, where glibc's defaults suit it badly."""

import os
import sys

# The numbers of the options of glibc's `mallopt`.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_MIB = 2**20


def prepare() -> None:
    """Configure the allocator. Call this before importing Polars or NumPy.

    By default, glibc returns each large array to the system when the array is freed, and the
    system then clears new pages for the next batch. Keeping the freed memory instead saves about
    a tenth of the time that pricing a year takes.

    Under a cap on the address space, such as `ulimit -v` sets, space matters more. glibc would
    reserve a heap of 64 MiB for each of Polars' many threads, so the threads share one heap.
    """
    if sys.platform == "linux":
        import ctypes
        import resource

        soft_limit, _ = resource.getrlimit(resource.RLIMIT_AS)
        if soft_limit == resource.RLIM_INFINITY:
            options = {_M_MMAP_THRESHOLD: 16 * _MIB, _M_TRIM_THRESHOLD: 32 * _MIB}
        else:
            options = {} if "MALLOC_ARENA_MAX" in os.environ else {_M_ARENA_MAX: 1}
            os.environ.setdefault("MALLOC_ARENA_MAX", "1")  # Only child processes read this.
        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            for option, value in options.items():
                mallopt(option, value)

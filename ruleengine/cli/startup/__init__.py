"""Sets up the process before a command runs: memory in `allocator.py`, output in `streams.py`."""

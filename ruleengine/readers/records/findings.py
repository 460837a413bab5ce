"""The former name of `MadeUpLabel`, which `example/files.py` imports."""

from .contents import MadeUpLabel as MadeUp

__all__ = ["MadeUp"]

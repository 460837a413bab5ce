"""Names for the few kinds of value whose type is known only at run time.

Each name stands for `Any`, and tells a reader what the value is. Ruff refuses `Any` elsewhere. Use
one of these names only if no real type fits: `object` serves for a value that is only passed on,
or that `isinstance` narrows.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

Parsed: TypeAlias = Any
"""Data from YAML or JSON: text, a number, a flag, None, or a list or dictionary of such data."""

StepValue: TypeAlias = Any
"""What steps take, return or share, such as a table or an array. A plugin may use any type."""

OptionValue: TypeAlias = Any
"""The value of a step's option, or of another keyword argument whose name decides its type."""

CellValue: TypeAlias = Any
"""One value from a table. The column decides the type."""

LibraryValue: TypeAlias = Any
"""An object from a library that has no types, or whose types do not describe this use."""

JsonSchema: TypeAlias = dict[str, Parsed]

StepOptions: TypeAlias = Mapping[str, OptionValue]
"""A step's options, by name."""

FrameRow: TypeAlias = Mapping[str, CellValue]
"""One row of a frame, by column name."""

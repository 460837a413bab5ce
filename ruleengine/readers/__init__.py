"""Reads the user's files and frames into the input tables.

`loading.load` drives these sub-packages, each of which imports only those before it:

- `records` gives cells their types and checks them.
- `formats` turns a file's bytes into rows of cells.
- `merging` combines the records of several files into one table.
- `parsing` finds the files, and passes each group of them through `formats` and `records`.
- `cache` stores what was parsed, so that a file is parsed only once.

The result is an `inputs.Inputs`. It serves each table from one of the `table_stores`, and takes its
notes from the `load_log`. `survey` works out what the inputs cover for the steps, and `inspection`
does so for the user, with `readiness`. `statements` reads back the output of `settle`. `fetch` is
only a released import path for `ruleengine.download`.
"""

from .inputs import Inputs
from .inspection import Inspection, inspect
from .loading import Source, load

__all__ = ["Inputs", "Inspection", "Source", "inspect", "load"]

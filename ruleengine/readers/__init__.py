"""Files and frames as people hold them, read into the input tables.

One way in, in three stages: `formats` turns bytes into sheets of cells, `records` types and checks
them, and `storage` caches, merges and serves them. `loading` leads the way through, to `Inputs`.
"""

from .inputs import Inputs
from .inspection import Inspection, inspect
from .loading import Source, load

__all__ = ["Inputs", "Inspection", "Source", "inspect", "load"]

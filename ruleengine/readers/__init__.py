"""Files and frames as people hold them, read into the input tables.

The way through: `files` finds and unpacks; `formats` hands each file to its parser, which yields
sheets of unparsed cells; `cells` and `records` type and check them; `shelf` and `store` keep them;
and `merge` settles what was supplied twice. `layouts` holds what is particular to one publisher.
Downloads are in `fetch`, which is imported only by those who need it.
"""

from .inputs import Inputs
from .inspection import Inspection, inspect
from .loading import Source, load

__all__ = ["Inputs", "Inspection", "Source", "inspect", "load"]

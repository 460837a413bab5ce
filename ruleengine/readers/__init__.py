"""Files and frames as people hold them, read into the input tables.

The way through: `files` finds and unpacks; `formats` hands each file to its parser, which yields
sheets of unparsed cells; `records` types and checks them; `store` keeps them; and `merge` settles
what was supplied twice. `layouts` holds all that is particular to one publisher.
"""

from .inputs import Inputs
from .loading import Source, load

__all__ = ["Inputs", "Source", "load"]

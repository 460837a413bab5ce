"""The number of this release. This module imports nothing, so any other may import it."""

__version__ = "0.3.0"
RELEASE = f"bsc-ruleengine {__version__}"
"""The release, as reports name it."""

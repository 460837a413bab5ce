"""A released import path. Downloading is done in `ruleengine.download`."""

from ruleengine.download.fetch import BASE_URL, Fetched, FetchError, fetch

__all__ = ["BASE_URL", "FetchError", "Fetched", "fetch"]

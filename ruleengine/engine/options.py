"""The keyword arguments that every calculation takes, and the checks on them."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Literal, TypedDict

from ruleengine.core.version import Scalar
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.notes.strict import accepted_names, describe_unknown_name, is_note_name

ActionSource = Literal["stack", "raw"]
"""Where the actions come from: a published stack, or raw notifications and acceptances."""


class RunOptions(TypedDict, total=False):
    """The keyword arguments that every calculation takes. Each is optional."""

    as_of: date | str | None
    """Use the version and parameter values of this day on every day."""
    settings: Mapping[str, Scalar] | None
    """Parameter values to use instead of the version's."""
    source: ActionSource | None
    """Price from the `stack` or from `raw` data. By default a period's stack comes first."""
    start: date | str | None
    """The first day to report."""
    end: date | str | None
    """The last day to report."""
    strict: bool
    """Make any assumption an error."""
    accept: Sequence[str] | str | None
    """The ids and kinds of the notes that strict mode lets pass. They are still shown."""
    jobs: int | None
    """How many batches to work on at once. By default one more than the cores, up to four."""
    cluster: str | None
    """The address of a Dask scheduler to send the batches to."""
    batch_days: int | None
    """The most days in a batch, up to 31. By default 21 for stacks, and 1 for bulkier data."""
    progress: Callable[[int, int], None] | None
    """Called with the number of days done, and the number in all."""
    cache: bool
    """Whether files that were read before may be taken from the cache."""
    memory_mb: float | None
    """The most megabytes of results to remember for later runs on the same loaded inputs.

    By default the variable `RULEENGINE_MEMORY_MB`, or else 2,048. Zero remembers nothing."""
    party: str | None
    """Settle this party alone, from the party's own data."""
    whole_market: bool
    """Treat the readings and contracts as the whole market's, even if they look incomplete."""


def check_options(options: RunOptions) -> None:
    """Raise TypeError for an unknown keyword, and InputError for an impossible value."""
    if unknown_names := sorted(options.keys() - RunOptions.__annotations__.keys()):
        raise TypeError(f"unexpected keyword argument '{unknown_names[0]}'")
    counts = {"jobs": options.get("jobs"), "batch_days": options.get("batch_days")}
    for name, count in counts.items():
        if count is not None and count < 1:
            raise InputError(f"{name} must be at least 1, not {count}")
    for name in sorted(accepted_names(options.get("accept")), key=str):
        if not is_note_name(name):
            raise InputError(f"accept: {describe_unknown_name(name)}")
    if options.get("source") not in (None, "stack", "raw"):
        raise InputError(f"the source is 'stack' or 'raw', not {options['source']!r}")


def optional_date(value: date | str | None) -> date | None:
    """Return the value as a date, or None if no value was given."""
    return None if value is None else calendar.as_date(value)

"""What the user must be told about a run as a whole. Notes on one period go in its row."""

import warnings


class Notice(UserWarning):
    """Something about the inputs or the rules that is worth knowing, but is no error."""


def announce(text: str) -> None:
    warnings.warn(text, Notice, stacklevel=2)

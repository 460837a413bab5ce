"""How a step tells mutation testing about the small changes that one of its options can take."""

from typing import NamedTuple


class OptionEdit(NamedTuple):
    """One small change to an option that is written in a language of its own, such as a formula.

    Attributes:
        change: The change in words. Case files list this text, so its wording must not change.
        text: The option's whole text after the change.
        branches: The name of each branch that contains the change, outermost first. The change can
            affect a result only where all of those branches are taken.
    """

    change: str
    text: str
    branches: tuple[str, ...] = ()

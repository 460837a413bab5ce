"""How a step describes an option's own language: to mutation testing, and to an editor."""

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


class OptionWord(NamedTuple):
    """A word that an option's text may use, for an editor to complete."""

    word: str
    kind: str
    """What the word names, such as `term` or `function`."""
    about: str = ""

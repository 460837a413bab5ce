"""The notes that a step writes about its results. Plugins import these names from `step`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# The aliases are quoted, so that the interpreter starts without NumPy.
PeriodMask: TypeAlias = "NDArray[np.bool_]"
Where: TypeAlias = "PeriodMask | np.bool_ | None"
"""Selects periods, with a Boolean for each or one for all. None selects every period."""
PriceBounds: TypeAlias = "NDArray[np.float64] | None"


class Level(Enum):
    """What a note means for the results to which it applies."""

    REMARK = "remark"
    """Worth knowing, but nothing was assumed."""
    ASSUMPTION = "assumption"
    """The result rests on something assumed or unconfirmed."""
    GAP = "gap"
    """A reason for a missing result. Only the first gap is shown, and only on missing results."""
    FINAL_GAP = "final gap"
    """A gap that outranks other gaps, because its step discards the earlier steps' results."""


@dataclass(frozen=True, eq=False)
class Note:
    """Something that a step tells the user about its results.

    Attributes:
        level: Whether this is a remark, an assumption or a gap.
        text: The message.
        where: The periods to which the note applies, or None for all.
        id: The note's stable name in the catalogue of notes. A plugin's note may have none.
        bound: For an assumption, the most that it could move the price in each period, in £/MWh.
        is_carried: Whether the assumption was made in an earlier period, which the step reads.
    """

    level: Level
    text: str
    where: Where = None
    id: str | None = None
    bound: PriceBounds = None
    is_carried: bool = False


class UnusedNeeds(NamedTuple):
    """The arguments of one call of `Notes.does_without`."""

    where: "PeriodMask | np.bool_"
    needs: tuple[str, ...]


@dataclass
class Notes:
    """Collects a step's notes. A step receives one if it has a parameter called `notes`.

    In every method, `where` selects the periods concerned, as in `Note`.

    Attributes:
        written: The notes so far, in order.
        scope: The periods given to `matters_only`, or None for all.
        unused: The calls of `does_without`.
        working: Intermediate values for `explain` to show, by name. Each is a function that takes
            a period's position in the batch and returns the value in that period.

    Example:
        >>> notes = Notes()
        >>> notes.assume("the volume is taken as zero", [True, False], id="missing-volume")
        >>> [(note.level.value, note.text) for note in notes.written]
        [('assumption', 'the volume is taken as zero')]
    """

    written: list[Note] = field(default_factory=list)
    scope: Where = None
    unused: list[UnusedNeeds] = field(default_factory=list)
    working: dict[str, Callable[[int], object]] = field(default_factory=dict)

    def remark(self, text: str, where: Where = None, *, id: str | None = None) -> None:
        """Record something worth knowing, where nothing was assumed."""
        self.written.append(Note(Level.REMARK, text, where, id))

    def assume(
        self, text: str, where: Where = None, *, id: str | None = None, bound: PriceBounds = None
    ) -> None:
        """Record an assumption on which the results depend. Strict mode makes this an error.

        `bound` gives, for each period, the most that the assumption could move the price, or NaN.
        A period whose bound is zero does not get the note.
        """
        self.written.append(Note(Level.ASSUMPTION, text, where, id, bound))

    def carry(self, text: str, where: Where = None, *, id: str | None = None) -> None:
        """Record an assumption that was made in an earlier period, on which the results depend."""
        self.written.append(Note(Level.ASSUMPTION, text, where, id, is_carried=True))

    def gap(
        self, text: str, where: Where = None, *, final: bool = False, id: str | None = None
    ) -> None:
        """Record why results are missing. A `final` gap outranks earlier steps' gaps."""
        self.written.append(Note(Level.FINAL_GAP if final else Level.GAP, text, where, id))

    def matters_only(self, where: Where) -> None:
        """Limit this step's `unconfirmed` notes, and its parameters', to these periods."""
        self.scope = where

    def does_without(self, where: "PeriodMask | np.bool_", *needs: str) -> None:
        """Declare that in these periods the result does not depend on the named needs.

        The assumptions behind those needs are then left off the result. Naming no need means all.
        """
        self.unused.append(UnusedNeeds(where, needs))

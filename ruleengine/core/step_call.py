"""The one definition of "the same step with the same options"."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from ruleengine.untyped import OptionValue, StepOptions

from .step import Step


@dataclass(frozen=True, eq=False)
class StepCall:
    """A step with the values of its options. Equal calls do the same work on the same inputs.

    The step's id, its paragraph and the order of the options make no difference. Nor does
    writing out a default, or writing 50.0 for 50. Calls are hashable.
    """

    step: Step
    options: StepOptions

    @cached_property
    def non_default_options(self) -> dict[str, OptionValue]:
        """The options that are not at the step's defaults, sorted by name."""
        declared = self.step.options
        return {
            name: value
            for name, value in sorted(self.options.items())
            if name not in declared or _canonical(value) != _canonical(declared[name].default)
        }

    @cached_property
    def _identity(self) -> tuple[Step, str]:
        return self.step, _canonical(list(self.non_default_options.items()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, StepCall) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)


def _canonical(value: object) -> str:
    """Return the same text for every spelling of a value. `==` would confuse `true` with 1."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_canonical, value))}]"
    if isinstance(value, float) and value.is_integer():
        return repr(int(value))
    if isinstance(value, date):
        return repr(value.isoformat())
    return repr(value)

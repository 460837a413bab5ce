"""What a plugin needs in order to define a step.

A step is a pure function. Its positional parameters name what it needs, its keyword-only
parameters are its options, and the `step` decorator names what it provides. A need with a default
is optional. Everything in this module is released interface, including the names that it imports
from `step_notes`.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from types import NoneType, UnionType
from typing import Annotated, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints

from ruleengine.untyped import JsonSchema, OptionValue, StepOptions, StepValue

from .step_notes import Level as Level
from .step_notes import Note as Note
from .step_notes import Notes as Notes
from .step_notes import UnusedNeeds as UnusedNeeds

Names = Callable[[StepOptions, Mapping[str, OptionValue]], Iterable[str]]
"""A function from a step's options and scope to names. It raises ValueError to reject the options.

The scope maps each earlier name to None, and each `$PARAMETER` to its first value.
"""


class Reach(NamedTuple):
    """How far outside its own periods a step reads one table or term.

    A table's reach counts half hours. A term's reach counts the periods that are being priced.

    Attributes:
        before: The number of earlier periods.
        after: The number of later periods.
        final: Read a term as the version's last step leaves it, not as it stood before this step.
    """

    before: int = 0
    after: int = 0
    final: bool = False


ALL_EARLIER = Reach(before=2**29)
"""Every earlier period in the inputs."""

Looks = Callable[[StepOptions, Mapping[str, StepValue]], Mapping[str, Reach]]
"""A function from a step's options and the inputs to the step's reach into each table or term."""

Narrows = Mapping[str, Callable[[StepValue], StepValue]]
"""For some of a step's needs, a function that returns the only part that the step reads."""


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


@dataclass(frozen=True)
class Accepts:
    """Limits on an option, written as `Annotated[float, Accepts(minimum=0)]`.

    Attributes:
        minimum: The least value allowed.
        above: A number that the value must exceed.
        maximum: The greatest value allowed.
        computed: `$name` may name an earlier step's result, as well as a parameter.
        verbatim: Pass `$name` to the step as text, without substituting a value.
        edits: A function from the option's text to the small changes that `test --mutate` tries.
        written_as: The option's name in version files, if that cannot be a name in Python.
        words: A function that lists the words which the option's text may use.
    """

    minimum: float | None = None
    above: float | None = None
    maximum: float | None = None
    computed: bool = False
    verbatim: bool = False
    edits: Callable[[str], Iterable[OptionEdit]] | None = None
    written_as: str = ""
    words: Callable[[], Iterable[OptionWord]] | None = None


@dataclass(frozen=True)
class Option:
    """One of a step's keyword-only parameters.

    Attributes:
        schema: The JSON Schema that a value must meet.
        accepts: The limits in the parameter's annotation.
        default: The default value, or `inspect.Parameter.empty`.
        is_date: The version file's text is converted to a date.
    """

    schema: JsonSchema
    accepts: Accepts
    default: OptionValue
    is_date: bool

    @property
    def required(self) -> bool:
        """Whether a version must give this option a value."""
        return self.default is inspect.Parameter.empty


@dataclass(frozen=True, eq=False)
class Step:
    """A function that versions can list. Make one with the `step` decorator.

    Attributes:
        function: The undecorated function. Calling the step calls this.
        provides: The names of the results, or a function that derives them from the options.
        reads: A function that derives further needs from the options.
        if_skipped: Why the step's options cannot be applied when an input replaces its result.
        looks: How far outside its own periods the step reads each table or term.
        narrows: The part of each need that the step reads, where that is not the whole.
        keeps_bounds: Whether the step never magnifies the effect of an earlier assumption.
    """

    function: Callable[..., StepValue]
    provides: tuple[str, ...] | Names
    reads: Names | None = None
    if_skipped: str = ""
    looks: Mapping[str, Reach] | Looks | None = None
    narrows: Narrows = field(default_factory=dict)
    keeps_bounds: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "__module__", self.function.__module__)

    def __call__(self, *args: object, **kwargs: object) -> StepValue:
        for written, parameter in self._parameters_by_written_name.items():
            if written in kwargs:
                kwargs[parameter] = kwargs.pop(written)
        return self.function(*args, **kwargs)

    def __reduce__(self) -> str:
        return self.name  # Pickled by reference, like an undecorated function.

    @property
    def name(self) -> str:
        """The name by which a version's `use` refers to the step."""
        return self.function.__name__

    @property
    def is_built_in(self) -> bool:
        """Whether the step comes with this package, and not from a user's plugin."""
        return self.function.__module__.startswith("ruleengine.")

    @property
    def about(self) -> str:
        """The function's whole docstring."""
        return inspect.getdoc(self.function) or ""

    @property
    def summary(self) -> str:
        """The docstring's first paragraph, on one line."""
        return " ".join(self.about.split("\n\n")[0].split())

    @cached_property
    def parameters(self) -> Mapping[str, inspect.Parameter]:
        """The function's Python parameters, by name."""
        return inspect.signature(self.function).parameters

    @cached_property
    def needs(self) -> tuple[str, ...]:
        """The names of the inputs and earlier results that the step takes."""
        return tuple(
            name
            for name, parameter in self.parameters.items()
            if parameter.kind is parameter.POSITIONAL_OR_KEYWORD and name != "notes"
        )

    def can_do_without(self, need: str) -> bool:
        """Return whether a need is optional, because its parameter has a default."""
        return self.parameters[need].default is not inspect.Parameter.empty

    def originates(self, name: str) -> bool:
        """Return whether the step creates a value, as opposed to amending one that it needs."""
        return not callable(self.provides) and name in self.provides and name not in self.needs

    @cached_property
    def options(self) -> dict[str, Option]:
        """The step's options, by the names that version files use."""
        options = self._options_by_parameter.items()
        return {option.accepts.written_as or name: option for name, option in options}

    @cached_property
    def _parameters_by_written_name(self) -> dict[str, str]:
        options = self._options_by_parameter.items()
        return {each.accepts.written_as: name for name, each in options if each.accepts.written_as}

    @cached_property
    def _options_by_parameter(self) -> dict[str, Option]:
        hints = get_type_hints(self.function, include_extras=True)
        return {
            name: _option(hints.get(name), parameter.default)
            for name, parameter in self.parameters.items()
            if parameter.kind is parameter.KEYWORD_ONLY
        }


def step(
    *,
    provides: str | tuple[str, ...] | Names,
    reads: Names | None = None,
    if_skipped: str = "",
    looks: Mapping[str, Reach] | Looks | None = None,
    narrows: Narrows | None = None,
    keeps_bounds: bool = False,
) -> Callable[[Callable[..., StepValue]], Step]:
    """Make a function into a step that versions can list.

    Args:
        provides: The name of the result, or a tuple of names if the function returns a tuple. It
            may also be a `Names` function, which derives the names from the options.
        reads: A `Names` function that derives further needs, and `$PARAMETERS`, from the options.
            Their values arrive as keyword arguments.
        if_skipped: What to tell the user when an input replaces this step's result, and that
            input was made under different rules.
        looks: How far outside its own periods the step reads each table or term, or a `Looks`
            function that works that out.
        narrows: For a need of which the step reads only a part, such as some of a table's
            columns, a function that returns the part. The step is given that part alone, and is
            not run again for a version that changes only the rest. Use this wherever it spares
            the whole step. A step that must run again, because it reads the price, can share
            part of its work through `Periods.reuse`.
        keeps_bounds: Whether each price that the step provides moves by no more than the prices
            that it is given. A note keeps its bound only if every later pricing step says so.

    Returns:
        A decorator that turns the function into a `Step`.

    Example:
        >>> @step(provides="capped_price")
        ... def cap(price, *, limit: Annotated[float, Accepts(minimum=0)] = 6000):
        ...     return min(price, limit)
        >>> cap.needs, list(cap.options), cap.provides
        (('price',), ['limit'], ('capped_price',))
        >>> cap(9000)
        6000
    """
    names = (provides,) if isinstance(provides, str) else provides
    return lambda function: Step(
        function, names, reads, if_skipped, looks, narrows or {}, keeps_bounds
    )


def _option(hint: object, default: object) -> Option:
    """Describe an option from its type hint. `X | None` counts as `X`."""
    extras: list[object] = []
    if get_origin(hint) is Annotated:
        hint, *extras = get_args(hint)
    not_none = [member for member in get_args(hint) if member is not NoneType]
    if get_origin(hint) in (Union, UnionType) and len(not_none) == 1:
        (hint,) = not_none
    accepts = next((extra for extra in extras if isinstance(extra, Accepts)), Accepts())
    bounds = {
        "minimum": accepts.minimum,
        "exclusiveMinimum": accepts.above,
        "maximum": accepts.maximum,
    }
    schema = _schema(hint) | {key: value for key, value in bounds.items() if value is not None}
    return Option(schema, accepts, default, hint is date)


def _schema(hint: object) -> JsonSchema:
    """Return the JSON Schema for a type hint. A type that YAML cannot hold allows any value."""
    origin, members = get_origin(hint), get_args(hint)
    if origin is Literal:
        return {"enum": list(members)}
    if origin in (list, tuple):
        return {"type": "array", "items": _schema(members[0])}
    if origin in (Union, UnionType):
        return {"type": [schema["type"] for schema in map(_schema, members) if "type" in schema]}
    if hint is date:
        return {"type": "string", "format": "date"}
    simple: dict[object, str] = {bool: "boolean", int: "integer", float: "number", str: "string"}
    return {"type": simple[hint]} if hint in simple else {}

"""What a plugin needs in order to define a step.

A step is a pure function. Its positional parameters name what it needs, its keyword-only
parameters are its options, and the decorator names what it provides. A need that has a default
takes it if nothing provides that name.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from enum import Enum
from functools import cached_property
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints

Names = Callable[[Mapping[str, Any], Mapping[str, Any]], Iterable[str]]
"""Works out names from a step's options and its scope, or raises ValueError to object to them.

The scope maps each earlier name to None, and each `$PARAMETER` to its first value.
"""


class Reach(NamedTuple):
    """How many periods before and after its own a step looks at one of its needs."""

    before: int = 0
    after: int = 0
    final: bool = False
    """It wants a term as the last step leaves it, and not as it stood before this one."""


ALL_EARLIER = Reach(before=2**29)

Looks = Callable[[Mapping[str, Any], Mapping[str, Any]], Mapping[str, Reach]]
"""Works out how far a step looks, and at what, from its options and from the inputs."""


class Level(Enum):
    REMARK = "remark"
    """Worth knowing."""
    ASSUMPTION = "assumption"
    """The result rests on something assumed or unconfirmed."""
    GAP = "gap"
    """Why there is no result. The first is shown, and only where there is none."""
    FINAL_GAP = "final gap"
    """The same, from a step that sets aside the earlier results, and so their gaps."""


@dataclass(frozen=True, eq=False)
class Note:
    level: Level
    text: str
    where: Any = None
    """Which results it touches, in the caller's terms. None means all of them."""
    id: str | None = None
    """The note's stable name in the catalogue of notes. A plugin's note may have none."""


@dataclass
class Notes:
    """A step that has a parameter called `notes` is given one of these to write to."""

    written: list[Note] = field(default_factory=list)
    scope: Any = None
    unused: list[tuple[Any, tuple[str, ...]]] = field(default_factory=list)
    working: dict[str, Any] = field(default_factory=dict)
    """Values worked out on the way, by name, for `explain` to show."""

    def remark(self, text: str, where: Any = None, *, id: str | None = None) -> None:
        self.written.append(Note(Level.REMARK, text, where, id))

    def assume(self, text: str, where: Any = None, *, id: str | None = None) -> None:
        self.written.append(Note(Level.ASSUMPTION, text, where, id))

    def gap(
        self, text: str, where: Any = None, *, final: bool = False, id: str | None = None
    ) -> None:
        self.written.append(Note(Level.FINAL_GAP if final else Level.GAP, text, where, id))

    def matters_only(self, where: Any) -> None:
        """Narrow the results that hear of it if this step or its parameters are unconfirmed."""
        self.scope = where

    def does_without(self, where: Any, *needs: str) -> None:
        """Say where the result does not rest on these needs, so that their assumptions stop here.

        With none named, it rests on none of them.
        """
        self.unused.append((where, needs))


@dataclass(frozen=True)
class Accepts:
    """Limits on an option, for use in `Annotated`."""

    minimum: float | None = None
    above: float | None = None
    maximum: float | None = None
    computed: bool = False
    """`$name` may also be a value that an earlier step provides."""
    verbatim: bool = False
    """The step reads `$name` for itself, so nothing is substituted."""


@dataclass(frozen=True)
class Option:
    schema: dict[str, Any]
    accepts: Accepts
    default: Any
    is_date: bool

    @property
    def required(self) -> bool:
        return self.default is inspect.Parameter.empty


@dataclass(frozen=True, eq=False)
class Step:
    function: Callable[..., Any]
    provides: tuple[str, ...] | Names
    reads: Names | None = None
    if_skipped: str = ""
    looks: Mapping[str, Reach] | Looks | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "__module__", self.function.__module__)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.function(*args, **kwargs)

    def __reduce__(self) -> str:
        return self.name  # Pickled by reference, like the function whose place it took.

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def about(self) -> str:
        return inspect.getdoc(self.function) or ""

    @property
    def summary(self) -> str:
        return " ".join(self.about.split("\n\n")[0].split())

    @cached_property
    def parameters(self) -> Mapping[str, inspect.Parameter]:
        return inspect.signature(self.function).parameters

    @cached_property
    def needs(self) -> tuple[str, ...]:
        return tuple(
            name
            for name, parameter in self.parameters.items()
            if parameter.kind is parameter.POSITIONAL_OR_KEYWORD and name != "notes"
        )

    def can_do_without(self, need: str) -> bool:
        return self.parameters[need].default is not inspect.Parameter.empty

    def originates(self, name: str) -> bool:
        """Whether it provides a value afresh, rather than passing on one that it was given."""
        return not callable(self.provides) and name in self.provides and name not in self.needs

    @cached_property
    def options(self) -> dict[str, Option]:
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
) -> Callable[[Callable[..., Any]], Step]:
    """Make a function a step. One that provides several values returns them as a tuple.

    `reads` names further needs, and `$PARAMETERS`, that depend on the options; they arrive as
    keyword arguments. `if_skipped` is what to tell the user when an input stands in for this
    step's result, and that input was made under other rules. `looks` says how far beyond its own
    periods it needs to see.
    """
    names = (provides,) if isinstance(provides, str) else provides
    return lambda function: Step(function, names, reads, if_skipped, looks)


def _option(hint: Any, default: Any) -> Option:
    hint, *extras = get_args(hint) if get_origin(hint) is Annotated else (hint,)
    given = [member for member in get_args(hint) if member is not NoneType]
    if get_origin(hint) in (Union, UnionType) and len(given) == 1:
        (hint,) = given
    accepts = next((extra for extra in extras if isinstance(extra, Accepts)), Accepts())
    bounds = {
        "minimum": accepts.minimum,
        "exclusiveMinimum": accepts.above,
        "maximum": accepts.maximum,
    }
    schema = _schema(hint) | {key: value for key, value in bounds.items() if value is not None}
    return Option(schema, accepts, default, hint is date)


def _schema(hint: Any) -> dict[str, Any]:
    """The JSON Schema for a type hint. A type that YAML cannot hold adds nothing."""
    origin, members = get_origin(hint), get_args(hint)
    if origin is Literal:
        return {"enum": list(members)}
    if origin in (list, tuple):
        return {"type": "array", "items": _schema(members[0])}
    if origin in (Union, UnionType):
        return {"type": [schema["type"] for schema in map(_schema, members) if "type" in schema]}
    if hint is date:
        return {"type": "string", "format": "date"}
    simple = {bool: "boolean", int: "integer", float: "number", str: "string"}
    return {"type": simple[hint]} if hint in simple else {}

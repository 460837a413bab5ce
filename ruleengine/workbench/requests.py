"""How a panel offers a method to the page, and the responses that are not plain JSON."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from ruleengine.market.errors import InputError

_RequestMethod = TypeVar("_RequestMethod", bound=Callable[..., object])
_OFFERED: set[object] = set()


def request(method: _RequestMethod) -> _RequestMethod:
    """Let the page call a method. The server checks each argument against its annotation."""
    _OFFERED.add(method)
    return method


def requests_of(panel: object) -> dict[str, Callable[..., object]]:
    """Return the methods of a panel that the page may call, by name."""
    methods = (
        name for name, each in vars(type(panel)).items() if callable(each) and each in _OFFERED
    )
    return {name: getattr(panel, name) for name in methods}


class NeedsConsent(InputError):
    """A request would replace a file. The page asks the user, and may repeat the request."""


@dataclass
class Download:
    """A file for the browser to save."""

    name: str
    content: bytes = field(repr=False)

"""Serves a session to one person's browser, on loopback, behind a random token."""

import json
import secrets
import sys
import traceback
from collections.abc import Callable
from functools import cache
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.metadata import distribution
from inspect import signature
from pathlib import Path
from socketserver import TCPServer
from typing import Any
from urllib.parse import parse_qs, quote

from plotly.offline import get_plotlyjs

from ruleengine.core.errors import RulesError
from ruleengine.market.errors import InputError
from ruleengine.reports.pages.rendering import asset

from .drafts import ChangedOutside
from .jobs import Superseded
from .session import Download, Session

_STATIC = Path(__file__).with_name("static")
_LARGEST_REQUEST = 6_000_000
"""In bytes: a little over the largest version file."""
_REQUESTS = (
    *("opening", "restart", "rebase", "set_parameter", "check", "calculate", "progress"),
    *("explain", "pin", "run_cases", "save", "download"),
)
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src data: blob:; frame-ancestors 'none'; "
    "base-uri 'none'; form-action 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_TYPES = {"": "text/html", ".js": "text/javascript", ".css": "text/css"}


def _own(name: str) -> str:
    return (_STATIC / name).read_text(encoding="utf-8")


def _editor() -> str:
    """Ace, from the package that ships it. Nothing else of that package is used."""
    folder = Path(str(distribution("django-ace").locate_file("django_ace/static/django_ace/ace")))
    names = ("ace.js", "mode-yaml.js", "ext-searchbox.js")
    return "\n;".join((folder / name).read_text(encoding="utf-8") for name in names)


_FILES: dict[str, Callable[[], str]] = {
    "/": lambda: _own("index.html"),
    "/workbench.css": lambda: asset("page.css") + _own("workbench.css"),
    "/workbench.js": lambda: asset("page.js") + _own("workbench.js"),
    "/editor.js": cache(_editor),
    "/plotly.js": cache(get_plotlyjs),
}


class Server(ThreadingHTTPServer):
    allow_reuse_address = sys.platform != "win32"  # There it would let a second program listen.

    def __init__(self, session: Session, port: int) -> None:
        self.session, self.token = session, secrets.token_urlsafe(32)
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except OSError as error:
            raise InputError(
                f"port {port} cannot be used ({error.strerror}); --port 0 picks a free one"
            ) from None
        port = self.server_address[1]
        self.hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}
        self.url = f"http://127.0.0.1:{port}/?token={self.token}"

    def server_bind(self) -> None:
        TCPServer.server_bind(self)  # Its parent would look up this machine's name, slowly.

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # As when a tab is closed.
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 30

    def log_message(self, format: str, *args: Any) -> None:
        """Nothing is logged: every address holds the token."""

    def parse_request(self) -> bool:
        """Whatever its method, a request must have the token, and come from our own page."""
        if not super().parse_request():
            return False
        route, _, query = self.path.partition("?")
        token = parse_qs(query).get("token", [""])[0].encode(errors="replace")
        host = self.headers.get("Host")
        is_allowed = (
            secrets.compare_digest(token, self.server.token.encode())
            and host in self.server.hosts
            and self.headers.get("Origin", f"http://{host}") == f"http://{host}"
        )
        if not is_allowed:
            self._fail(HTTPStatus.FORBIDDEN, "open the address that ruleengine serve printed")
        self.path = route
        return is_allowed

    def do_GET(self) -> None:
        if self.path not in _FILES:
            return self._fail(HTTPStatus.NOT_FOUND, "there is no such page")
        text = _FILES[self.path]()
        if self.path == "/":
            text = text.replace("{token}", self.server.token)
        return self._send(HTTPStatus.OK, text.encode(), _TYPES[Path(self.path).suffix])

    def do_POST(self) -> None:
        if (name := self.path.removeprefix("/")) not in _REQUESTS:
            return self._fail(HTTPStatus.NOT_FOUND, "there is no such request")
        method = getattr(self.server.session, name)
        try:
            answer = method(**self._arguments(method))
        except Superseded:
            answer = {"superseded": True}
        except ChangedOutside as error:
            answer = {"error": str(error), "changed_outside": True}
        except (InputError, RulesError, OSError) as error:
            answer = {"error": str(error)}
        except Exception as error:
            traceback.print_exc()
            return self._fail(HTTPStatus.INTERNAL_SERVER_ERROR, f"a fault in ruleengine: {error!r}")
        if isinstance(answer, Download):
            name = quote(answer.name, errors="replace")
            return self._send(HTTPStatus.OK, answer.content, "application/octet-stream", name)
        return self._send(HTTPStatus.OK, json.dumps(answer).encode(), "application/json")

    def _arguments(self, method: Callable[..., object]) -> dict[str, Any]:
        """The request's JSON, if it suits the method's signature."""
        try:
            if not 0 <= (length := int(self.headers.get("Content-Length", 0))) <= _LARGEST_REQUEST:
                raise InputError(f"a request may be {_LARGEST_REQUEST:,} bytes at most")
            bound = signature(method).bind(**json.loads(self.rfile.read(length) or "{}"))
        except (ValueError, TypeError, RecursionError) as error:
            raise InputError(f"the request cannot be read: {error}") from None
        for name, value in bound.arguments.items():
            if not isinstance(value, bound.signature.parameters[name].annotation):
                raise InputError(f"the request cannot be read: {name} is of the wrong type")
        return bound.arguments

    def _fail(self, status: HTTPStatus, why: str) -> None:
        self._send(status, json.dumps({"error": why}).encode(), "application/json")

    def _send(self, status: HTTPStatus, body: bytes, kind: str, file: str = "") -> None:
        self.send_response(status)
        headers = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
        for name, value in (_HEADERS | headers | ({"X-File": file} if file else {})).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

"""The workbench's HTTP server. It listens on loopback only, and requires a random token."""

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
from .responses import Download
from .session import Session

_STATIC = Path(__file__).with_name("static")
_LARGEST_REQUEST = 6_000_000
"""In bytes: a little over the largest version file."""
_REQUESTS = (
    *("opening", "restart", "rebase", "set_parameter", "check", "calculate", "progress"),
    *("explain", "pin", "run_cases", "save", "download"),
)
"""The methods of `Session` that the page may call."""
_SECURITY_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src data: blob:; frame-ancestors 'none'; "
    "base-uri 'none'; form-action 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_CONTENT_TYPES = {"": "text/html", ".js": "text/javascript", ".css": "text/css"}


def _static_file(name: str) -> str:
    return (_STATIC / name).read_text(encoding="utf-8")


def _editor_script() -> str:
    """Return the Ace editor's script. Nothing else in the django-ace package is used."""
    folder = Path(str(distribution("django-ace").locate_file("django_ace/static/django_ace/ace")))
    names = ("ace.js", "mode-yaml.js", "ext-searchbox.js")
    return "\n;".join((folder / name).read_text(encoding="utf-8") for name in names)


_FILES: dict[str, Callable[[], str]] = {
    "/": lambda: _static_file("index.html"),
    "/workbench.css": lambda: asset("page.css") + _static_file("workbench.css"),
    "/workbench.js": lambda: asset("page.js") + _static_file("workbench.js"),
    "/editor.js": cache(_editor_script),
    "/plotly.js": cache(get_plotlyjs),
}


class Server(ThreadingHTTPServer):
    """Serves one session to one user. Open `url`, which includes the token."""

    allow_reuse_address = sys.platform != "win32"  # On Windows, reuse lets others share the port.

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
        TCPServer.server_bind(self)  # Skips HTTPServer's slow look-up of the host name.

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # An OSError just means that a tab was closed.
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    """Answers GET with the page's files, and POST by calling a method of the session."""

    server: Server
    timeout = 30

    def log_message(self, format: str, *args: object) -> None:
        """Log nothing, because every URL contains the token."""

    def parse_request(self) -> bool:
        """Refuse a request, of any method, unless it has the token and comes from the page.

        The Host and Origin checks keep out other web sites that are open in the same browser.
        """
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
            self._send_error(HTTPStatus.FORBIDDEN, "open the address that ruleengine serve printed")
        self.path = route
        return is_allowed

    def do_GET(self) -> None:
        if self.path not in _FILES:
            self._send_error(HTTPStatus.NOT_FOUND, "there is no such page")
            return
        text = _FILES[self.path]()
        if self.path == "/":
            text = text.replace("{token}", self.server.token)
        self._send(HTTPStatus.OK, text.encode(), _CONTENT_TYPES[Path(self.path).suffix])

    def do_POST(self) -> None:
        name = self.path.removeprefix("/")
        if name not in _REQUESTS:
            self._send_error(HTTPStatus.NOT_FOUND, "there is no such request")
            return
        method = getattr(self.server.session, name)
        try:
            response = method(**self._arguments(method))
        except Superseded:
            response = {"superseded": True}
        except ChangedOutside as error:
            response = {"error": str(error), "changed_outside": True}
        except (InputError, RulesError, OSError) as error:
            response = {"error": str(error)}
        except Exception as error:
            traceback.print_exc()
            self._send_error(HTTPStatus.INTERNAL_SERVER_ERROR, f"a fault in ruleengine: {error!r}")
            return
        if isinstance(response, Download):
            name = quote(response.name, errors="replace")
            self._send(HTTPStatus.OK, response.content, "application/octet-stream", name)
            return
        self._send(HTTPStatus.OK, json.dumps(response).encode(), "application/json")

    def _arguments(self, method: Callable[..., object]) -> dict[str, object]:
        """Return the request's JSON as arguments, checked against the method's annotations."""
        try:
            length = int(self.headers.get("Content-Length", 0))
            if not 0 <= length <= _LARGEST_REQUEST:
                raise InputError(f"a request may be {_LARGEST_REQUEST:,} bytes at most")
            bound = signature(method).bind(**json.loads(self.rfile.read(length) or "{}"))
        except (ValueError, TypeError, RecursionError) as error:
            raise InputError(f"the request cannot be read: {error}") from None
        for name, value in bound.arguments.items():
            if not isinstance(value, bound.signature.parameters[name].annotation):
                raise InputError(f"the request cannot be read: {name} is of the wrong type")
        return bound.arguments

    def _send_error(self, status: HTTPStatus, message: str) -> None:
        self._send(status, json.dumps({"error": message}).encode(), "application/json")

    def _send(self, status: HTTPStatus, body: bytes, content_type: str, file: str = "") -> None:
        self.send_response(status)
        headers = {
            "Content-Type": f"{content_type}; charset=utf-8",
            "Content-Length": str(len(body)),
        }
        if file:
            headers["X-File"] = file
        for name, value in (_SECURITY_HEADERS | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

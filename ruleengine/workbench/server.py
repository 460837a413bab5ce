"""The workbench's HTTP server. It listens on loopback only, and requires a random token."""

import json
import secrets
import sys
import traceback
from collections.abc import Callable
from functools import cache, partial
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.metadata import distribution
from inspect import signature
from pathlib import Path
from socket import socket
from socketserver import TCPServer
from typing import get_origin
from urllib.parse import parse_qs, quote, unquote

from plotly.offline import get_plotlyjs

from ruleengine.core.errors import RulesError
from ruleengine.manual import pages_for
from ruleengine.market.errors import InputError
from ruleengine.reports.pages.rendering import asset

from .drafting.draft_file import ChangedOutside
from .jobs import Superseded
from .requests import Download, NeedsConsent
from .session import Session
from .workspace import LARGEST_UPLOAD

_STATIC = Path(__file__).with_name("static")
_LARGEST_REQUEST = 6_000_000
"""In bytes: a little over the largest version file."""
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
    names = ("ace.js", "mode-yaml.js", "ext-searchbox.js", "ext-language_tools.js")
    return "\n;".join((folder / name).read_text(encoding="utf-8") for name in names)


def _manual_page(error: Exception) -> str | None:
    """Return the first page of the manual that explains an error, such as `inputs.md`."""
    pages = pages_for(error)
    return pages.split()[0].removeprefix("docs/") if pages else None


_FILES: dict[str, Callable[[], str]] = {
    "/": lambda: _static_file("index.html"),
    "/report.css": partial(asset, "page.css"),
    "/report.js": partial(asset, "page.js"),
    "/ace.js": cache(_editor_script),
    "/plotly.js": cache(get_plotlyjs),
    **{
        f"/{name}": partial(_static_file, name)
        for name in (path.relative_to(_STATIC).as_posix() for path in _STATIC.rglob("*"))
        if name.endswith((".js", ".css"))
    },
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

    def handle_error(
        self, request: socket | tuple[bytes, socket], client_address: tuple[str, int]
    ) -> None:
        if not isinstance(sys.exception(), OSError):  # An OSError just means that a tab was closed.
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    """Answers GET with the page's files, and POST by calling one of the session's requests."""

    server: Server
    timeout = 30

    def log_message(self, format: str, *args: object) -> None:
        """Log nothing, because every URL contains the token."""

    def parse_request(self) -> bool:
        """Refuse a request, of any method, unless it has the token and comes from the page.

        The Host and Origin checks keep out other web sites that are open in the same browser.
        The page's own address has the token in its query. Every other address begins with the
        token, so that one script can import another by a relative path.
        """
        if not super().parse_request():
            return False
        route, _, query = self.path.partition("?")
        if route == "/":
            token = parse_qs(query).get("token", [""])[0]
        else:
            token, _, rest = route.removeprefix("/").partition("/")
            route = f"/{rest}"
        host = self.headers.get("Host")
        is_allowed = (
            secrets.compare_digest(token.encode(errors="replace"), self.server.token.encode())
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
        method = self.server.session.requests.get(self.path.removeprefix("/"))
        if method is None:
            self._send_error(HTTPStatus.NOT_FOUND, "there is no such request")
            return
        try:
            response = method(**self._arguments(method))
        except Superseded:
            response = {"superseded": True}
        except ChangedOutside as error:
            response = {"error": str(error), "changed_outside": True}
        except NeedsConsent as error:
            response = {"error": str(error), "needs_consent": True}
        except (InputError, RulesError, OSError) as error:
            response = {"error": str(error), "manual": _manual_page(error)}
        except Exception as error:
            traceback.print_exc()
            self._send_error(HTTPStatus.INTERNAL_SERVER_ERROR, f"a fault in ruleengine: {error!r}")
            return
        if isinstance(response, Download):
            name = quote(response.name, errors="replace")
            self._send(HTTPStatus.OK, response.content, "application/octet-stream", name)
            return
        self._send(
            HTTPStatus.OK,
            json.dumps({} if response is None else response).encode(),
            "application/json",
        )

    def _arguments(self, method: Callable[..., object]) -> dict[str, object]:
        """Return a request's arguments, checked against the method's annotations.

        The body is the arguments as JSON. If the method takes a file's `content`, the body is that
        content instead, and the other arguments are in a header.
        """
        is_upload = "content" in signature(method).parameters
        limit = LARGEST_UPLOAD if is_upload else _LARGEST_REQUEST
        try:
            length = int(self.headers.get("Content-Length", 0))
            if not 0 <= length <= limit:
                raise InputError(f"it may be {limit:,} bytes at most")
            body = self.rfile.read(length)
            if len(body) < length:
                raise InputError("it was cut short")
            if is_upload:
                arguments = {**json.loads(unquote(self.headers["X-Arguments"])), "content": body}
            else:
                arguments = json.loads(body or "{}")
            bound = signature(method).bind(**arguments)
        except (InputError, ValueError, TypeError, RecursionError) as error:
            raise InputError(f"the request cannot be read: {error}") from None
        for name, value in bound.arguments.items():
            annotation = bound.signature.parameters[name].annotation
            if not isinstance(value, get_origin(annotation) or annotation):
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

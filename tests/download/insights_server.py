"""A fake Insights API on loopback, checked against Elexon's OpenAPI description."""

import json
import re
import threading
from collections import Counter, defaultdict
from datetime import date, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import jsonschema

PREFIX = "/bmrs/api/v1"
FORMATS = {"date": date.fromisoformat, "date-time": datetime.fromisoformat, "int32": int}


def _as_json_schema(node):
    """OpenAPI 3.0 marks a field as nullable where JSON Schema lists a second type."""
    if not isinstance(node, dict):
        return node
    schema = {key: _as_json_schema(value) for key, value in node.items()}
    if node.get("nullable") is True and "type" in node:
        schema["type"] = [node["type"], "null"]
    return schema


class Description:
    """Elexon's OpenAPI description. One serves every test, so no reply is validated twice."""

    def __init__(self, document):
        document = _as_json_schema(document)
        self.operations = {path: route.get("get") for path, route in document["paths"].items()}
        self._components = document["components"]
        self._patterns = {
            template: re.compile(re.sub(r"\{(\w+)\}", r"(?P<\1>[^/]+)", template))
            for template in self.operations
        }
        self._valid = set()

    def route(self, path):
        """Return the template that a path matches, and the values in the path."""
        for template, pattern in self._patterns.items():
            if match := pattern.fullmatch(path):
                return template, match.groupdict()
        raise LookupError(f"no route {path}")

    def validate(self, template, reply):
        if (key := (template, json.dumps(reply))) not in self._valid:
            content = self.operations[template]["responses"]["200"]["content"]
            jsonschema.Draft4Validator(
                {"allOf": [content["application/json"]["schema"]], "components": self._components}
            ).validate(reply)
            self._valid.add(key)


class Insights(ThreadingHTTPServer):
    """Serves `data`, a list of records for each dataset.

    `faults` maps part of a path to what goes wrong on successive requests for it. Anything that
    breaks the description is put in `violations`.
    """

    def __init__(self, description, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            # Each handshake runs on its handler's thread. The client makes one at a time, so a
            # server that waited for one inside `accept` could deadlock with it.
            self.socket = tls.wrap_socket(
                self.socket, server_side=True, do_handshake_on_connect=False
            )
        self.description = description
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}{PREFIX}"
        self.stalled, self.released = threading.Event(), threading.Event()
        self.proxy_logins = set()
        self.data = defaultdict(list)
        self.faults = {}
        self.violations = []
        self.requests = Counter()
        self.sent = set()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def handle_error(self, request, address):
        """A client that has given up closes its connection, which is no fault of the server's."""

    def answer(self, path, query):
        template, in_path = self.description.route(path)
        operation = self.description.operations[template]
        reply = self._reply(path, _checked(operation, in_path, query))
        self.description.validate(template, reply)
        return reply

    def _reply(self, path, asked):
        if path.startswith("/reference"):
            return self.data["units"]
        if path.startswith("/datasets"):
            start, end = (time for name, time in sorted(asked.items()))
            assert start.tzinfo and end.tzinfo and start <= end
            records = self.data[path.split("/")[2]]
            return [_public(each) for each in records if start <= each["_time"] <= end]
        dataset = "ISPSTACK" if "stack" in path else "DISEBSP"
        wanted = {
            "_side" if name == "bidOffer" else name: str(value) for name, value in asked.items()
        }
        records = [
            _public(each)
            for each in self.data[dataset]
            if all(str(each[name]) == value for name, value in wanted.items())
        ]
        return {"metadata": {"datasets": [dataset]}, "data": records}


def _public(record):
    return {name: value for name, value in record.items() if not name.startswith("_")}


def _checked(operation, in_path, in_query):
    declared = {each["name"]: each for each in operation.get("parameters", [])}
    asked = {}
    for place, given in (("path", in_path), ("query", in_query)):
        for name, text in given.items():
            schema = declared[name]["schema"]
            assert declared[name]["in"] == place
            assert text in schema.get("enum", [text])
            asked[name] = FORMATS.get(schema.get("format"), str)(text)
    assert all(name in asked for name, each in declared.items() if each.get("required"))
    return asked


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"  # Connections stay open, as the real API's do.
    disable_nagle_algorithm = True

    def log_message(self, *_):
        """Keep quiet."""

    def do_GET(self):
        server, url = self.server, urlsplit(self.path)
        path = url.path.removeprefix(PREFIX)
        server.requests[path] += 1
        if url.netloc:  # It is being used as a proxy.
            server.proxy_logins.add(self.headers["Proxy-Authorization"])
        try:
            reply = server.answer(path, dict(parse_qsl(url.query)))
        except Exception as error:
            server.violations.append(f"{self.path}: {error!r}")
            return self._send(400, b"{}")
        body = json.dumps(reply, indent=1).encode()
        queues = (queue for part, queue in server.faults.items() if path.endswith(part) and queue)
        match next(queues, [None]).pop(0):
            case None:
                server.sent.add(body)
                self._send(200, body)
            case int(status):
                self._send(status, b"No")
            case (status, dict(headers)):
                self._send(status, b"", headers)
            case (status, wait):
                self._send(status, b"", {"Retry-After": wait})
                server.stalled.set()
            case "stall":
                server.stalled.set()
                server.released.wait(60)
                self.close_connection = True
            case "web page":
                self._send(200, b"<html>Sign in</html>", {"Content-Type": "text/html"})
            case "cut":
                self._send(200, body[: len(body) // 2], {"Content-Length": len(body)})
                self.close_connection = True
            case "hang up":
                self.close_connection = True
            case bytes(other):
                self._send(200, other)
        return None

    def _send(self, status, body, headers=None):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **(headers or {})}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

"""Asking a web service patiently."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from threading import Event
from typing import Any

import httpx
import tenacity

from .network import FetchError, SystemTransport

_LONGEST_WAIT = 600
"""In seconds. Told to wait longer, we stop instead, and the user resumes later."""
_MOST_REDIRECTS = 5
_LARGEST_REPLY = 256 * 2**20
"""In bytes. A day of bid-offer data, the largest real reply, is well under half of it."""

Records = list[dict[str, Any]]


@dataclass(frozen=True)
class Request:
    file: str
    """The name under which the reply is saved. It starts with the table's."""
    path: str
    query: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Reply:
    body: bytes
    records: Records

    @classmethod
    def of(cls, body: bytes) -> "Reply":
        """Raises ValueError unless the body is a list of records, perhaps in a wrapper."""
        try:
            found = json.loads(body)
        except (ValueError, RecursionError):
            raise ValueError("the reply is empty, cut short or not JSON") from None
        records = (found["data"] or []) if isinstance(found, dict) and "data" in found else found
        if not isinstance(records, list) or not all(isinstance(each, dict) for each in records):
            raise ValueError("the reply is not a list of records")
        return cls(body, records)


class _Passing(Exception):
    """A fault that may be gone on another try."""

    def __init__(self, cause: str, wait: float = 0) -> None:
        super().__init__(cause)
        self.wait = wait


class Client:
    """Threads may share it. Setting `stopping` ends their waits and their retries."""

    def __init__(self, base_url: str, timeout: float, attempts: int, backoff: float) -> None:
        try:
            url = httpx.URL(base_url)
        except httpx.InvalidURL as error:
            raise FetchError(f"{base_url!r} is not a web address ({error})") from None
        if url.scheme not in ("http", "https") or not url.host:
            raise FetchError(f"{base_url!r} is not a web address: it must start with https://")
        self.stopping = Event()
        self._http = httpx.Client(
            base_url=url,
            timeout=timeout,
            headers={"Accept": "application/json", "User-Agent": "bsc-ruleengine"},
            transport=SystemTransport(),
            trust_env=False,
            follow_redirects=True,
            max_redirects=_MOST_REDIRECTS,
            event_hooks={"response": [_refuse_downgrade]},
        )
        self._attempts = attempts
        self._backoff = tenacity.wait_random_exponential(backoff, max=60, min=backoff)

    def close(self) -> None:
        self._http.close()

    def get(self, request: Request) -> Reply | None:
        """The reply, or None if the service has no such thing."""
        sent = self._http.build_request("GET", request.path, params=dict(request.query))
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(_Passing),
            stop=tenacity.stop_after_attempt(self._attempts),
            wait=self._wait,
            sleep=self._sleep,
            reraise=True,
        )
        try:
            return retrying(self._try, sent)
        except _Passing as fault:
            raise FetchError(f"{sent.url}: {fault}, after {self._attempts} attempts") from None

    def _wait(self, state: tenacity.RetryCallState) -> float:
        fault = state.outcome.exception() if state.outcome else None
        return max(self._backoff(state), fault.wait if isinstance(fault, _Passing) else 0)

    def _sleep(self, seconds: float) -> None:
        if self.stopping.wait(seconds):
            raise FetchError("the download was stopped")

    def _try(self, request: httpx.Request) -> Reply | None:
        if self.stopping.is_set():
            raise FetchError("the download was stopped")
        try:
            response = self._http.send(request, stream=True)
            try:
                body = _body(response)
            finally:
                response.close()
        except (httpx.TooManyRedirects, httpx.UnsupportedProtocol, httpx.InvalidURL) as error:
            raise FetchError(f"{request.url}: a redirect cannot be followed ({error})") from None
        except httpx.RequestError as error:
            raise _Passing(str(error) or type(error).__name__) from None
        status = f"status {response.status_code} {response.reason_phrase}"
        if response.history:
            status = f"redirected to {response.url}, with {status}"
        if response.status_code in (408, 429) or response.is_server_error:
            wait = _retry_after(response.headers.get("Retry-After", ""))
            if wait > _LONGEST_WAIT:
                raise FetchError(f"{request.url}: {status}, and a request to wait {wait:.0f} s")
            raise _Passing(status, wait)
        if response.status_code == 404 and "/settlement/" in request.url.path:
            return None
        if not response.is_success:
            raise FetchError(f"{request.url}: {status}: {body[:200].decode(errors='replace')!r}")
        try:
            return Reply.of(body)
        except ValueError as error:
            if response.history and "html" in response.headers.get("Content-Type", ""):
                raise FetchError(
                    f"{request.url}: {status} and a web page. If the network wants you to sign "
                    "in, do so in a browser and try again"
                ) from None
            raise _Passing(str(error)) from None


def _refuse_downgrade(response: httpx.Response) -> None:
    target = response.headers.get("Location", "") if response.is_redirect else ""
    if response.url.scheme == "https" and target.lower().startswith("http:"):
        raise FetchError(f"{response.url}: redirected to {target}, which is not encrypted")


def _body(response: httpx.Response) -> bytes:
    body = bytearray()
    for chunk in response.iter_bytes():
        body += chunk
        if len(body) > _LARGEST_REPLY:
            raise FetchError(f"{response.url}: the reply is over {_LARGEST_REPLY >> 20} MiB")
    return bytes(body)


def _retry_after(header: str) -> float:
    """Seconds to wait, from a number of them or from a time."""
    if header.strip().isdecimal():
        return float(header)
    try:
        until = parsedate_to_datetime(header)
    except ValueError:
        return 0
    return (until.replace(tzinfo=until.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
